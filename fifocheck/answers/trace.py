"""A run as plain data: all that front ends and files ever see of it."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeVar

from attrs import evolve, field, frozen

from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event, Packet
from fifocheck.model.inputs import restrictions
from fifocheck.model.move import Move
from fifocheck.model.property import Judgement, Property, Step
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.support.blame import call
from fifocheck.support.errors import IMPURE, InputError, InternalError

from .base import Answer

T = TypeVar("T")


@frozen
class Lane:
    """One buffer's moves, one for each event. A policy's memory in them is text, or None."""

    name: str
    moves: Sequence[Move]
    is_opt: bool = False
    """Whether this is OPT, whose acceptances are choices."""
    is_rival: bool = field(default=False, eq=False)
    """Whether this is a policy in OPT's place, which has OPT's resources too."""

    @property
    def gains(self) -> Sequence[int]:
        """Of each move. Moves from a file know them, and need not be built for that."""
        return getattr(self.moves, "gains", None) or [move.gain for move in self.moves]

    def within(self, setting: Setting) -> Setting:
        """The setting with this lane's own B and C."""
        return setting.for_rival() if self.is_opt or self.is_rival else setting


class Observation(NamedTuple):
    """What a property made of one event."""

    memory: str = ""
    """Its memory after the event."""
    watched: int = 0
    """The place, after the event, of the packet it watches in OPT's buffer."""
    choice: bool = False
    premise: bool = False


@frozen(kw_only=True, repr=False)
class Trace(Answer):
    """Events, and what each did to each buffer. It holds no code."""

    B: int
    C: int
    k: int | None
    events: Sequence[int]
    """The work of each arrival, and 0 for each tick."""
    packets: Sequence[Packet] = ()
    """With values or ports, one for each event. Otherwise `events` says it all."""
    lanes: tuple[Lane, ...]
    property_name: str = ""
    """Empty unless a property ran along. Then the lanes are the policy's and OPT's."""
    statement: str = ""
    """The property in words, or what else this trace shows."""
    observations: Sequence[Observation] = ()
    """One for each event if a property ran along."""
    violation: int | None = None
    """The index of the first event that breaks the property."""
    broken: str = ""
    """The claim that fails there, with its numbers and the property's own explanation."""
    loop: int | None = None
    """If set, the events from this index to the end can be repeated for ever."""
    restrictions: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, setting: Setting, events: Sequence[Event | Packet], lanes: Iterable[Lane], **more: Any
    ) -> "Trace":
        @cache
        def packet(event: Event | Packet) -> Packet:
            return Packet(event.work, event.value, event.port) if event.work else Packet(TICK)

        return cls(
            B=setting.B,
            C=setting.C,
            k=setting.k,
            **setting.extras,
            events=tuple(event.work for event in events),
            packets=tuple(map(packet, events)) if setting.labelled else (),
            lanes=tuple(lanes),
            restrictions=restrictions(setting.inputs),
            **more,
        )

    def __repr__(self) -> str:
        names = ", ".join(lane.name for lane in self.lanes)
        return f"<Trace of {len(self.events):,} events for {names}; print it for the table>"

    @property
    def setting(self) -> Setting:
        """Without the restrictions, which a trace holds only as words."""
        return Setting(self.B, self.k, self.C, **self.extras)

    @property
    def has_values(self) -> bool:
        return self.values != (1,)

    def packet(self, index: int) -> Packet:
        """What arrives in this event. At a tick, its work is 0."""
        return self.packets[index] if self.packets else Packet(self.events[index])

    @property
    def arrivals(self) -> list[list[Any]]:
        """One list for each slot: of work, or with values or ports, of `Packet`s."""
        return by_slot(self.events, self.packets or self.events)

    def arrivals_json(self, start: int | None = None, stop: int | None = None) -> list[list[Any]]:
        """As `arrivals`, for a stretch of the events, with an object for each `Packet`."""
        works = self.events[start:stop]
        return by_slot(works, [packet._asdict() for packet in self.packets[start:stop]] or works)

    @property
    def gain(self) -> dict[str, int]:
        """The value that each lane sent, by its name."""
        return {lane.name: sum(lane.gains) for lane in self.lanes}

    @property
    def sent(self) -> dict[str, int]:
        """The packets that each lane sent, by its name."""
        return {lane.name: sum(move.sent for move in lane.moves) for lane in self.lanes}

    @property
    def opt_accepts(self) -> list[list[bool]]:
        """OPT's choices, shaped like `arrivals`. Empty if OPT has no lane."""
        for lane in self.lanes:
            if lane.is_opt:
                return by_slot(self.events, (move.accepted for move in lane.moves))
        return []


def as_packet(listed: Packet | int) -> Packet:
    return listed if isinstance(listed, Packet) else Packet(listed)


def by_slot(events: Sequence[int], values: Iterable[T]) -> list[list[T]]:
    """Group the arrivals' values by slot. A last slot with no tick counts if it has arrivals."""
    slots: list[list[T]] = [[]]
    for event, value in zip(events, values, strict=True):
        if event == TICK:
            slots.append([])
        else:
            slots[-1].append(value)
    return slots if slots[-1] else slots[:-1]


def describe_memory(memory: Any) -> str:
    if hasattr(memory, "_fields"):
        return ", ".join(f"{name}={getattr(memory, name)!r}" for name in memory._fields)
    return "" if memory is None else repr(memory)


def as_data(move: Move) -> Move:
    """The move with the policy's memory as text, so that no user's object is left in it."""

    def plain(buffer: Buffer) -> Buffer:
        memory = describe_memory(buffer.memory) or None
        return Buffer(tuple(buffer), buffer.capacity, buffer.marked, memory, None, buffer._labels)

    if move.before.memory is None and move.after.memory is None:
        return move
    return evolve(move, before=plain(move.before), after=plain(move.after))


def record(question: Question, events: Sequence[Event]) -> Trace:
    """Run the events through the plain Python definitions. The run goes on past a violation."""
    prop, state = question.property, question.start()
    steps, observations = [], []
    violation, broken = None, ""
    for index, event in enumerate(events):
        step, judgement, state = question.advance(state, event)
        steps.append(step)
        watched = call(prop.watching, (state.memory,), lambda: prop.name) if prop.watching else 0
        memory = describe_memory(state.memory)
        observations.append(Observation(memory, int(watched or 0), step.choice, judgement.premise))
        if judgement.broken and violation is None:
            violation, broken = index, _broken(prop, judgement, steps)
    ours = Lane(question.policy.name, tuple(as_data(step.policy) for step in steps))
    theirs = Lane(prop.adversary.name, tuple(step.opt for step in steps), is_opt=True)
    return Trace.of(
        question.setting,
        events,
        (ours, theirs),
        property_name=prop.name,
        statement=prop.statement,
        observations=tuple(observations),
        violation=violation,
        broken=broken,
    )


def _broken(prop: Property, judgement: Judgement, steps: Sequence[Step]) -> str:
    claim = _false_claim(steps[-1]) if judgement.claim is False else str(judgement.claim)
    more = prop.explain and call(prop.explain, (tuple(steps),), lambda: f"property {prop.name}")
    return f"{claim}. {more}" if more else claim


def _false_claim(step: Step) -> str:
    def describe(buffer: Buffer) -> str:
        values, lengths = buffer._labelled()
        more = f", values {list(values)}" if {*values} - {1} else ""
        more += f", queue lengths {list(lengths)}" if len(lengths) > 1 else ""
        return f"{list(buffer)} (len {len(buffer)}, work {sum(buffer)}{more})"

    return (
        f"the claim is false when the policy holds {describe(step.policy.after)} "
        f"and OPT {describe(step.opt.after)}"
    )


def confirm(question: Question, events: Sequence[Event]) -> Trace:
    """Replay an engine's counterexample: it must be legal, and break at its last event."""
    state = question.start()
    for event in events:
        if not question.allows(state, event):
            raise InternalError(f"The counterexample {list(events)} has a forbidden arrival.")
        state = question.advance(state, event).state
    trace = record(question, events)
    if trace.violation == len(events) - 1:
        return trace
    if any(record(question, events) != trace for _ in range(8)):
        raise InputError(IMPURE.format(name=f"{question.policy.name} or {question.property.name}"))
    raise InternalError(f"The counterexample {list(events)} does not replay.")

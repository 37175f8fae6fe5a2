"""Reading an ITF trace, and refusing one that the model could not have produced."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from itertools import accumulate, chain, compress, count, starmap
from operator import add, attrgetter, gt, itemgetter, ne
from typing import Any

import msgspec
from attrs import evolve
from msgspec.structs import astuple

from fifocheck.answers.trace import Lane, Observation, Trace
from fifocheck.formats.text import one_line, shorten
from fifocheck.model.event import TICK, Packet
from fifocheck.model.setting import Setting, extras_of
from fifocheck.support.errors import InputError

from .checking import Slots, Walk
from .edits import Contradiction
from .schema import File, Numbers, PacketRecord, Seen, parse_file
from .stored import StoredMoves
from .writer import Spellings


def from_itf(data: bytes, name: str) -> Trace:
    """`name` is for messages."""
    try:
        with _collector_paused():
            return _Reader(parse_file(data, name)).trace()
    except Contradiction as error:
        problem = shorten(one_line(str(error)), 300)
        raise InputError(f"{name} is damaged: {problem}. Save the trace again.") from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """It would scan the growing heap over and over, and there is no garbage to find."""
    if was_enabled := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Reader:
    def __init__(self, file: File[Any]) -> None:
        self.meta, self.states, self.loop = file.meta, file.states, file.loop
        self.numbers, self.is_plain = Numbers(), file.meta.version == 1
        extras = {} if self.is_plain else extras_of(file.meta)
        self.setting = Setting(file.meta.B, file.meta.k, file.meta.C, **extras)
        shapes = [(len(state.arrivals), state.tick) for state in self.states]
        self.sizes = list(starmap(add, shapes))
        self._check_shape()
        starts = list(accumulate(self.sizes[:-1], initial=0))
        packets = () if self.is_plain else self._packets()
        events = self._works() if self.is_plain else tuple(packet.work for packet in packets)
        self.slots = Slots(events, packets, starts, shapes)

    def trace(self) -> Trace:
        meta = self.meta
        lanes = [Lane(lane.name, (), lane.opt, lane.rival) for lane in meta.lanes]
        walks = list(starmap(self._walk, enumerate(lanes)))
        spell = lru_cache(1 << 14)(Spellings().listed)
        template = b"[%b]" % b",".join([b"%b"] * len(walks))
        buffers = zip(*(map(spell, walk.buffers) for walk in walks), strict=True)
        self._compare("buffers", map(template.__mod__, buffers))
        marks = zip(*(map(itemgetter(0), walk.counts) for walk in walks), strict=True)
        self._compare("marked", map(spell, marks))
        moves = map(StoredMoves, walks, map(self._memories, range(len(lanes))))
        return Trace(
            B=meta.B,
            C=meta.C,
            k=meta.k,
            **self.setting.extras,
            events=self.slots.events,
            packets=self.slots.packets if self.setting.labelled else (),
            lanes=tuple(evolve(lane, moves=next(moves)) for lane in lanes),
            property_name=meta.property,
            statement=meta.statement,
            observations=self._observations(walks[-1]),
            violation=meta.violation,
            broken=meta.broken,
            loop=None if self.loop is None else self._loop_start(self.loop, walks),
            restrictions=meta.restrictions,
        )

    def _check_shape(self) -> None:
        if self.sizes[0] or 0 in self.sizes[1:]:
            raise Contradiction("the first state, and no other, must be without events")
        if sum(self.sizes) != self.meta.events:
            raise Contradiction(f"it announces {self.meta.events} events and has {sum(self.sizes)}")
        lanes = len(self.meta.lanes)
        for name, allowed in (("moves", {lanes}), ("memories", {0, lanes})):
            if set(map(len, map(attrgetter(name), self.states))) - allowed:
                raise Contradiction(f"a state does not have {name} for {lanes} lane(s)")

    def _works(self) -> tuple[int, ...]:
        events, numbers = [], self.numbers
        for state in self.states:
            for work in state.arrivals:
                events.append(numbers[work.digits])
            if state.tick:
                events.append(TICK)
        # So far, `numbers` has met nothing but the arrivals' work.
        if 0 in numbers.values():
            raise Contradiction("an arrival has work 0")
        if self.meta.k is not None and max(numbers.values(), default=0) > self.meta.k:
            raise Contradiction(f"an arrival has work {max(events)}, above k={self.meta.k}")
        return tuple(events)

    def _packets(self) -> tuple[Packet, ...]:
        @cache
        def allowed(record: PacketRecord) -> Packet:
            packet = Packet(*(self.numbers[number.digits] for number in astuple(record)))
            if not packet.work or not self.setting.has(packet):
                raise Contradiction(f"its k, values and ports rule out the arrival {packet}")
            return packet

        tick = [Packet(TICK)]
        slots = ([*map(allowed, state.arrivals), *tick * state.tick] for state in self.states)
        return tuple(chain.from_iterable(slots))

    def _walk(self, column: int, lane: Lane) -> Walk:
        texts = [state.moves[column] for state in self.states]
        may_flush = lane.is_opt and bool(self.meta.property)
        walk = Walk(lane.within(self.setting), lane.is_opt, may_flush, self.slots, texts)
        try:
            walk.run()
        except (Contradiction, IndexError) as error:
            index = len(walk.buffers)
            deed = f"{lane.name} does {shorten(walk.texts[index], 80)!r}"
            cause = error if isinstance(error, Contradiction) else "it serves an empty place"
            raise Contradiction(f"in state {index}, {deed}, but {cause}") from None
        return walk

    def _compare(self, name: str, spelled: Iterator[bytes]) -> None:
        """A variable of each state with what the moves lead to. It may differ in mere layout."""
        stated = map(bytes, map(attrgetter(name), self.states))
        for index, texts in enumerate(zip(stated, spelled, strict=True)):
            if texts[0] != texts[1] and _decoded(texts[0]) != _decoded(texts[1]):
                found, expected = (shorten(_plainly(text), 100) for text in texts)
                raise Contradiction(
                    f"state {index} contradicts its events: it has the {name} {found}, "
                    f"but its moves lead to {expected}"
                )

    def _one_each(self, parts: Sequence[Sequence[Any]], what: str) -> Iterator[Any]:
        """Join the states' lists, which must have one item for each event."""
        for index in compress(count(), map(ne, map(len, parts), self.sizes)):
            raise Contradiction(f"state {index} does not have one {what} for each event")
        return chain.from_iterable(parts)

    def _memories(self, column: int) -> list[str]:
        first = self.meta.lanes[column].memory
        parts = [state.memories and state.memories[column] for state in self.states]
        if not any(parts):
            return [first] + [""] * self.meta.events
        filled = [part or ("",) * size for part, size in zip(parts, self.sizes, strict=True)]
        return [first, *self._one_each(filled, "memory")]

    def _observations(self, opt: Walk) -> tuple[Observation, ...]:
        meta, parts = self.meta, [state.observations for state in self.states]
        if not meta.property:
            if any(parts) or meta.violation is not None:
                raise Contradiction("it has observations or a violation, but no property")
            return ()
        if [lane.opt for lane in meta.lanes] != [False, True]:
            raise Contradiction("a property needs two lanes, the policy's and OPT's")

        @cache
        def convert(seen: Seen) -> Observation:
            watched = self.numbers[seen.watched.digits]
            return Observation(seen.memory, watched, seen.choice, seen.premise)

        observations = tuple(map(convert, self._one_each(parts, "observation")))
        if any(map(gt, (seen.watched for seen in observations), accumulate(opt.growth))):
            raise Contradiction("the property watches a packet that OPT does not hold")
        at = meta.violation
        if at is not None and not (at < len(observations) and observations[at].premise):
            raise Contradiction("its violation is not at an event that meets the premise")
        return observations

    def _loop_start(self, index: int, walks: Sequence[Walk]) -> int:
        if index >= len(self.states) - 1 or any(
            (walk.buffers[index], walk.counts[index]) != (walk.buffers[-1], walk.counts[-1])
            for walk in walks
        ):
            raise Contradiction(f"it loops to state {index}, which the last state does not repeat")
        return self.slots.starts[index + 1]


def _decoded(text: bytes) -> object:
    with suppress(ValueError, RecursionError):
        return msgspec.json.decode(text)
    return None


def _plainly(text: bytes) -> str:
    return re.sub(r'{"#bigint":"(\d+)"}', r"\1", "".join(text.decode(errors="replace").split()))

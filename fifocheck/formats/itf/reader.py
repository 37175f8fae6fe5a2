"""Reading an ITF trace, and refusing one that the model could not have produced."""

import gc
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import accumulate, chain, compress, count
from operator import attrgetter, gt, itemgetter, ne
from typing import Any

import msgspec
from attrs import evolve
from msgspec.structs import astuple

from fifocheck.answers.trace import Lane, Observation, Trace
from fifocheck.formats.text import one_line, shorten
from fifocheck.model.event import TICK, Packet
from fifocheck.model.setting import Setting, extras_of
from fifocheck.support.errors import InputError

from .edits import Contradiction
from .schema import File, Integer, LaneHead, PacketRecord, Seen, parse_file
from .stored import Slots, StoredMoves
from .writer import as_itf


def from_itf(data: bytes, name: str) -> Trace:
    """`name` is for messages."""
    # The collector would scan the growing heap over and over, and there is no garbage to find.
    if was_enabled := gc.isenabled():
        gc.disable()
    try:
        return _Reader(parse_file(data, name)).trace()
    except Contradiction as error:
        problem = shorten(one_line(str(error)), 300)
        raise InputError(f"{name} is damaged: {problem}. Save the trace again.") from None
    finally:
        if was_enabled:
            gc.enable()


class _Reader:
    def __init__(self, file: File) -> None:
        self.meta, self.states, self.loop = file.meta, file.states, file.loop
        self.is_plain = file.meta.version == 1
        extras = {} if self.is_plain else extras_of(file.meta)
        self.setting = Setting(file.meta.B, file.meta.k, file.meta.C, **extras)
        slots = self._events()
        self.sizes = list(map(len, slots))
        self._check_shape()
        starts = list(accumulate(self.sizes[:-1], initial=0))
        shapes = list(zip(self.sizes, self._each("tick"), strict=True))
        self.slots = Slots(tuple(chain.from_iterable(slots)), starts, shapes, self.is_plain)

    def trace(self) -> Trace:
        meta, events = self.meta, self.slots.events
        lanes = [self._lane(column, head) for column, head in enumerate(meta.lanes)]
        stored: list[Any] = [lane.moves for lane in lanes]
        self._compare("buffers", zip(*(map(_listed, own.buffers) for own in stored), strict=True))
        marks = zip(*(map(itemgetter(0), own.counts) for own in stored), strict=True)
        self._compare("marked", map(_listed, marks))
        return Trace(
            B=meta.B,
            C=meta.C,
            k=meta.k,
            **self.setting.extras,
            events=events if self.is_plain else tuple(packet.work for packet in events),
            packets=events if self.setting.labelled else (),
            lanes=tuple(lanes),
            property_name=meta.property,
            statement=meta.statement,
            observations=self._observations(stored[-1]),
            violation=meta.violation,
            broken=meta.broken,
            loop=None if self.loop is None else self._loop_start(self.loop, stored),
            restrictions=meta.restrictions,
        )

    def _each(self, variable: str) -> Iterator[Any]:
        return map(attrgetter(variable), self.states)

    def _events(self) -> list[tuple[int | Packet, ...]]:
        """Those of each state."""
        kind: Any = list[Integer] if self.is_plain else list[PacketRecord]
        arrival, last = cache(self._arrival), TICK if self.is_plain else Packet(TICK)

        @cache
        def events(arrivals: bytes, tick: bool) -> tuple[int | Packet, ...]:
            try:
                return (*map(arrival, msgspec.json.decode(arrivals, type=kind)), *[last] * tick)
            except (ValueError, RecursionError) as error:
                index = list(map(bytes, self._each("arrivals"))).index(arrivals)
                raise Contradiction(f"state {index} has malformed arrivals: {error}") from None

        return list(map(events, map(bytes, self._each("arrivals")), self._each("tick")))

    def _arrival(self, record: Integer | PacketRecord) -> int | Packet:
        if isinstance(record, PacketRecord):
            packet = Packet(*map(int, astuple(record)))
            if not packet.work or not self.setting.has(packet):
                raise Contradiction(f"its k, values and ports rule out the arrival {packet}")
            return packet
        if not (work := int(record)):
            raise Contradiction("an arrival has work 0")
        if work > (self.meta.k or work):
            raise Contradiction(f"an arrival has work {work}, above k={self.meta.k}")
        return work

    def _check_shape(self) -> None:
        if self.sizes[0] or 0 in self.sizes[1:]:
            raise Contradiction("the first state, and no other, must be without events")
        if sum(self.sizes) != self.meta.events:
            raise Contradiction(f"it announces {self.meta.events} events and has {sum(self.sizes)}")
        lanes = len(self.meta.lanes)
        for name, allowed in (("moves", {lanes}), ("memories", {0, lanes})):
            if set(map(len, self._each(name))) - allowed:
                raise Contradiction(f"a state does not have {name} for {lanes} lane(s)")

    def _lane(self, column: int, head: LaneHead) -> Lane:
        lane = Lane(head.name, (), head.opt, head.rival)
        texts = [state.moves[column] for state in self.states]
        memories = [head.memory, *self._memories(column)]
        moves = StoredMoves(lane.within(self.setting), self.slots, texts, memories)
        try:
            moves.check(head.opt, may_flush=head.opt and bool(self.meta.property))
        except (Contradiction, IndexError) as error:
            index = len(moves.buffers)
            deed = f"{lane.name} does {shorten(texts[index], 80)!r}"
            cause = error if isinstance(error, Contradiction) else "it serves an empty place"
            raise Contradiction(f"in state {index}, {deed}, but {cause}") from None
        return evolve(lane, moves=moves)

    def _compare(self, name: str, values: Iterable[object]) -> None:
        """A variable of each state with what the moves lead to. It may differ in mere layout."""
        stated, spelled = map(bytes, self._each(name)), map(msgspec.json.encode, values)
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

    def _memories(self, column: int) -> Iterable[str]:
        parts = [state.memories and state.memories[column] for state in self.states]
        if not any(parts):
            return [""] * self.meta.events
        filled = [part or ("",) * size for part, size in zip(parts, self.sizes, strict=True)]
        return self._one_each(filled, "memory")

    def _observations(self, opt: StoredMoves) -> tuple[Observation, ...]:
        meta, parts = self.meta, list(self._each("observations"))
        if not meta.property:
            if any(parts) or meta.violation is not None:
                raise Contradiction("it has observations or a violation, but no property")
            return ()
        if [lane.opt for lane in meta.lanes] != [False, True]:
            raise Contradiction("a property needs two lanes, the policy's and OPT's")

        @cache
        def convert(seen: Seen) -> Observation:
            return Observation(seen.memory, int(seen.watched), seen.choice, seen.premise)

        observations = tuple(map(convert, self._one_each(parts, "observation")))
        if any(map(gt, (seen.watched for seen in observations), accumulate(opt.growth))):
            raise Contradiction("the property watches a packet that OPT does not hold")
        at = meta.violation
        if at is not None and not (at < len(observations) and observations[at].premise):
            raise Contradiction("its violation is not at an event that meets the premise")
        return observations

    def _loop_start(self, index: int, lanes: Sequence[StoredMoves]) -> int:
        if index >= len(self.states) - 1 or any(
            (lane.buffers[index], lane.counts[index]) != (lane.buffers[-1], lane.counts[-1])
            for lane in lanes
        ):
            raise Contradiction(f"it loops to state {index}, which the last state does not repeat")
        return self.slots.starts[index + 1]


@lru_cache(maxsize=1 << 14)
def _listed(items: tuple[int | Packet, ...]) -> msgspec.Raw:
    return msgspec.Raw(msgspec.json.encode([*map(as_itf, items)]))


def _decoded(text: bytes) -> object:
    with suppress(ValueError, RecursionError):
        return msgspec.json.decode(text)
    return None


def _plainly(text: bytes) -> str:
    return re.sub(r'{"#bigint":"(\d+)"}', r"\1", "".join(text.decode(errors="replace").split()))

"""Reading an ITF trace, and refusing one that the model could not have produced."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import accumulate, chain
from operator import gt
from typing import Annotated, Any

import msgspec
from msgspec import Raw, Struct, field

from ..errors import InputError
from ..move import TICK
from ..trace import Lane, Observation, Trace
from .decoding import decode, unicode_encoding
from .edits import Contradiction
from .itf import SOURCE, VARS, VERSION, Integers
from .stored import Rules, StoredMoves
from .text import one_line, shorten

_Count = Annotated[int, msgspec.Meta(ge=1, lt=10**18)]
_Index = Annotated[int, msgspec.Meta(ge=0, lt=10**18)]


class _Integer(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    digits: str = field(name="#bigint")


class _Seen(Struct, frozen=True, gc=False):
    memory: str
    watched: _Integer
    choice: bool
    premise: bool


class _State(Struct, gc=False):
    """Buffers stay raw: comparing their bytes is several times faster than decoding them."""

    arrivals: tuple[_Integer, ...]
    tick: bool
    buffers: tuple[Raw, ...]
    marked: tuple[_Integer, ...]
    moves: tuple[tuple[str, ...], ...]
    memories: tuple[tuple[str, ...], ...]
    observations: tuple[_Seen, ...]


class _Lane(Struct):
    name: Annotated[str, msgspec.Meta(min_length=1)]
    opt: bool
    memory: str


class _Meta(Struct):
    source: str
    version: int
    B: _Count
    C: _Count
    k: _Count | None
    events: _Index
    lanes: Annotated[list[_Lane], msgspec.Meta(min_length=1)]
    property: str
    statement: str
    restrictions: tuple[str, ...]
    violation: _Index | None
    broken: str


class _File(Struct):
    meta: _Meta = field(name="#meta")
    vars: list[str]
    states: Annotated[list[_State], msgspec.Meta(min_length=1)]
    loop: _Index | None = None


class _Label(Struct):
    """All that other versions and other tools' files are trusted to have in common with ours."""

    meta: dict[str, Any] = field(name="#meta", default_factory=dict)


def from_itf(data: bytes, name: str) -> Trace:
    """`name` is for messages."""
    if unicode_encoding(data) != "utf-8":
        data = decode(data).encode()
    try:
        with _collector_paused():
            return _trace(_parse(data, name))
    except (Contradiction, msgspec.ValidationError) as error:
        problem = shorten(one_line(str(error)), 300)
        raise InputError(f"{name} is damaged: {problem}. Save the trace again.") from None
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        if not re.match(rb"\s*[{[]", data):
            raise _foreign(name) from None
        problem = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
        raise InputError(
            f"{name} is truncated or is not valid JSON ({problem}). Save the trace again."
        ) from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """It would scan the growing heap over and over, and there are no cycles to find."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _foreign(name: str) -> InputError:
    return InputError(
        f"{name} is not a fifocheck trace. Give a file that was saved with --trace FILE.itf.json."
    )


def _parse(data: bytes, name: str) -> _File:
    try:
        file = msgspec.json.decode(data, type=_File)
    except msgspec.ValidationError:
        # Another tool or a newer version explains the mismatch better than the field does.
        try:
            label = msgspec.json.decode(data, type=_Label).meta
        except msgspec.ValidationError:
            raise _foreign(name) from None
        _check_label(label.get("source"), label.get("version"), name)
        raise
    _check_label(file.meta.source, file.meta.version, name)
    return file


def _check_label(source: object, version: object, name: str) -> None:
    if source != SOURCE:
        raise _foreign(name)
    if isinstance(version, int | float) and version > VERSION:
        raise InputError(
            f"{name} has trace format version {version}, newer than this fifocheck reads "
            f"({VERSION}). Upgrade fifocheck."
        )
    if version != VERSION:
        raise Contradiction(f"its format version is {version!r}, not {VERSION}")


class _Numbers(dict[str, int]):
    def __missing__(self, digits: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", digits):
            raise Contradiction(f"{shorten(digits, 24)!r} is not a number from 0 to 10^18")
        self[digits] = number = int(digits)
        return number


class _Run:
    """The events of a file's states, with what is needed to check the lanes against them."""

    def __init__(self, file: _File) -> None:
        self.meta, self.states, self.numbers = file.meta, file.states, _Numbers()
        self.sizes = [len(state.arrivals) + state.tick for state in self.states]
        self.ends = list(accumulate(self.sizes))
        self._check_shape()
        self.events = self._events()
        self.is_end = [False] * len(self.events)
        for end in self.ends[1:]:
            self.is_end[end - 1] = True

    def _check_shape(self) -> None:
        if self.sizes[0] or 0 in self.sizes[1:]:
            raise Contradiction("the first state, and no other, must be without events")
        if self.ends[-1] != self.meta.events:
            raise Contradiction(f"it announces {self.meta.events} events and has {self.ends[-1]}")
        lanes = len(self.meta.lanes)
        for index, state in enumerate(self.states):
            counts = len(state.buffers), len(state.marked), len(state.moves), len(state.memories)
            if counts != (lanes, lanes, lanes, lanes):
                raise Contradiction(f"state {index} does not have {lanes} lane(s)")

    def _events(self) -> tuple[int, ...]:
        events, numbers = [], self.numbers
        for state in self.states:
            for work in state.arrivals:
                events.append(numbers[work.digits])
            if state.tick:
                events.append(TICK)
        if events.count(TICK) != sum(state.tick for state in self.states):
            raise Contradiction("an arrival has work 0")
        if self.meta.k is not None and max(events, default=0) > self.meta.k:
            raise Contradiction(f"an arrival has work {max(events)}, above k={self.meta.k}")
        return tuple(events)

    def one_each(self, parts: Sequence[Sequence[Any]], what: str) -> list[Any]:
        """Join the states' lists, which must have one item for each event."""
        if list(map(len, parts)) != self.sizes:
            index = next(at for at, size in enumerate(self.sizes) if len(parts[at]) != size)
            raise Contradiction(f"state {index} does not have one {what} for each event")
        return list(chain.from_iterable(parts))

    def buffer(self, index: int, column: int) -> tuple[list[int], int]:
        """The packets and the marked count that a state gives for a lane."""
        state = self.states[index]
        try:
            packets = msgspec.json.decode(state.buffers[column], type=list[_Integer])
        except msgspec.ValidationError:
            raise Contradiction(f"a buffer in state {index} is not a list of integers") from None
        return [self.numbers[p.digits] for p in packets], self.numbers[state.marked[column].digits]

    def moves(self, column: int) -> StoredMoves:
        meta, lane = self.meta, self.meta.lanes[column]
        words = self.one_each([state.moves[column] for state in self.states], "move")
        rules = Rules(meta.B, meta.C, lane.opt, may_flush=lane.opt and bool(meta.property))
        moves = StoredMoves(rules, self.events, words, self._memories(column))
        self._compare(column, self._walk(moves, words, lane.name))
        return moves

    def _memories(self, column: int) -> list[str]:
        parts = [state.memories[column] for state in self.states]
        first = self.meta.lanes[column].memory
        if not any(parts):
            return [first] + [""] * len(self.events)
        filled = [part or ("",) * size for part, size in zip(parts, self.sizes, strict=True)]
        return [first, *self.one_each(filled, "memory")]

    def _walk(
        self, moves: StoredMoves, words: Sequence[str], name: str
    ) -> Iterator[tuple[list[int], int]]:
        yield [], 0
        try:
            yield from moves.walk(self.is_end)
        except Contradiction as error:
            at = len(moves.sent)
            index, move = self.is_end[:at].count(True) + 1, shorten(words[at], 40)
            raise Contradiction(f"in state {index}, {name} does {move!r}, but {error}") from None

    def _compare(self, column: int, expected: Iterator[tuple[list[int], int]]) -> None:
        spelled, numbers = Integers().listed, self.numbers
        for index, (packets, marked) in enumerate(expected):
            state = self.states[index]
            stated = state.buffers[column]
            if numbers[state.marked[column].digits] == marked and bytes(stated) == spelled(packets):
                continue
            if (found := self.buffer(index, column)) != (packets, marked):
                raise Contradiction(
                    f"state {index} contradicts its events: {self.meta.lanes[column].name} holds "
                    f"{_shown(*found)}, but its moves lead to {_shown(packets, marked)}"
                )


def _shown(packets: list[int], marked: int) -> str:
    return shorten(str(packets), 80) + f" with {marked} marked" * bool(marked)


def _trace(file: _File) -> Trace:
    if sorted(file.vars) != sorted(VARS):
        raise Contradiction(f"its vars are not {', '.join(VARS)}")
    meta, run = file.meta, _Run(file)
    moves = [run.moves(column) for column in range(len(meta.lanes))]
    return Trace(
        B=meta.B,
        C=meta.C,
        k=meta.k,
        events=run.events,
        lanes=tuple(Lane(lane.name, moves[at], lane.opt) for at, lane in enumerate(meta.lanes)),
        property_name=meta.property,
        statement=meta.statement,
        observations=_observations(run, moves[-1].held),
        violation=meta.violation,
        broken=meta.broken,
        loop=None if file.loop is None else _loop(run, file.loop),
        restrictions=meta.restrictions,
    )


def _observations(run: _Run, opt_holds: Sequence[int]) -> tuple[Observation, ...]:
    meta, parts = run.meta, [state.observations for state in run.states]
    if not meta.property:
        if any(parts) or meta.violation is not None:
            raise Contradiction("it has observations or a violation, but no property")
        return ()
    if [lane.opt for lane in meta.lanes] != [False, True]:
        raise Contradiction("a property needs two lanes, the policy's and OPT's")

    @cache
    def convert(seen: _Seen) -> Observation:
        return Observation(seen.memory, run.numbers[seen.watched.digits], seen.choice, seen.premise)

    observations = tuple(map(convert, run.one_each(parts, "observation")))
    if any(map(gt, (seen.watched for seen in observations), opt_holds)):
        raise Contradiction("the property watches a packet that OPT does not hold")
    at = meta.violation
    if at is not None and not (at < len(observations) and observations[at].premise):
        raise Contradiction("its violation is not at an event that meets the premise")
    return observations


def _loop(run: _Run, index: int) -> int:
    """The event at which the loop starts."""
    last = len(run.states) - 1
    columns = range(len(run.meta.lanes))
    if index >= last or any(run.buffer(index, at) != run.buffer(last, at) for at in columns):
        raise Contradiction(f"it loops to state {index}, which the last state does not repeat")
    return run.ends[index]

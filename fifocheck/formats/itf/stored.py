"""A lane as a file holds it: checked in full when it is opened, and made into moves on demand."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import eq
from typing import Any, NamedTuple, overload

from fifocheck.answers.trace import Lane
from fifocheck.model.buffer import Buffer
from fifocheck.model.move import Move

from .edits import SEPARATOR, Contradiction, MoveClauses, apply, parse, rebuild

_STATES_A_BLOCK = 32
_ACCEPT, _SERVE_HEAD = "accept", "serve 1"


class Timeline(NamedTuple):
    """The events, and how a file's states divide them. The first state has none."""

    events: Sequence[int]
    starts: Sequence[int]
    shapes: Sequence[tuple[int, bool]]
    """For each state, how many arrivals it has and whether a tick follows them."""


class Plan(NamedTuple):
    """One lane's moves in one state, checked as far as they can be without the buffer."""

    shape: tuple[int, bool]
    steps: tuple[tuple[int, str, MoveClauses], ...]
    """Each move that is not a plain rejection: its offset, its words and their meaning."""


class Rules(dict[str, Plan]):
    """What one lane may do. It maps a state's moves to their plan."""

    def __init__(self, B: int, C: int, is_opt: bool, may_flush: bool) -> None:
        self.B, self.C, self.is_opt, self.may_flush = B, C, is_opt, may_flush
        self._read = lru_cache(maxsize=None)(self._check)

    def __missing__(self, text: str) -> Plan:
        moves = text.split(SEPARATOR) if text else []
        steps = [
            (at, words, self._read(words)) for at, words in enumerate(moves) if words != "reject"
        ]
        ticks = [at for at, _, edit in steps if not edit.is_arrival]
        if ticks and ticks != [len(moves) - 1]:
            raise Contradiction("an arrival is neither accepted nor rejected")
        self[text] = plan = Plan((len(moves) - len(ticks), bool(ticks)), tuple(steps))
        return plan

    def _check(self, words: str) -> MoveClauses:
        edit = parse(words)
        if len(edit.served) > self.C:
            raise Contradiction(f"that is more cycles than the {self.C} core(s) have")
        if edit.flush and not self.may_flush:
            raise Contradiction("only a property's OPT can flush")
        if self.is_opt:
            if edit.dropped:
                raise Contradiction("OPT never pushes out")
            if edit.at or (edit.served and edit.served[-1] != len(edit.served)):
                raise Contradiction("OPT is FIFO")
            if edit.drained or edit.marked or edit.draining:
                raise Contradiction("OPT never marks")
        return edit


class Walk:
    """A lane followed on bare integers, which is many times faster than making each `Move`."""

    def __init__(self, rules: Rules, timeline: Timeline, texts: Sequence[str]) -> None:
        self.rules, self.timeline, self.texts = rules, timeline, texts
        self.buffers: list[tuple[int, ...]] = []
        self.marks: list[int] = []
        self.sent = [0] * len(timeline.events)

    def run(self) -> None:
        """Find each state's buffer. A `Contradiction` is in the first state that has none."""
        rules, (events, starts, shapes), sent = self.rules, self.timeline, self.sent
        capacity, is_opt, cores = rules.B, rules.is_opt, rules.C
        packets: list[int] = []
        marked = 0
        for start, shape, text in zip(starts, shapes, self.texts, strict=True):
            planned, steps = rules[text]
            if planned != shape:
                raise Contradiction("that is not one move for each arrival and tick")
            for offset, words, edit in steps:
                held = len(packets)
                # The two most common moves are spared the time that the general case takes.
                if words == _ACCEPT and held < capacity:
                    packets.append(events[start + offset])
                    continue
                if is_opt and not edit.is_arrival and len(edit.served) < min(cores, held):
                    raise Contradiction("OPT never idles a core while a packet waits")
                if words == _SERVE_HEAD and held > marked:
                    packets[0] -= 1
                    if not packets[0]:
                        del packets[0]
                        sent[start + offset] = 1
                    continue
                sent[start + offset] = apply(edit, events[start + offset], packets)
                if edit.marked is not None:
                    marked = edit.marked
                if len(packets) > capacity:
                    raise Contradiction(f"the buffer would hold more than B={capacity} packets")
                if marked > len(packets):
                    raise Contradiction("more packets would be marked than are held")
            self.buffers.append(tuple(packets))
            self.marks.append(marked)

    def held(self) -> Iterator[int]:
        """The packets in the buffer after each event."""
        held = 0
        words = SEPARATOR.join(self.texts[1:]).split(SEPARATOR) if self.sent else []
        for edit, sent in zip(map(parse, words), self.sent, strict=True):
            held = (0 if edit.flush else held - sent - len(edit.dropped)) + edit.accept
            yield held


class StoredMoves(Sequence[Move]):
    """A million `Move`s take many seconds to make, and a reader looks at few of them."""

    def __init__(self, walk: Walk, memories: Sequence[str]) -> None:
        """`memories` has the policy's memory before each event, and after the last."""
        self.sent = walk.sent
        self._events, self._texts, self._memories = walk.timeline.events, walk.texts, memories
        self._capacity = walk.rules.B
        # Each block of states starts from the buffer of the state before it.
        self._firsts = walk.timeline.starts[1::_STATES_A_BLOCK]
        self._buffers, self._marks = walk.buffers[::_STATES_A_BLOCK], walk.marks[::_STATES_A_BLOCK]
        self._block = lru_cache(maxsize=64)(self._build_block)
        self._rebuild = lru_cache(maxsize=1 << 15)(rebuild)

    def _build_block(self, block: int) -> list[Move]:
        first, state = self._firsts[block], 1 + block * _STATES_A_BLOCK
        memory, moves = self._memories[first] or None, []
        buffer = Buffer(self._buffers[block], self._capacity, self._marks[block], memory)
        text = SEPARATOR.join(self._texts[state : state + _STATES_A_BLOCK])
        for at, words in enumerate(text.split(SEPARATOR), first):
            moves.append(self._rebuild(buffer, self._events[at], words, self._memories[at + 1]))
            buffer = moves[-1].after
        return moves

    @overload
    def __getitem__(self, index: int) -> Move: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Move, ...]: ...
    def __getitem__(self, index: int | slice) -> Move | tuple[Move, ...]:
        if isinstance(index, slice):
            return tuple(self[at] for at in range(len(self))[index])
        index = range(len(self))[index]
        block = bisect_right(self._firsts, index) - 1
        return self._block(block)[index - self._firsts[block]]

    def __len__(self) -> int:
        return len(self._events)

    def __iter__(self) -> Iterator[Move]:
        return chain.from_iterable(map(self._block, range(len(self._firsts))))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(eq, self, other))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def sent_per_event(lane: Lane) -> Sequence[int]:
    """`move.sent` for each move, at no cost if the lane came from a file."""
    moves = lane.moves
    return moves.sent if isinstance(moves, StoredMoves) else [move.sent for move in moves]

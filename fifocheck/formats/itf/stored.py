"""A lane as a file holds it, made into moves on demand."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import eq
from typing import Any, overload

from fifocheck.answers.trace import Lane
from fifocheck.model.event import Packet
from fifocheck.model.move import Move

from .checking import Walk
from .edits import SEPARATOR, rebuild

_STATES_A_BLOCK = 32


class StoredMoves(Sequence[Move]):
    """A million `Move`s take many seconds to make, and a reader looks at few of them."""

    def __init__(self, walk: Walk, memories: Sequence[str]) -> None:
        """`memories` has the policy's memory before each event, and after the last."""
        self.gains = walk.gains
        self._walk, self._memories = walk, memories
        # Each block of states starts from the buffer of the state before it.
        self._firsts = walk.slots.starts[1::_STATES_A_BLOCK]
        self._block = lru_cache(maxsize=64)(self._build_block)
        self._rebuild = lru_cache(maxsize=1 << 15)(rebuild)

    def _build_block(self, block: int) -> list[Move]:
        walk, first, state = self._walk, self._firsts[block], 1 + block * _STATES_A_BLOCK
        buffer, moves = walk.buffer_at(state - 1, self._memories[first] or None), []
        events, packets, cores = walk.slots.events, walk.slots.packets, walk.setting.C
        text = SEPARATOR.join(walk.texts[state : state + _STATES_A_BLOCK])
        for at, words in enumerate(text.split(SEPARATOR), first):
            packet = packets[at] if packets else Packet(events[at])
            moves.append(self._rebuild(buffer, packet, words, self._memories[at + 1], cores))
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
        return len(self.gains)

    def __iter__(self) -> Iterator[Move]:
        return chain.from_iterable(map(self._block, range(len(self._firsts))))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(eq, self, other))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def gains(lane: Lane) -> Sequence[int]:
    """`move.gain` for each move, at no cost if the lane came from a file."""
    moves = lane.moves
    return moves.gains if isinstance(moves, StoredMoves) else [move.gain for move in moves]

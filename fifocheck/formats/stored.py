"""A lane as a file holds it: checked in full when it is opened, and made into moves on demand."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import eq
from typing import Any, overload

from ..buffer import Buffer
from ..move import TICK, Move
from ..trace import Lane
from .edits import Contradiction, Edit, apply, parse, rebuild

_BLOCK = 128


class Rules:
    """What one lane may do."""

    def __init__(self, B: int, C: int, is_opt: bool, may_flush: bool) -> None:
        self.B, self.C, self.is_opt, self.may_flush = B, C, is_opt, may_flush

    def read(self, words: str) -> Edit:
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


class StoredMoves(Sequence[Move]):
    """Making a million `Move`s would take many seconds, and a reader looks at few of them.

    So `walk` follows the lane on bare integers, and keeps a buffer now and then to start from.
    """

    def __init__(
        self, rules: Rules, events: Sequence[int], words: Sequence[str], memories: Sequence[str]
    ) -> None:
        """`memories` has the memory before each event, and after the last."""
        self.sent: list[int] = []
        """For each event walked, the packets that it sent."""
        self.held: list[int] = []
        """For each event walked, the packets in the buffer after it."""
        self._rules, self._events, self._words, self._memories = rules, events, words, memories
        self._starts: list[tuple[tuple[int, ...], int]] = []
        self._block = lru_cache(maxsize=64)(self._build_block)
        self._rebuild = lru_cache(maxsize=1 << 15)(rebuild)

    def walk(self, ends: Sequence[bool]) -> Iterator[tuple[list[int], int]]:
        """Check each move, and yield the packets and the marked count where `ends` is true.

        After a `Contradiction`, the event at fault is the one at index `len(self.sent)`.
        """
        rules, edits = self._rules, dict[str, Edit]()
        capacity, cores, is_opt = rules.B, rules.C, rules.is_opt
        note_sent, note_held = self.sent.append, self.held.append
        packets: list[int] = []
        marked = held = due = 0
        for event, words, end in zip(self._events, self._words, ends, strict=True):
            if not due:
                self._starts.append((tuple(packets), marked))
                due = _BLOCK
            due -= 1
            # Most events are one of the first three, which spare the general case its time.
            sent = 0
            if words == "reject" and event:
                pass
            elif words == "accept" and event and held < capacity:
                packets.append(event)
                held += 1
            elif words == "serve 1" and not event and held and cores == 1 and packets[0] > 1:
                packets[0] -= 1
            else:
                edit = edits.get(words) or edits.setdefault(words, rules.read(words))
                if edit.is_arrival == (event == TICK):
                    raise Contradiction(f"the event is {'an arrival' if event else 'a tick'}")
                if is_opt and not event and len(edit.served) < min(cores, held):
                    raise Contradiction("OPT never idles a core while a packet waits")
                try:
                    sent = apply(edit, event, packets)
                except IndexError:
                    raise Contradiction(f"the buffer holds {held} packet(s)") from None
                if (edit.drained and not sent) or (edit.draining or 0) > held:
                    raise Contradiction("the drain does not fit the packets")
                held = len(packets)
                if edit.marked is not None:
                    marked = edit.marked
                if held > capacity:
                    raise Contradiction(f"the buffer would hold more than B={capacity} packets")
                if marked > held:
                    raise Contradiction("more packets would be marked than are held")
            note_sent(sent)
            note_held(held)
            if end:
                yield packets, marked

    def _build_block(self, block: int) -> list[Move]:
        first, (packets, marked) = block * _BLOCK, self._starts[block]
        buffer, moves = Buffer(packets, self._rules.B, marked, self._memories[first] or None), []
        for at in range(first, min(first + _BLOCK, len(self))):
            move = self._rebuild(buffer, self._events[at], self._words[at], self._memories[at + 1])
            moves.append(move)
            buffer = move.after
        return moves

    @overload
    def __getitem__(self, index: int) -> Move: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Move, ...]: ...
    def __getitem__(self, index: int | slice) -> Move | tuple[Move, ...]:
        if isinstance(index, slice):
            return tuple(self[at] for at in range(len(self))[index])
        block, offset = divmod(range(len(self))[index], _BLOCK)
        return self._block(block)[offset]

    def __len__(self) -> int:
        return len(self._events)

    def __iter__(self) -> Iterator[Move]:
        return chain.from_iterable(map(self._block, range(len(self._starts))))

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

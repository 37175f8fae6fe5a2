"""A lane as a file holds it: checked in full when it is opened, and made into moves on demand.

A million `Move`s take many seconds to make, and a reader looks at few of them. But whether a move
is legal, and where the packets go, depends only on the queues' lengths, the marks and which packets
finish. So the check asks the model once for each such case, and applies its answer to a bare list.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import chain
from operator import eq
from typing import Any, NamedTuple

from fifocheck.answers.trace import as_packet
from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer, Labels
from fifocheck.model.event import Event, Packet
from fifocheck.model.move import IllegalMove, Move
from fifocheck.model.setting import Setting

from .edits import SEPARATOR, Contradiction, is_arrival, parse, rebuild, spell

_STATES_A_BLOCK = 32

Counts = tuple[int, ...]
"""The marked packets, and then the length of each queue."""


class Slots(NamedTuple):
    """The events, and how a file's states divide them. The first state has none."""

    events: Sequence[Any]
    """As the file has them: their work in format 1, and `Packet`s in format 2."""
    starts: Sequence[int]
    shapes: Sequence[tuple[int, bool]]
    """For each state, how many events it has and whether the last is a tick."""
    is_plain: bool


class _Cases(dict[object, tuple["_Cases", list[int], int, int]]):
    """The effect of each move that was met in a buffer with these counts."""

    def __init__(self, counts: Counts) -> None:
        self.counts = counts


class StoredMoves(Sequence[Move]):
    def __init__(
        self, setting: Setting, slots: Slots, texts: Sequence[str], memories: Sequence[str]
    ) -> None:
        """`setting` has the lane's own B and C, and `texts` its moves in each state.

        `memories` has the policy's memory before each event, and after the last.
        """
        self._setting, self._slots, self.texts, self._memories = setting, slots, texts, memories
        self.buffers: list[tuple[Any, ...]] = []
        self.counts: list[Counts] = []
        """Both are for each state, and `gains` and `growth` for each event."""
        self.gains, self.growth = [0] * len(slots.events), [0] * len(slots.events)
        # Each block of states starts from the buffer of the state before it.
        self._firsts = slots.starts[1::_STATES_A_BLOCK]
        self._block = lru_cache(maxsize=64)(self._build_block)
        self._rebuild = lru_cache(maxsize=1 << 15)(rebuild)

    def check(self, is_opt: bool, may_flush: bool) -> None:
        """Find each state's buffer. A `Contradiction` is in the first state that has none.

        So is an `IndexError`, which means that a move serves a packet that is not there.
        """
        (events, starts, shapes, is_plain), gains, growth = self._slots, self.gains, self.growth
        cases, after_cycle = cache(_Cases), cache(_after_cycle)
        known, held = cases((0,) * (1 + self._setting.ports)), list[Any]()
        plans = map(cache(_steps), self.texts)
        for start, shape, (spelled, steps) in zip(starts, shapes, plans, strict=True):
            if shape != spelled:
                raise Contradiction("that is not one move for each arrival and tick")
            for at, words, served in steps:
                at += start
                case: object = words if is_plain else (words, events[at].port)
                for index in served:
                    packet = held[index]
                    held[index] = rest = packet - 1 if is_plain else after_cycle(packet)
                    if not rest:
                        case = case, index
                        gains[at] += 1 if is_plain else packet.value
                try:
                    known, gone, landed, growth[at] = known[case]
                except KeyError:
                    before = self._buffer([2 if rest else 1 for rest in held], known.counts)
                    move = self._legal_move(before, events[at], words, is_opt, may_flush)
                    counts = (move.after.marked, *move.after._labelled().lengths)
                    gone = [index for index, place in enumerate(move.places) if not place][::-1]
                    known[case] = cases(counts), gone, move.landed, len(move.after) - len(held)
                    known, gone, landed, growth[at] = known[case]
                for index in gone:
                    del held[index]
                if landed:
                    held.insert(landed - 1, events[at])
            self.buffers.append(tuple(held))
            self.counts.append(known.counts)

    def _legal_move(
        self, before: Buffer, event: int | Packet, words: str, is_opt: bool, may_flush: bool
    ) -> Move:
        packet, cores = as_packet(event), self._setting.C
        accepts, flushes = "accept" in parse(words), "flush" in parse(words)
        if flushes and not may_flush:
            raise Contradiction("only a property's OPT can flush")
        try:
            move = rebuild(before, packet, words, "", cores)
        except IllegalMove as illegal:
            raise Contradiction(f"it {illegal.explain().partition('. ')[0]}") from None
        except (IndexError, ValueError):
            raise Contradiction("it names or marks a packet that is not there") from None
        if is_opt and move != opt_move(before, Event.of(packet, accepts), cores, flushes):
            raise Contradiction("OPT is FIFO, and never idles, pushes out or marks")
        marks_fit = move.drained <= move.sent and move.marked <= len(before) + accepts
        if not marks_fit or spell(move, packet.work) != words:
            raise Contradiction("that does not fit the packets")
        return move

    def _buffer(self, held: Sequence[int | Packet], counts: Counts, memory: str = "") -> Buffer:
        packets, (marked, *lengths) = list(map(as_packet, held)), counts
        works, values = (p.work for p in packets), (p.value for p in packets)
        labels = Labels(tuple(values), tuple(lengths)) if self._setting.labelled else None
        return Buffer(works, self._setting.B, marked, memory or None, None, labels)

    def _build_block(self, block: int) -> list[Move]:
        first, state, moves = self._firsts[block], block * _STATES_A_BLOCK, []
        buffer = self._buffer(self.buffers[state], self.counts[state], self._memories[first])
        text = SEPARATOR.join(self.texts[state + 1 : state + 1 + _STATES_A_BLOCK])
        for at, words in enumerate(text.split(SEPARATOR), first):
            packet, memory = as_packet(self._slots.events[at]), self._memories[at + 1]
            moves.append(self._rebuild(buffer, packet, words, memory, self._setting.C))
            buffer = moves[-1].after
        return moves

    def __getitem__(self, index: int | slice) -> Any:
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


def _after_cycle(packet: Packet) -> Packet | None:
    return packet._replace(work=packet.work - 1) if packet.work > 1 else None


def _steps(text: str) -> tuple[tuple[int, bool], list[tuple[int, str, list[int]]]]:
    """A state's shape, and for each move but a rejection, its offset, words and served indices."""
    moves = text.split(SEPARATOR) if text else []
    tick = bool(moves) and not is_arrival(moves[-1])
    if not all(map(is_arrival, moves[:-1])):
        raise Contradiction("an arrival is neither accepted nor rejected")
    return (len(moves), tick), [
        (at, words, [place - 1 for place in parse(words).get("serve", [])])
        for at, words in enumerate(moves)
        if words != "reject"
    ]

"""Following one lane's stored moves from the empty start, to see that each is possible.

A `Move` for each event would take ten times as long. But whether a move is legal, and where the
packets go, depends only on the queues' lengths, the marks and which packets finish. So the model
is asked once for each such case, and its answer is applied to bare lists.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer, Labels
from fifocheck.model.event import Event, Packet
from fifocheck.model.move import IllegalMove
from fifocheck.model.setting import Setting

from .edits import SEPARATOR, Contradiction, parse, rebuild, spell

Counts = tuple[int, ...]
"""The marked packets, and then the length of each queue."""


class Slots(NamedTuple):
    """The events, and how a file's states divide them. The first state has none."""

    events: Sequence[int]
    packets: Sequence[Packet]
    """One for each event in format 2. Empty in format 1."""
    starts: Sequence[int]
    shapes: Sequence[tuple[int, bool]]
    """For each state, how many arrivals it has and whether a tick follows them."""


class _Cases(dict[object, tuple["_Cases", list[int], int, int]]):
    """The effect of each move that was met in a buffer with these counts."""

    def __init__(self, counts: Counts) -> None:
        self.counts = counts


class Walk:
    def __init__(
        self, setting: Setting, is_opt: bool, may_flush: bool, slots: Slots, texts: Sequence[str]
    ) -> None:
        """`setting` has the lane's own B and C, and `texts` its moves in each state."""
        self.setting, self.slots, self.texts = setting, slots, texts
        self._is_opt, self._may_flush, self._cases = is_opt, may_flush, cache(_Cases)
        self.buffers: list[tuple[Any, ...]] = []
        """In each state, as the file has them: work in format 1, and `Packet`s in format 2."""
        self.counts: list[Counts] = []
        self.gains, self.growth = [0] * len(slots.events), [0] * len(slots.events)

    def run(self) -> None:
        """Find each state's buffer. A `Contradiction` is in the first state that has none.

        So is an `IndexError`, which means that a move serves a packet that is not there.
        """
        (events, packets, starts, shapes), gains, growth = self.slots, self.gains, self.growth
        works, arrivals, packet = list[int](), list[Packet](), cache(Packet)
        known = self._cases((0,) * (1 + self.setting.ports))
        for start, shape, (spelled, steps) in zip(
            starts, shapes, map(cache(_steps), self.texts), strict=True
        ):
            if shape != spelled:
                raise Contradiction("that is not one move for each arrival and tick")
            for at, words, served in steps:
                at += start
                finished: tuple[int, ...] = ()
                for index in served:
                    works[index] -= 1
                    if not works[index]:
                        finished += (index,)
                        gains[at] += arrivals[index].value if packets else 1
                case = (
                    (words, port, finished)
                    if (port := packets[at].port if packets else 0) or finished
                    else words
                )
                try:
                    known, gone, landed, growth[at] = known[case]
                except KeyError:
                    known[case] = self._effect(words, known.counts, port, finished)
                    known, gone, landed, growth[at] = known[case]
                for index in gone:
                    del works[index]
                    if packets:
                        del arrivals[index]
                if landed:
                    works.insert(landed - 1, events[at])
                    if packets:
                        arrivals.insert(landed - 1, packets[at])
            held = (
                (packet(w, v, p) for w, (_, v, p) in zip(works, arrivals, strict=True))
                if packets
                else works
            )
            self.buffers.append(tuple(held))
            self.counts.append(known.counts)

    def buffer_at(self, state: int, memory: str | None) -> Buffer:
        held = [Packet(one) if isinstance(one, int) else one for one in self.buffers[state]]
        return self._buffer(held, self.counts[state], memory)

    def _buffer(self, held: Sequence[Packet], counts: Counts, memory: str | None = None) -> Buffer:
        values = tuple(packet.value for packet in held)
        labels = Labels(values, counts[1:]) if self.setting.labelled else None
        return Buffer(
            (packet.work for packet in held), self.setting.B, counts[0], memory, None, labels
        )

    def _effect(
        self, words: str, counts: Counts, port: int, finished: tuple[int, ...]
    ) -> tuple[_Cases, list[int], int, int]:
        """The next counts, the indices that leave, the arrival's place, and the growth."""
        held = [Packet(2)] * sum(counts[1:])
        for index in finished:
            held[index] = Packet(1)
        before, edit, cores = self._buffer(held, counts), parse(words), self.setting.C
        arrival = Packet(int(edit.is_arrival), 1, port)
        if edit.flush and not self._may_flush:
            raise Contradiction("only a property's OPT can flush")
        try:
            move = rebuild(before, arrival, words, "", cores)
        except IllegalMove as illegal:
            raise Contradiction(f"it {illegal.explain().partition('. ')[0]}") from None
        except (IndexError, ValueError):
            raise Contradiction("it names or marks a packet that is not there") from None
        event = Event.of(arrival, edit.accept)
        if self._is_opt and move != opt_move(before, event, cores, edit.flush):
            raise Contradiction("OPT is FIFO, and never idles, pushes out or marks")
        if (
            spell(move, event.work) != words
            or move.drained > move.sent
            or move.marked > len(held) + edit.accept
        ):
            raise Contradiction("that does not fit the packets")
        gone = [index for index, place in enumerate(move.places) if not place]
        after = (move.after.marked, *move.after._labelled().lengths)
        return self._cases(after), gone[::-1], move.landed, len(move.after) - len(held)


def _steps(text: str) -> tuple[tuple[int, bool], list[tuple[int, str, list[int]]]]:
    """A state's shape, and for each move but a rejection, its offset, words and served indices."""
    moves = text.split(SEPARATOR) if text else []
    tick = bool(moves) and not parse(moves[-1]).is_arrival
    if not all(parse(words).is_arrival for words in moves[:-1]):
        raise Contradiction("an arrival is neither accepted nor rejected")
    changes = ((at, words) for at, words in enumerate(moves) if words != "reject")
    steps = [(at, words, [place - 1 for place in parse(words).served]) for at, words in changes]
    return (len(moves) - tick, tick), steps

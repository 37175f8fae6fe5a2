"""Following one lane's stored moves from the empty start, to see that each is possible."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, cast

from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Event, Packet
from fifocheck.model.move import IllegalMove, Move
from fifocheck.model.setting import Setting
from fifocheck.support.words import counted

from .edits import SEPARATOR, Contradiction, MoveClauses, parse, rebuild, spell

_ACCEPT, _SERVE_HEAD = "accept", "serve 1"


class Slots(NamedTuple):
    """The events, and how a file's states divide them. The first state has none."""

    events: Sequence[int]
    packets: Sequence[Packet]
    """One for each event in format 2. Empty in format 1."""
    starts: Sequence[int]
    shapes: Sequence[tuple[int, bool]]
    """For each state, how many arrivals it has and whether a tick follows them."""


class SlotMoves(NamedTuple):
    shape: tuple[int, bool]
    steps: tuple[tuple[int, str, MoveClauses], ...]
    """Each move that is not a plain rejection: its offset, its words and their meaning."""


class Rules(dict[str, SlotMoves]):
    """One lane's moves in a state, checked as far as they can be without the buffer."""

    def __init__(self, setting: Setting, is_opt: bool, may_flush: bool) -> None:
        """`setting` has the lane's own B and C."""
        self.setting, self.is_opt, self.may_flush = setting, is_opt, may_flush
        self._read = lru_cache(maxsize=None)(self._check)

    def __missing__(self, text: str) -> SlotMoves:
        moves = text.split(SEPARATOR) if text else []
        steps = [
            (at, words, self._read(words)) for at, words in enumerate(moves) if words != "reject"
        ]
        ticks = [at for at, _, edit in steps if not edit.is_arrival]
        if ticks and ticks != [len(moves) - 1]:
            raise Contradiction("an arrival is neither accepted nor rejected")
        self[text] = found = SlotMoves((len(moves) - len(ticks), bool(ticks)), tuple(steps))
        return found

    def _check(self, words: str) -> MoveClauses:
        edit, C, ports = parse(words), self.setting.C, self.setting.ports
        if len(edit.served) > C * ports:
            raise Contradiction(f"that is more cycles than the {C * ports} core(s) have")
        if edit.flush and not self.may_flush:
            raise Contradiction("only a property's OPT can flush")
        if self.is_opt:
            if edit.dropped:
                raise Contradiction("OPT never pushes out")
            if edit.at or (ports == 1 and edit.served and edit.served[-1] != len(edit.served)):
                raise Contradiction("OPT is FIFO")
            if edit.drained or edit.marked or edit.draining:
                raise Contradiction("OPT never marks")
        return edit


class Walk:
    """A lane followed through the model's own `Buffer`."""

    def __init__(self, rules: Rules, slots: Slots, texts: Sequence[str]) -> None:
        self.rules, self.slots, self.texts = rules, slots, texts
        self.buffers: list[tuple[Packet, ...] | tuple[int, ...]] = []
        self.marks: list[int] = []
        self.sent, self.gains = [0] * len(slots.events), [0] * len(slots.events)
        self._reached: list[Buffer] = []

    def run(self) -> None:
        """Find each state's buffer. A `Contradiction` is in the first state that has none."""
        buffer, checked = (
            self.rules.setting.empty(self.rules.setting.B),
            lru_cache(1 << 16)(self._move),
        )
        listed = lru_cache(1 << 16)(lambda buffer: buffer.packets)
        for start, steps in self._steps():
            for offset, words, _ in steps:
                move = checked(buffer, self.slots.packets[at := start + offset], words)
                buffer, self.sent[at], self.gains[at] = move.after, move.sent, move.gain
            self._reached.append(buffer)
            self.buffers.append(listed(buffer))
            self.marks.append(buffer.marked)

    def buffer_at(self, state: int) -> Buffer:
        return self._reached[state]

    def held(self) -> Iterator[int]:
        """The packets in the buffer after each event."""
        held = 0
        words = SEPARATOR.join(self.texts[1:]).split(SEPARATOR) if self.sent else []
        for edit, sent in zip(map(parse, words), self.sent, strict=True):
            held = (0 if edit.flush else held - sent - len(edit.dropped)) + edit.accept
            yield held

    def _steps(self) -> Iterator[tuple[int, Sequence[tuple[int, str, MoveClauses]]]]:
        rules, slots = self.rules, self.slots
        for start, shape, text in zip(slots.starts, slots.shapes, self.texts, strict=True):
            stated, steps = rules[text]
            if stated != shape:
                raise Contradiction("that is not one move for each arrival and tick")
            yield start, steps

    def _move(self, before: Buffer, packet: Packet, words: str) -> Move:
        cores, edit = self.rules.setting.C, parse(words)
        try:
            move = rebuild(before, packet, words, "", cores)
        except IllegalMove as illegal:
            raise Contradiction(f"it {illegal.explain().partition('. ')[0]}") from None
        except (IndexError, ValueError):
            raise Contradiction(f"the buffer holds only {counted(len(before), 'packet')}") from None
        if self.rules.is_opt and move != opt_move(
            before, Event.of(packet, edit.accept), cores, edit.flush
        ):
            raise Contradiction("OPT serves the first packets of each queue")
        if (
            spell(move, packet.work) != words
            or move.drained > move.sent
            or move.marked > len(before)
        ):
            raise Contradiction("that does not fit the packets")
        return move


class QuickWalk(Walk):
    """For the paper's model, on bare integers. A long trace then opens many times sooner."""

    def run(self) -> None:
        rules, events = self.rules, self.slots.events
        capacity, is_opt, cores = rules.setting.B, rules.is_opt, rules.setting.C
        packets: list[int] = []
        marked = 0
        sent = self.gains = self.sent
        for start, steps in self._steps():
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
                sent[start + offset] = _apply(edit, events[start + offset], packets)
                if edit.marked is not None:
                    marked = edit.marked
                if len(packets) > capacity:
                    raise Contradiction(f"the buffer would hold more than B={capacity} packets")
                if marked > len(packets):
                    raise Contradiction("more packets would be marked than are held")
            self.buffers.append(tuple(packets))
            self.marks.append(marked)

    def buffer_at(self, state: int) -> Buffer:
        works = cast(tuple[int, ...], self.buffers[state])
        return Buffer(works, self.rules.setting.B, self.marks[state])


def _apply(edit: MoveClauses, event: int, packets: list[int]) -> int:
    """Change `packets` as the edit says, and return how many were sent."""
    _, served, dropped, flush, accept, at, drained, draining, _ = edit
    held, sent = len(packets), 0
    if (served and served[-1] > held) or (dropped and dropped[-1] > held):
        raise Contradiction(f"the buffer holds only {counted(held, 'packet')}")
    for place in served:
        packets[place - 1] -= 1
        if not packets[place - 1]:
            sent += 1
    for place in dropped[::-1]:
        if not packets.pop(place - 1):
            raise Contradiction("a packet that is sent cannot be dropped too")
    if (drained and not sent) or (draining and draining > held):
        raise Contradiction("the drain does not fit the packets")
    if sent:
        for _ in range(sent):
            packets.remove(0)
    if flush:
        packets.clear()
    if at:
        if at > len(packets) + 1:
            raise Contradiction(f"the buffer has no place {at}")
        packets.insert(at - 1, event)
    elif accept:
        packets.append(event)
    return sent

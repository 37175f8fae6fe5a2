"""A trace as a table of slots, with each packet in a box that bears the TUI's signs."""

from collections.abc import Iterator, Sequence

from fifocheck.answers.trace import Trace
from fifocheck.formats.fates import Fate
from fifocheck.formats.indexed import IndexedTrace, gain_word
from fifocheck.formats.packets import FREE, ShownPacket, packets_at
from fifocheck.formats.reports.rows import (
    Arrival,
    Slot,
    Streak,
    closing,
    notation,
    queues,
    streaks_of,
    table,
)
from fifocheck.formats.reports.slots import at_place

from .markup import Markup, joined, tag

_WORDED_COLUMNS = ("buffer", "arrivals", "tick", "after the slot")
_READING = (
    "A box is a packet, and its number is the work that it still needs. "
    "The head of the line is on the left. The last column is a running total."
)
_MOST_FREE_PLACES = 8
_GONE = (Fate.REJECTED, Fate.PUSHED_OUT, Fate.SENT, Fate.FLUSHED)


def draw(trace: Trace, most_slots: int) -> Markup:
    if not trace.events:
        return tag("p", "The trace has no events.")
    drawing = _Drawing(trace)
    first, last = (tag("th", title, look="number") for title in ("slot", gain_word(trace)))
    head = tag("thead", tag("tr", first, *(tag("th", title) for title in _WORDED_COLUMNS), last))
    groups = [
        tag("tbody", *drawing.rows(entry), look="slot")
        if isinstance(entry, Slot)
        else tag("tbody", _remark(entry, "plain"), look="slot")
        for entry in table(trace, most_slots)
    ]
    parts = [tag("table", joined(head, *groups, gap="\n"), look="table")]
    if trace.loop is not None:
        parts.append(tag("p", closing(trace)))
    return joined(
        *parts, tag("p", drawing.legend()), tag("p", _READING + notation(trace), look="quiet")
    )


def _remark(text: str, look: str) -> Markup:
    return tag("tr", tag("td"), tag("td", text, look=look, colspan=len(_WORDED_COLUMNS) + 1))


def _look(packet: ShownPacket) -> str:
    flags = {"gone": packet.fate in _GONE, "marked": packet.marked, "watched": packet.watched}
    fate = packet.fate.word.replace(" ", "-")
    return " ".join(["packet", fate, *(name for name, is_set in flags.items() if is_set)])


def _arrival_label(streak: Streak) -> str:
    """The arrival, and then whatever left to make room for it."""
    if not isinstance(arrival := streak.item, Arrival):
        return ""
    words = [one.label + one.port + at_place(one) for one in (arrival.packet, *arrival.victims)]
    return " ".join([*words, Fate.FLUSHED.value] if arrival.flushed else words)


class _Drawing:
    """Notes each sign that it draws, so that the legend explains only those."""

    def __init__(self, trace: Trace) -> None:
        self._indexed = IndexedTrace(trace)
        self._signs: dict[str, Markup] = {}

    def legend(self) -> Markup:
        entries = (tag("span", box, " ", word, look="sign") for word, box in self._signs.items())
        return joined(*entries, gap=" ")

    def rows(self, slot: Slot) -> Iterator[Markup]:
        indexed, last = self._indexed, slot.span[-1]
        # An arrival's box is as wide in every lane, so that the boxes line up.
        columns = zip(*(row.arrivals for row in slot.rows), strict=True)
        widths = [max(len(_arrival_label(streak)) for streak in column) for column in columns]
        for lane, row in enumerate(slot.rows):
            ticked = packets_at(indexed, lane, last) if indexed.is_tick(last) else []
            free = indexed.capacities[lane] - len(indexed.move(lane, last).after)
            yield tag(
                "tr",
                tag("td", "" if lane else slot.number, look="number"),
                tag("th", row.name),
                tag("td", joined(*map(self._boxes, row.arrivals, widths), gap=" ")),
                tag("td", self._buffer(streaks_of([p._replace(place=0) for p in ticked]))),
                tag("td", self._buffer(row.before if row.after is None else row.after, free)),
                tag("td", row.gain, look="number"),
            )
        yield from (_remark(note, "quiet") for note in slot.memories)
        if slot.broken:
            yield _remark(slot.broken, "bad")

    def _buffer(self, streaks: Sequence[Streak], free: int = 0) -> Markup:
        boxes: list[Markup] = []
        for port, queue in queues(streaks):
            if port:
                boxes += [Markup("<br>")] * bool(boxes) + [tag("span", port, look="quiet")]
            boxes += map(self._boxes, queue)
        if free and streaks and self._indexed.trace.ports > 1:
            boxes.append(Markup("<br>"))  # The free places belong to no port.
        if free > _MOST_FREE_PLACES:
            boxes.append(tag("span", f"{free:,} free", look="packet free"))
        else:
            boxes += [tag("span", FREE, look="packet free")] * free
        return joined(*boxes, gap=" ")

    def _boxes(self, streak: Streak, width: int = 0) -> Markup:
        if streak.item is None:
            return joined(f"… {streak.times:,} more")
        if isinstance(streak.item, ShownPacket):
            box = self._packet(streak.item)
        else:
            box = self._arrival(streak.item, _arrival_label(streak).center(width))
        return joined(box, f"×{streak.times:,}") if streak.times > 1 else box

    def _packet(self, packet: ShownPacket) -> Markup:
        if packet.fate is not Fate.WAITING:
            self._explain(packet.fate.word, ShownPacket(3, packet.fate))
        if packet.marked:
            self._explain("marked", ShownPacket(1, marked=True))
        if packet.watched:
            self._explain("watched by the property", ShownPacket(3, watched=True))
        return tag("span", packet.label, look=_look(packet))

    def _arrival(self, arrival: Arrival, label: str) -> Markup:
        packet = ShownPacket(3, arrival.packet.fate)
        self._explain(packet.fate.word, packet)
        look = "packet pushed-out" if arrival.victims else _look(packet)
        signs = {
            "pushes out a 3": ("+1 ↑3", arrival.victims),
            "pushes out the 3 in place 2": ("+1 ↑3@2", any(map(at_place, arrival.victims))),
            "arrives after a free flush": ("+1 ~", arrival.flushed),
        }
        for meaning, (example, used) in signs.items():
            if used:
                self._signs.setdefault(meaning, tag("span", example, look=look))
        return tag("span", label, look=look)

    def _explain(self, meaning: str, example: ShownPacket) -> None:
        if meaning not in self._signs:
            self._signs[meaning] = tag("span", example.label, look=_look(example))

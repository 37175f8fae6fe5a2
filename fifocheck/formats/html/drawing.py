"""A trace as a table of slots, with each packet in a box that bears the TUI's signs."""

from collections.abc import Iterator, Sequence

from fifocheck.answers.trace import Trace
from fifocheck.formats.indexed import IndexedTrace, gain_word
from fifocheck.formats.packets import FREE, Fate, ShownPacket, packets_at
from fifocheck.formats.reports import rows
from fifocheck.formats.reports.rows import Block, Streak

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
    blocks = rows.table(trace, most_slots)
    bodies = [tag("tbody", *drawing.lines(block), look="slot") for block in blocks]
    return joined(
        tag("table", joined(head, *bodies, gap="\n"), look="table"),
        "" if trace.loop is None else tag("p", rows.closing(trace)),
        tag("p", drawing.legend()),
        tag("p", _READING + rows.notation(trace), look="quiet"),
    )


class _Drawing:
    """Notes each sign that it draws, so that the legend explains only those."""

    def __init__(self, trace: Trace) -> None:
        self._indexed = IndexedTrace(trace)
        self._drawn: dict[Streak, None] = {}

    def legend(self) -> Markup:
        signs = {meaning: sign for streak in self._drawn for meaning, sign in _signs(streak)}
        entries = (tag("span", _box(sign), " ", word, look="sign") for word, sign in signs.items())
        return joined(*entries, gap=" ")

    def lines(self, block: Block) -> Iterator[Markup]:
        indexed, last = self._indexed, block.last
        # An arrival's box is as wide in every lane, so that the boxes line up.
        columns = zip(*(row.arrivals for row in block.rows), strict=True)
        widths = [max(len(_label(streak)) for streak in column) for column in columns]
        for lane, row in enumerate(block.rows):
            ticked = packets_at(indexed, lane, last) if indexed.is_tick(last) else []
            free = indexed.capacities[lane] - len(indexed.move(lane, last).after)
            yield tag(
                "tr",
                tag("td", row.number, look="number"),
                tag("th", row.name),
                tag("td", joined(*map(self._boxes, row.arrivals, widths), gap=" ")),
                tag("td", self._buffer(rows.streaks_of([p._replace(place=0) for p in ticked]))),
                tag("td", self._buffer(row.before if row.after is None else row.after, free)),
                tag("td", row.gain, look="number"),
            )
        for note, tone in block.notes:
            yield tag("tr", tag("td"), tag("td", note, look=tone, colspan=len(_WORDED_COLUMNS) + 1))

    def _buffer(self, streaks: Sequence[Streak], free: int = 0) -> Markup:
        boxes: list[Markup] = []
        for port, queue in rows.queues(streaks):
            if port:
                boxes += [Markup("<br>")] * bool(boxes) + [tag("span", port, look="quiet")]
            boxes += map(self._boxes, queue)
        if free and streaks and self._indexed.trace.ports > 1:
            boxes.append(Markup("<br>"))  # The free places belong to no port.
        places = [f"{free:,} free"] if free > _MOST_FREE_PLACES else [FREE] * free
        return joined(*boxes, *(tag("span", text, look="packet free") for text in places), gap=" ")

    def _boxes(self, streak: Streak, width: int = 0) -> Markup:
        if streak.is_hidden:
            return joined(f"… {streak.times:,} more")
        self._drawn[streak] = None
        return joined(_box(streak, width), f"×{streak.times:,}" if streak.times > 1 else "")


def _box(streak: Streak, width: int = 0) -> Markup:
    packet, fate = streak.packet, streak.packet.fate.word.replace(" ", "-")
    flags = {"gone": packet.fate in _GONE, "marked": packet.marked, "watched": packet.watched}
    looks = ["pushed-out"] if streak.victims else [fate, *filter(flags.get, flags)]
    return tag("span", _label(streak).center(width), look=" ".join(["packet", *looks]))


def _label(streak: Streak) -> str:
    """An arrival is followed by whatever left to make room for it."""
    if not streak.is_arrival:
        return streak.packet.label
    words = [one.label + one.port + rows.at_place(one) for one in (streak.packet, *streak.victims)]
    return " ".join([*words, Fate.FLUSHED.value] if streak.flushed else words)


def _signs(streak: Streak) -> list[tuple[str, Streak]]:
    """The meaning of each sign in this box, with an example."""
    packet, victims, flushed, _ = streak
    taken, victim = ShownPacket(1, Fate.ACCEPTED), ShownPacket(3, Fate.PUSHED_OUT)
    is_placed, placed = any(one.place for one in victims), victim._replace(place=2)
    signs = [
        (packet.fate.word, packet.fate.word, Streak(ShownPacket(3, packet.fate))),
        (packet.marked, "marked", Streak(ShownPacket(1, marked=True))),
        (packet.watched, "watched by the property", Streak(ShownPacket(3, watched=True))),
        (victims, "pushes out a 3", Streak(taken, (victim,))),
        (is_placed, "pushes out the 3 in place 2", Streak(taken, (placed,))),
        (flushed, "arrives after a free flush", Streak(taken, flushed=True)),
    ]
    return [(meaning, example) for is_used, meaning, example in signs if is_used]

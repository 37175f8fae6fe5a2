"""The parts of the trace view that are mostly words."""

from textual.content import Content
from textual.widget import Widget

from fifocheck.formats.indexed import START, IndexedTrace
from fifocheck.formats.outline import outline_of_trace
from fifocheck.formats.packets import arrival_name
from fifocheck.support.words import counted

from ..state import sentences
from ..state.definitions import OpenTrace
from .ink import BAD, CURSOR, QUIET, WARNING, badge, ink, line, stacked

_NEIGHBOURS = 3
_LONGEST_STATEMENT = 400
_LONGEST_MEMORY = 150


class MomentView(Widget):
    """One view of one moment of a trace. `lane` is the policy that the timeline follows."""

    indexed: IndexedTrace
    moment = START
    lane = 0

    def show(self, indexed: IndexedTrace, moment: int, lane: int) -> None:
        self.indexed, self.moment, self.lane = indexed, moment, lane
        self.refresh(layout=True)


def claim(opened: OpenTrace, unsaved: bool) -> Content:
    """The verdict and the statement."""
    trace, parts = opened.trace, outline_of_trace(opened.indexed)
    title = [badge(parts.badge, parts.tone), line(parts.headline, "bold")]
    if opened.edited:
        title.insert(0, badge("WHAT IF", "unsure"))
    if unsaved:
        title.append(ink("· unsaved", WARNING))
    lines = [Content(" ").join(title)]
    if trace.statement:
        lines.append(line(trace.statement).truncate(_LONGEST_STATEMENT, ellipsis=True))
    if trace.restrictions:
        lines.append(line(f"Input restricted: {'; '.join(trace.restrictions)}.", QUIET))
    return stacked(lines + [line(remark, WARNING) for remark in opened.remarks])


class Phases(MomentView):
    """Where the moment lies: in the trace, and among its slot's three phases."""

    def render(self) -> Content:
        indexed, moment, loop = self.indexed, self.moment, self.indexed.trace.loop
        if moment == START:
            events = counted(indexed.last + 1, "event")
            return ink(f"Start · {counted(indexed.slots, 'slot')}, {events}", "bold")
        place = f"Slot {indexed.slot(moment):,}/{indexed.slots:,}"
        place += " ↻" if loop is not None and moment >= loop else ""
        place += f" · event {moment + 1:,}/{indexed.last + 1:,}"
        tick = indexed.is_tick(moment)
        phases = [
            _phase("arrival", not tick) + self._arrivals(),
            _phase("processing", tick),
            _phase("transmission", tick),
        ]
        return ink(f"{place}  ", "bold") + ink(" › ", QUIET).join(phases)

    def _arrivals(self) -> Content:
        indexed, slot = self.indexed, self.indexed.slot(self.moment)
        first, last = indexed.first_of(slot), indexed.last_of(slot)
        stop = last + indexed.is_arrival(last)
        reach = 1 if indexed.trace.packets else _NEIGHBOURS  # Values and ports take room.
        start = max(first, min(self.moment - reach, stop - 2 * reach))
        shown = range(start, min(stop, start + 2 * reach))
        parts = [ink("…", QUIET)] if start > first else []
        for index in shown:
            name = arrival_name(indexed.trace, index)
            parts.append(ink(f"[{name}]", "bold") if index == self.moment else ink(name))
        if shown.stop < stop:
            parts.append(ink("…", QUIET))
        return ink(" ") + Content(" ").join(parts or [ink("none", QUIET)])


def _phase(name: str, active: bool) -> Content:
    return ink(name.upper(), CURSOR) if active else ink(name, QUIET)


class Narration(MomentView):
    """What the event did, and the broken claim."""

    def render(self) -> Content:
        lines = [line(sentences.sentence(self.indexed, self.moment))]
        if self.moment == self.indexed.trace.violation:
            lines.append(
                ink(f"Broken: {self.indexed.trace.broken.removesuffix('.')}.", f"bold {BAD}")
            )
        elif memories := sentences.memories(self.indexed, self.moment):
            lines.append(line(memories, QUIET).truncate(_LONGEST_MEMORY, ellipsis=True))
        return stacked(lines)

"""The parts of the trace view that are mostly words."""

from textual.content import Content
from textual.widget import Widget
from textual.widgets import Static

from fifocheck.formats.course import START, Course
from fifocheck.formats.outline import outline_of_trace
from fifocheck.support.words import counted

from ..state import sentences
from ..state.whatif import Draft
from .ink import BAD, CURSOR, QUIET, WARNING, badge, ink, line, stacked

_NEIGHBOURS = 3
_LONGEST_STATEMENT = 400
_LONGEST_MEMORY = 150


class MomentView(Widget):
    """One view of one moment of a trace. `lane` is the policy that the timeline follows."""

    course: Course
    moment = START
    lane = 0

    def show(self, course: Course, moment: int, lane: int) -> None:
        self.course, self.moment, self.lane = course, moment, lane
        self.refresh(layout=True)


class Claim(Static):
    """The verdict and the statement."""

    def show(self, draft: Draft, course: Course, unsaved: bool) -> None:
        trace, parts = course.trace, outline_of_trace(course)
        title = [badge(parts.badge, parts.tone), line(parts.headline, "bold")]
        if draft.edited:
            title.insert(0, badge("WHAT IF", "unsure"))
        if unsaved:
            title.append(ink("· unsaved", WARNING))
        lines = [Content(" ").join(title)]
        if trace.statement:
            lines.append(line(trace.statement).truncate(_LONGEST_STATEMENT, ellipsis=True))
        if trace.restrictions:
            lines.append(line(f"Input restricted: {'; '.join(trace.restrictions)}.", QUIET))
        self.update(stacked(lines + [line(remark, WARNING) for remark in draft.remarks]))


class Phases(MomentView):
    """Where the moment lies: in the trace, and among its slot's three phases."""

    def render(self) -> Content:
        course, moment, loop = self.course, self.moment, self.course.trace.loop
        if moment == START:
            events = counted(course.last + 1, "event")
            return ink(f"Start · {counted(course.slots, 'slot')}, {events}", "bold")
        place = f"Slot {course.slot(moment):,}/{course.slots:,}"
        place += " ↻" if loop is not None and moment >= loop else ""
        place += f" · event {moment + 1:,}/{course.last + 1:,}"
        tick = course.is_tick(moment)
        phases = [
            _phase("arrival", not tick) + self._arrivals(),
            _phase("processing", tick),
            _phase("transmission", tick),
        ]
        return ink(f"{place}  ", "bold") + ink(" › ", QUIET).join(phases)

    def _arrivals(self) -> Content:
        course, slot = self.course, self.course.slot(self.moment)
        first, last = course.first_of(slot), course.last_of(slot)
        stop = last + course.is_arrival(last)
        start = max(first, min(self.moment - _NEIGHBOURS, stop - 2 * _NEIGHBOURS))
        shown = range(start, min(stop, start + 2 * _NEIGHBOURS))
        parts = [ink("…", QUIET)] if start > first else []
        for index in shown:
            work = course.trace.events[index]
            parts.append(ink(f"[{work}]", "bold") if index == self.moment else ink(f"{work}"))
        if shown.stop < stop:
            parts.append(ink("…", QUIET))
        return ink(" ") + Content(" ").join(parts or [ink("none", QUIET)])


def _phase(name: str, active: bool) -> Content:
    return ink(name.upper(), CURSOR) if active else ink(name, QUIET)


class Narration(MomentView):
    """What the event did, and the broken claim."""

    def render(self) -> Content:
        lines = [line(sentences.sentence(self.course, self.moment))]
        if self.moment == self.course.trace.violation:
            lines.append(
                ink(f"Broken: {self.course.trace.broken.removesuffix('.')}.", f"bold {BAD}")
            )
        elif memories := sentences.memories(self.course, self.moment):
            lines.append(line(memories, QUIET).truncate(_LONGEST_MEMORY, ellipsis=True))
        return stacked(lines)

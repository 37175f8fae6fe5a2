"""What-if edits: each turns a trace's events and choices into others, and runs nothing."""

import re

from attrs import frozen

from fifocheck.answers.trace import Trace
from fifocheck.formats.course import START, Course
from fifocheck.model.event import TICK, Event
from fifocheck.model.policy import Policy
from fifocheck.support.errors import InputError

from .definitions import Referenced


@frozen
class Splice:
    """At `moment`, take out `removed` events and put in `inserted`."""

    moment: int
    removed: int = 0
    inserted: tuple[Event, ...] = ()
    switch: tuple[int, Referenced[Policy]] | None = None
    """A lane, and the policy that takes it over."""
    overrules_opt: bool = False

    def events(self, trace: Trace) -> list[Event]:
        course = Course(trace)
        events = [_event(course, moment) for moment in range(len(trace.events))]
        events[self.moment : self.moment + self.removed] = self.inserted
        return events

    def loop(self, trace: Trace) -> int | None:
        """Where the loop would begin afterwards."""
        if trace.loop is None or self.moment >= trace.loop:
            return trace.loop
        return trace.loop + len(self.inserted) - self.removed


def add_event(course: Course, moment: int, work: int) -> Splice:
    """A tick goes after the current event. An arrival joins the current slot."""
    at = moment if work != TICK and course.is_tick(moment) else moment + 1
    return Splice(at, inserted=(Event(work),))


def remove_event(course: Course, moment: int) -> Splice:
    if moment == START:
        raise InputError("Step to the event that you want to remove.")
    return Splice(moment, removed=1)


def change_work(course: Course, moment: int, work: int) -> Splice:
    return Splice(moment, 1, (_event(course, moment)._replace(work=work),))


def flip_opt(course: Course, moment: int) -> Splice:
    if course.opt is None:
        raise InputError("This trace has no OPT, so there is no choice to flip.")
    require_arrival(course, moment)
    move = course.move(course.opt, moment)
    if move.after.full and not move.accepted:
        raise InputError("OPT is full here, so it has no choice. Make it reject an earlier packet.")
    event = _event(course, moment)._replace(opt_accepts=not move.accepted)
    return Splice(moment, 1, (event,), overrules_opt=True)


def flip_choice(course: Course, moment: int) -> Splice:
    if not course.trace.property_name:
        raise InputError("This trace has no property, so nothing is watched.")
    if moment == START:
        raise InputError("Step to the event at which the property should choose otherwise.")
    event = _event(course, moment)
    return Splice(moment, 1, (event._replace(choice=not event.choice),))


def require_arrival(course: Course, moment: int) -> None:
    if not course.is_arrival(moment):
        raise InputError("This works on an arrival. Step to one with ↑ or ↓.")


def parse_number(text: str, what: str, most: int | None) -> int:
    digits = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text.strip())
    if digits.isdecimal() and len(digits) < 19 and 1 <= int(digits) <= (most or int(digits)):
        return int(digits)
    bounds = "of at least 1" if most is None else f"from 1 to {most:,}"
    raise InputError(f"{what} must be a whole number {bounds}.")


def _event(course: Course, moment: int) -> Event:
    accepted = course.opt is not None and course.move(course.opt, moment).accepted
    return Event(course.trace.events[moment], accepted, course.observation(moment).choice)

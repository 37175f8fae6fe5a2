"""What-if edits: each turns a trace's events and choices into others, and runs nothing."""

import re

from attrs import frozen

from fifocheck.answers.trace import Trace
from fifocheck.formats.indexed import START, IndexedTrace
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
        indexed = IndexedTrace(trace)
        events = [_event(indexed, moment) for moment in range(len(trace.events))]
        events[self.moment : self.moment + self.removed] = self.inserted
        return events

    def loop(self, trace: Trace) -> int | None:
        """Where the loop would begin afterwards."""
        if trace.loop is None or self.moment >= trace.loop:
            return trace.loop
        return trace.loop + len(self.inserted) - self.removed


def add_event(indexed: IndexedTrace, moment: int, work: int) -> Splice:
    """A tick goes after the current event. An arrival joins the current slot."""
    at = moment if work != TICK and indexed.is_tick(moment) else moment + 1
    return Splice(at, inserted=(Event(work),))


def remove_event(indexed: IndexedTrace, moment: int) -> Splice:
    if moment == START:
        raise InputError("Step to the event that you want to remove.")
    return Splice(moment, removed=1)


def change_work(indexed: IndexedTrace, moment: int, work: int) -> Splice:
    return Splice(moment, 1, (_event(indexed, moment)._replace(work=work),))


def flip_opt(indexed: IndexedTrace, moment: int) -> Splice:
    if indexed.opt is None:
        raise InputError("This trace has no OPT, so there is no choice to flip.")
    require_arrival(indexed, moment)
    move = indexed.move(indexed.opt, moment)
    if move.after.full and not move.accepted:
        raise InputError("OPT is full here, so it has no choice. Make it reject an earlier packet.")
    event = _event(indexed, moment)._replace(opt_accepts=not move.accepted)
    return Splice(moment, 1, (event,), overrules_opt=True)


def flip_choice(indexed: IndexedTrace, moment: int) -> Splice:
    if not indexed.trace.property_name:
        raise InputError("This trace has no property, so nothing is watched.")
    if moment == START:
        raise InputError("Step to the event at which the property should choose otherwise.")
    event = _event(indexed, moment)
    return Splice(moment, 1, (event._replace(choice=not event.choice),))


def require_arrival(indexed: IndexedTrace, moment: int) -> None:
    if not indexed.is_arrival(moment):
        raise InputError("This works on an arrival. Step to one with ↑ or ↓.")


def parse_number(text: str, what: str, most: int | None) -> int:
    digits = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text.strip())
    if digits.isdecimal() and len(digits) < 19 and 1 <= int(digits) <= (most or int(digits)):
        return int(digits)
    bounds = "of at least 1" if most is None else f"from 1 to {most:,}"
    raise InputError(f"{what} must be a whole number {bounds}.")


def _event(indexed: IndexedTrace, moment: int) -> Event:
    accepted = indexed.opt is not None and indexed.move(indexed.opt, moment).accepted
    return Event(indexed.trace.events[moment], accepted, indexed.observation(moment).choice)

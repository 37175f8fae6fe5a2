"""What-if edits: each turns a trace's events and choices into others, and runs nothing."""

import re

from attrs import frozen

from fifocheck.answers.trace import Trace
from fifocheck.formats.arrivals.inline import packet_parts
from fifocheck.formats.indexed import START, IndexedTrace
from fifocheck.formats.packets import shown
from fifocheck.model.event import TICK, Event, Packet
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


def add_tick(indexed: IndexedTrace, moment: int) -> Splice:
    return Splice(moment + 1, inserted=(Event(TICK),))


def add_arrival(indexed: IndexedTrace, moment: int, packet: Packet) -> Splice:
    """It joins the current slot."""
    at = moment if indexed.is_tick(moment) else moment + 1
    return Splice(at, inserted=(Event.of(packet),))


def remove_event(indexed: IndexedTrace, moment: int) -> Splice:
    if moment == START:
        raise InputError("Step to the event that you want to remove.")
    return Splice(moment, removed=1)


def change_arrival(indexed: IndexedTrace, moment: int, packet: Packet) -> Splice:
    return Splice(moment, 1, (_event(indexed, moment)._replace(**packet._asdict()),))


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


def packet_question(trace: Trace, is_bounded: bool) -> str:
    """The sizes of a replay only describe its input. Those of a question bound it."""
    work = f", from 1 to {trace.k}" if is_bounded and trace.k else ""
    is_fixed = is_bounded and trace.k == 1
    parts = ["Its work is 1." if is_fixed else f"How many cycles of work does it need{work}?"]
    if trace.has_values:
        values = f": {_values(trace)}" if is_bounded else ""
        parts.append(f"Add v and its value{values}.")
    if trace.ports > 1:
        parts.append(f"Add p and its port, from 0 to {trace.ports - 1}.")
    if trace.packets:
        example = shown(trace, Packet(1, max(trace.values), trace.ports - 1)).full_name
        parts.append(f"For example: {example}")
    return "\n".join(parts)


def parse_packet(text: str, trace: Trace, is_bounded: bool, usual: Packet) -> Packet:
    """What the text leaves out is as in `usual`."""
    parts = packet_parts("".join(text.split()))
    work, value, port = (
        str(old) if new is None else new for new, old in zip(parts, usual, strict=True)
    )
    packet = Packet(
        parse_number(work, "The work", trace.k if is_bounded else None),
        parse_number(value, "The value", None),
        parse_number(port, "The port", trace.ports - 1, least=0),
    )
    if is_bounded and packet.value not in trace.values:
        raise InputError(f"The value must be {_values(trace)}.")
    return packet


def _values(trace: Trace) -> str:
    return " or ".join(map(str, trace.values))


def parse_number(text: str, what: str, most: int | None, least: int = 1) -> int:
    digits = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text.strip())
    number = int(digits) if digits.isdecimal() and len(digits) < 19 else -1
    if number >= least and (most is None or number <= most):
        return number
    bounds = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{what} must be a whole number {bounds}.")


def _event(indexed: IndexedTrace, moment: int) -> Event:
    accepted = indexed.opt is not None and indexed.move(indexed.opt, moment).accepted
    return Event.of(indexed.trace.packet(moment), accepted, indexed.observation(moment).choice)

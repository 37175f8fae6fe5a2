"""The largest input that a replay takes. A trace holds every event, so each one costs."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from fifocheck.answers.trace import as_packet
from fifocheck.model.event import TICK, Packet
from fifocheck.model.setting import MOST_PORTS
from fifocheck.support.errors import InputError, plain_integer

MOST_SLOTS = 1_000_000
MOST_PACKETS = 3_000_000
MOST_WORK = 100_000
MOST_VALUE = 10**15
MOST_HELD = 2_000
"""Packets in one buffer at one time."""
MOST_DRAIN = 200_000
"""Slots that may follow the last arrival."""
MOST_IDLE = 1_000
"""Slots in a row, after the last arrival, in which a policy may hold packets and do nothing."""
RANGES = {"work": (1, MOST_WORK), "value": (1, MOST_VALUE), "port": (0, MOST_PORTS - 1)}
"""The least and the most of each field of a packet."""

Arrivals = Iterable[Iterable[int | Packet]]


def require_within(what: str, value: int, most: int) -> None:
    if value > most:
        raise InputError(
            f"{what} is above the limit of {most:,} for a replay. Use a smaller input."
        )


def require_size(slots: int, packets: int) -> None:
    require_within("The number of slots", slots, MOST_SLOTS)
    require_within("The number of packets", packets, MOST_PACKETS)


def require_held(packets: int) -> None:
    require_within("The number of packets in one buffer", packets, MOST_HELD)


def events_of(arrivals: Arrivals) -> list[Packet]:
    """Check a user's packets for each slot, which may be endless, and add the ticks."""
    events: list[Packet] = []
    # Equal packets are one object, which is all that millions of them should cost.
    known: dict[object, Packet] = {}
    tick = Packet(TICK)
    for number, slot in enumerate(_in_order(arrivals, "The arrivals"), 1):
        for given in _in_order(slot, f"Slot {number}"):
            if type(given) is not int or not (packet := known.get(given)):
                packet = _packet(given, number)
                packet = known.setdefault(given if type(given) is int else packet, packet)
            events.append(packet)
            if len(events) - number >= MOST_PACKETS:
                require_size(number, MOST_PACKETS + 1)
        require_size(number, 0)
        events.append(tick)
    return events


def _in_order(items: Any, what: str) -> Iterable[Any]:
    if type(items) is list or (
        isinstance(items, Iterable) and not isinstance(items, str | bytes | Mapping | Set | Packet)
    ):
        return items
    raise InputError(
        f"{what} must be a list, not {items!r:.40}. "
        "Give one list of work for each slot, such as [[1, 2], [], [3]]."
    )


def _packet(given: Any, slot: int) -> Packet:
    """From its work alone, a `Packet`, or the object that stands for one in JSON."""
    if isinstance(given, Mapping) and "work" in given and given.keys() <= RANGES.keys():
        given = Packet(**given)
    fields = zip(RANGES, as_packet(given), strict=True)
    return Packet(*(_number(name, number, slot) for name, number in fields))


def _number(name: str, number: Any, slot: int) -> int:
    """Integers of other types, such as NumPy's, are welcome."""
    number, (least, most) = plain_integer(number), RANGES[name]
    if isinstance(number, bool) or not isinstance(number, int) or number < least:
        raise InputError(
            f"Slot {slot}: {name} must be a whole number of at least {least}, not {number!r:.40}."
        )
    require_within(f"The {name} of a packet in slot {slot}", number, most)
    return number

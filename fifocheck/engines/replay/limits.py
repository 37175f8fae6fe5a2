"""The largest input that a replay takes. A trace holds every event, so each one costs."""

from collections.abc import Iterable, Mapping, Set
from operator import index as as_index
from typing import Any

from fifocheck.model.event import TICK
from fifocheck.support.errors import InputError

MOST_SLOTS = 1_000_000
MOST_PACKETS = 3_000_000
MOST_WORK = 100_000
MOST_HELD = 2_000
"""Packets in one buffer at one time."""
MOST_DRAIN = 200_000
"""Slots that may follow the last arrival."""
MOST_IDLE = 1_000
"""Slots in a row, after the last arrival, in which a policy may hold packets and do nothing."""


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


def events_of(arrivals: Iterable[Iterable[int]]) -> list[int]:
    """Check a user's list of work for each slot, which may be endless, and add the ticks."""
    events: list[int] = []
    for number, slot in enumerate(_in_order(arrivals, "The arrivals"), 1):
        for work in _in_order(slot, f"Slot {number}"):
            events.append(
                work if type(work) is int and 0 < work <= MOST_WORK else _work(work, number)
            )
            if len(events) - number >= MOST_PACKETS:
                require_size(number, MOST_PACKETS + 1)
        require_size(number, 0)
        events.append(TICK)
    return events


def _in_order(items: Any, what: str) -> Iterable[Any]:
    if type(items) is list or (
        isinstance(items, Iterable) and not isinstance(items, str | bytes | Mapping | Set)
    ):
        return items
    raise InputError(
        f"{what} must be a list, not {items!r:.40}. "
        "Give one list of work for each slot, such as [[1, 2], [], [3]]."
    )


def _work(work: Any, slot: int) -> int:
    """Integers of other types, such as NumPy's, are welcome."""
    if isinstance(work, bool) or not hasattr(work, "__index__") or as_index(work) < 1:
        raise InputError(
            f"Slot {slot}: work must be a whole number of at least 1, not {work!r:.40}."
        )
    require_within(f"The work of a packet in slot {slot}", as_index(work), MOST_WORK)
    return as_index(work)

"""Equal packets that arrive together: a row of a table, or a word of the inline form."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from fifocheck.engines.replay.limits import MOST_PACKETS, MOST_SLOTS, RANGES, require_size
from fifocheck.model.event import Packet

from .numbers import whole_number

COLUMNS = {"slot": (1, MOST_SLOTS), **RANGES, "count": (0, MOST_PACKETS)}
"""The least and the most of each field of a batch."""

Slots = list[list[int | Packet]]
"""A packet of value 1 for port 0 may be just its work."""


class Batch(NamedTuple):
    slot: int
    work: int = 1
    value: int = 1
    port: int = 0
    times: int = 1


_POSITIONS = {column: at for at, column in enumerate(COLUMNS)}


def read_batch(cells: list[str], columns: dict[str, int]) -> Batch:
    """`columns` says in which cell each field is. The others keep their defaults."""
    numbers = list(Batch(0))
    for column, at in columns.items():
        cell, (least, most) = cells[at] if at < len(cells) else "", COLUMNS[column]
        is_plain = len(cell) < 10 and cell.isdecimal() and least <= int(cell) <= most
        numbers[_POSITIONS[column]] = (
            int(cell) if is_plain else whole_number(cell, column, least, most)
        )
    return Batch(*numbers)


def expand(batches: Iterable[Batch]) -> Slots:
    slots: Slots = []
    packets, packet = 0, cache(Packet)
    for slot, work, value, port, times in batches:
        packets += times
        require_size(slot, packets)
        if slot > len(slots):
            slots += [[] for _ in range(slot - len(slots))]
        slots[slot - 1] += [work if (value, port) == (1, 0) else packet(work, value, port)] * times
    return slots

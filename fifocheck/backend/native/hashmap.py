"""A map from integers to integers, both at least 0, for kernels and for Python."""

from array import array

from attrs import Factory, define

from fifocheck.support.budget import Budget

from .arrays import Int64s, filled
from .runtime import run

MISSING = -1
_FIRST_SLOTS = 2**12


@define
class HashMap:
    """Open addressing. A slot is a key and a value; it is kept at most half full."""

    slots: Int64s = Factory(lambda: array("q", [MISSING]) * (2 * _FIRST_SLOTS))
    mask: int = _FIRST_SLOTS - 1
    count: int = 0


def pair(owner: int, value: int) -> int:
    """One key from a number of at least 0 and a signed one, both below 2**31 in size."""
    return (owner << 32) + value + (1 << 31)


def _slot(table: HashMap, key: int) -> int:
    # The mask keeps only bits that are the same with and without 64-bit overflow.
    at = ((key ^ (key >> 27)) * 0x2545F4914F6CDD1D >> 31) & table.mask
    while table.slots[2 * at] != key and table.slots[2 * at] != MISSING:
        at = (at + 1) & table.mask
    return 2 * at


def lookup(table: HashMap, key: int) -> int:
    return table.slots[_slot(table, key) + 1]


def insert(table: HashMap, key: int, value: int) -> int:
    """Add a new key. The caller makes sure that there is room."""
    at = _slot(table, key)
    table.slots[at], table.slots[at + 1] = key, value
    table.count += 1
    return value


def _copy(source: HashMap, target: HashMap) -> int:
    for at in range(0, 2 * source.mask + 2, 2):
        if source.slots[at] != MISSING:
            insert(target, source.slots[at], source.slots[at + 1])
    return 0


def make_room(table: HashMap, count: int, budget: Budget) -> None:
    """Let the table hold `count` keys in all."""
    if 2 * count > table.mask:
        size = 1 << (2 * count).bit_length()
        larger = HashMap(filled("q", 2 * size, budget, MISSING), size - 1)
        run(_copy, table, larger)
        table.slots, table.mask = larger.slots, larger.mask

"""Finds the row of a memory and a state of the policy.

States that follow one another have nearby numbers, so rows are listed in pages of such states. That
keeps far more of the list in the processor's cache than one hash map would.
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native import hashmap
from fifocheck.backend.native.arrays import Int32s, grow
from fifocheck.backend.native.hashmap import MISSING, HashMap, insert, lookup, pair
from fifocheck.support.budget import Budget

_PAGE = 16


@define
class Directory:
    pages: HashMap = Factory(HashMap)
    rows: Int32s = Factory(lambda: array("i"))
    capacity: int = 0
    """In pages."""


def owner(state: int, threads: int) -> int:
    """The thread that has the rows of a state."""
    return (state // _PAGE * 0x9E3779B1 & 0xFFFFFFFF) * threads >> 32


def find_row(directory: Directory, state: int, memory: int) -> int:
    """Or MISSING."""
    page = lookup(directory.pages, pair(memory, state // _PAGE))
    return MISSING if page == MISSING else directory.rows[page * _PAGE + state % _PAGE]


def is_full(directory: Directory) -> int:
    return directory.pages.count == directory.capacity


def enter_row(directory: Directory, state: int, memory: int, row: int) -> None:
    """The directory must not be full."""
    pages, key = directory.pages, pair(memory, state // _PAGE)
    if lookup(pages, key) == MISSING:
        insert(pages, key, pages.count)
    directory.rows[lookup(pages, key) * _PAGE + state % _PAGE] = row


def relieve(directory: Directory, budget: Budget) -> None:
    if is_full(directory):
        capacity = directory.capacity + directory.capacity // 2 + 2**10
        grow(directory.rows, capacity * _PAGE, budget, MISSING)
        hashmap.make_room(directory.pages, capacity, budget)
        directory.capacity = capacity

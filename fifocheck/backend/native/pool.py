"""Numbers records of integers in the order in which they are first seen."""

from array import array
from collections.abc import Sequence

from attrs import Factory, define

from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from .arrays import Int32s, Int64s, filled, grow
from .hashmap import MISSING
from .runtime import run

_MOST_RECORDS = 2**30 - 2
_FIRST_RECORDS = 2**10
# Only bits that are the same with and without 64-bit overflow.
_HASH_BITS = 2**62 - 1


@define
class Heap:
    """Records one after another, each preceded by its length. Several pools may share one."""

    data: Int64s = Factory(lambda: array("q"))
    used: int = 0
    size: int = 0
    widest: int = 0
    """The longest record that a kernel may add."""


@define
class Pool:
    heap: Heap
    offsets: Int64s = Factory(lambda: array("q"))
    """Where in the heap each record starts."""
    slots: Int32s = Factory(lambda: array("i", [MISSING]))
    mask: int = 0
    count: int = 0
    capacity: int = 0


def _slot(pool: Pool, source: Int64s, start: int, length: int) -> int:
    data, mixed = pool.heap.data, length
    for index in range(start, start + length):
        mixed = (mixed + source[index]) * 0x2545F4914F6CDD1D & _HASH_BITS
    slot = ((mixed ^ (mixed >> 29)) * 0x2545F4914F6CDD1D & _HASH_BITS) >> 30 & pool.mask
    while pool.slots[slot] != MISSING:
        offset, same = pool.offsets[pool.slots[slot]], 0
        if data[offset - 1] == length:
            while same < length and data[offset + same] == source[start + same]:
                same += 1
            if same == length:
                break
        slot = (slot + 1) & pool.mask
    return slot


def intern(pool: Pool, source: Int64s, start: int, length: int) -> int:
    """The number of a slice of `source`, which is added if new. The pool must not be crowded."""
    slot = _slot(pool, source, start, length)
    if pool.slots[slot] == MISSING:
        heap = pool.heap
        offset = heap.used + 1
        heap.data[offset - 1] = length
        for index in range(length):
            heap.data[offset + index] = source[start + index]
        heap.used = offset + length
        pool.offsets[pool.count], pool.slots[slot] = offset, pool.count
        pool.count += 1
    return pool.slots[slot]


def is_crowded(pool: Pool) -> int:
    """Whether two more records might not fit."""
    heap = pool.heap
    return pool.count + 2 > pool.capacity or heap.used + 2 * heap.widest + 2 > heap.size


def _rehash(pool: Pool, start: int, stop: int) -> int:
    data = pool.heap.data
    for number in range(start, stop):
        offset = pool.offsets[number]
        pool.slots[_slot(pool, data, offset, data[offset - 1])] = number
    return 0


def make_room(pool: Pool, budget: Budget, width: int = 0) -> None:
    """Relieve a crowded pool, and let it take records of `width` integers."""
    heap = pool.heap
    heap.widest = max(heap.widest, width)
    if heap.used + 2 * heap.widest + 2 > heap.size:
        size = heap.size + heap.size // 4 + 2 * heap.widest + 16 * _FIRST_RECORDS
        grow(heap.data, size, budget)
        heap.size = size
    if pool.count + 2 <= pool.capacity:
        return
    if pool.capacity >= _MOST_RECORDS:
        raise OutOfBudget(f"A table passed {_MOST_RECORDS:,} rows. Try a smaller size.", Limit.SIZE)
    # Small steps, because callers keep a large row for each record.
    capacity = min(_MOST_RECORDS, pool.capacity + max(pool.capacity // 8, _FIRST_RECORDS))
    grow(pool.offsets, capacity, budget)
    pool.capacity = capacity
    if 2 * capacity > pool.mask:
        pool.slots = filled("i", 1 << (2 * capacity).bit_length(), budget, MISSING)
        pool.mask = len(pool.slots) - 1
        for start in range(0, pool.count, 2**20):
            run(_rehash, pool, start, min(pool.count, start + 2**20))
            budget.check()


def add(pool: Pool, record: Sequence[int], budget: Budget) -> int:
    """`intern` for Python."""
    make_room(pool, budget, len(record))
    return intern(pool, array("q", record), 0, len(record))


def number_of(pool: Pool, record: Sequence[int]) -> int:
    """The record's number, or MISSING."""
    return pool.slots[_slot(pool, array("q", record), 0, len(record))]


def record_of(pool: Pool, number: int) -> list[int]:
    offset, data = pool.offsets[number], pool.heap.data
    return data[offset : offset + data[offset - 1]].tolist()

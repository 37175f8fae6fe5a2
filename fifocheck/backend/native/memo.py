"""Remembers results for a kernel. It may forget any of them, so a miss must only cost time."""

from array import array

from attrs import Factory, define

from fifocheck.support.budget import Budget

from .arrays import Int32s, filled
from .hashmap import MISSING
from .pool import Heap, Pool
from .runtime import run

_FIRST_SLOTS = 2**12


@define
class Memo:
    """A slot is three keys and a result, of 32 bits each. A new result evicts the old one."""

    records: Pool = Factory(lambda: Pool(Heap()))
    """For results that are more than one number."""
    slots: Int32s = Factory(lambda: array("i", [MISSING]) * (4 * _FIRST_SLOTS))
    mask: int = _FIRST_SLOTS - 1


def _slot(memo: Memo, first: int, second: int, third: int) -> int:
    # The mask keeps only bits that are the same with and without 64-bit overflow.
    mixed = first * 0x2545F4914F6CDD1D + second * 0x1B03738712FAD5C9
    return 4 * (((mixed >> 32) + third) & memo.mask)


def recall(memo: Memo, first: int, second: int, third: int) -> int:
    """The result for three keys of at least 0, or MISSING."""
    slots, at = memo.slots, _slot(memo, first, second, third)
    if slots[at] == first and slots[at + 1] == second and slots[at + 2] == third:
        return slots[at + 3]
    return MISSING


def remember(memo: Memo, first: int, second: int, third: int, result: int) -> int:
    slots, at = memo.slots, _slot(memo, first, second, third)
    slots[at], slots[at + 1], slots[at + 2], slots[at + 3] = first, second, third, result
    return result


def _copy(source: Memo, target: Memo) -> int:
    slots = source.slots
    for at in range(0, 4 * source.mask + 4, 4):
        if slots[at] != MISSING:
            remember(target, slots[at], slots[at + 1], slots[at + 2], slots[at + 3])
    return 0


def widen(memo: Memo, count: int, budget: Budget) -> None:
    """Give the memo at least `count` slots."""
    if count > memo.mask + 1:
        size = 1 << (count - 1).bit_length()
        wider = Memo(memo.records, filled("i", 4 * size, budget, MISSING), size - 1)
        run(_copy, memo, wider)
        memo.slots, memo.mask = wider.slots, wider.mask

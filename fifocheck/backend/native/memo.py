"""Remembers results for a kernel. It may forget any of them, so a miss must only cost time."""

from array import array

from attrs import Factory, define

from fifocheck.support.budget import Budget

from .arrays import Int32s
from .hashmap import MISSING
from .pool import Heap, Pool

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


def widen(memo: Memo, count: int, budget: Budget) -> None:
    """Give the memo at least `count` slots. Both halves start as the old one, so none is lost."""
    while count > memo.mask + 1:
        budget.reserve(4 * len(memo.slots))
        memo.slots *= 2
        memo.mask = 2 * memo.mask + 1

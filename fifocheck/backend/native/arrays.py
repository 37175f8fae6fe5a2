"""The arrays that kernels work on. The annotation tells the compiler the size of an item."""

from array import array
from threading import Lock
from typing import Annotated, TypeAlias

from fifocheck.support.budget import Budget

Int64s: TypeAlias = Annotated["array[int]", "q"]
Int32s: TypeAlias = Annotated["array[int]", "i"]
Int8s: TypeAlias = Annotated["array[int]", "b"]

_CHUNK_BYTES = 2**18
_LOCK = Lock()


def filled(typecode: str, length: int, budget: Budget, value: int = 0) -> "array[int]":
    items = array(typecode)
    grow(items, length, budget, value)
    return items


def grow(items: "array[int]", length: int, budget: Budget, value: int = 0) -> None:
    """Lengthen an array within the budget, in pieces small enough to interrupt."""
    if (size := (length - len(items)) * items.itemsize) > 4 * _CHUNK_BYTES:
        budget.reserve(size)
    chunk = array(items.typecode, [value]) * (min(size, _CHUNK_BYTES) // items.itemsize)
    while (missing := length - len(items)) > 0:
        items += chunk if missing >= len(chunk) else chunk[:missing]
        budget.check()


def compare_and_swap(items: Int32s, at: int, old: int, new: int) -> int:
    """Store `new` if the item is `old`, as one step. Returns what the item was.

    Only this lets kernels on several threads write to one array. A thread that gets `new` back from
    a later call also sees all that was written before this one.
    """
    with _LOCK:
        if (found := items[at]) == old:
            items[at] = new
        return found

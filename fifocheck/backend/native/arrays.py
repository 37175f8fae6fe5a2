"""The arrays that kernels work on. The annotation tells the compiler the size of an item."""

from array import array
from typing import Annotated, TypeAlias

from fifocheck.support.budget import Budget

Int64s: TypeAlias = Annotated["array[int]", "q"]
Int32s: TypeAlias = Annotated["array[int]", "i"]
Int8s: TypeAlias = Annotated["array[int]", "b"]

_CHUNK_BYTES = 2**18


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

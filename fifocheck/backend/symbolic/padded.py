"""A buffer that answers the usual questions from all B places of its record, empty ones as 0.

So its length does not split the path. A claim reads up to four buffers, whose paths would multiply.
"""

from collections.abc import Iterator
from functools import partial, reduce
from itertools import accumulate
from typing import Any
from weakref import WeakKeyDictionary

from .deferred import Deferred
from .merging import Summarised, any_true
from .records import LENGTH, PACKETS
from .values import extreme, pinned, select
from .views import BufferView

ITERATORS: WeakKeyDictionary[Iterator[Any], "PaddedBuffer"] = WeakKeyDictionary()
"""The buffer behind each iterator over one."""


class PaddedBuffer(BufferView, Summarised):
    def __iter__(self) -> Iterator[int]:
        def packets() -> Iterator[int]:
            yield from self._packets

        ITERATORS[iterator := packets()] = self
        return iterator

    def __bool__(self) -> bool:
        return bool(self._size() > 0)

    def __getitem__(self, index: Any) -> Any:
        size = self._size()
        if type(index) is not int or "_packets" in vars(self) or not size > max(index, ~index):
            return self._packets[index]
        if index >= 0:
            return self._read(PACKETS + index)
        return _first([size + index == at for at in range(self.capacity)], self._places())

    @property
    def queues(self) -> tuple[Any, ...]:
        layout = self._layout
        lengths = [*map(self._read, range(layout.lengths_at, layout.memory_at))] or [self._size()]
        return tuple(map(_Queue, accumulate(lengths, initial=0), lengths))

    def count(self, value: Any) -> Any:
        if value.__class__ is not int:
            return super().count(value)
        return select(value > 0, sum(work == value for work in self._places()), 0)

    def first_above(self, value: Any, start: Any = 0) -> Any:
        if value.__class__ is not int or type(start) is not int or start < 0:
            return super().first_above(value, start)
        least = extreme("max", value, 0)
        above = [work > least for work in self._places()[start:]]
        return _first(above, range(start, self.capacity)) if any_true(above) else None

    def _places(self) -> list[Any]:
        return [*map(self._read, range(PACKETS, PACKETS + self.capacity))]

    def _size(self) -> Any:
        return self._read(LENGTH)

    def _total(self) -> Any:
        return sum(self._places())

    def _has(self, value: Any) -> Any:
        return self.count(value) > 0

    def _extreme(self, name: str) -> Any:
        works = self._places()
        if name == "min":
            works[1:] = [select(work > 0, work, works[0]) for work in works[1:]]
        return reduce(partial(extreme, name), works)


def _first(tests: list[Any], values: Any) -> Any:
    """The value of the first test that is true. One must be."""
    found = values[-1]
    for test, value in zip(tests[-2::-1], values[-2::-1], strict=True):
        found = select(test, value, found)
    return found


class _Queue(Deferred, Summarised):
    """A port's tuple of indices, of which the length alone is free to read."""

    __pos__ = None  # type: ignore[assignment]

    def __init__(self, start: Any, length: Any) -> None:
        self._start, self._length = start, length

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return tuple

    def _plain(self) -> tuple[int, ...]:
        return tuple(range(start := pinned(self._start), start + pinned(self._length)))

    def __bool__(self) -> bool:
        return bool(self._length > 0)

    def __len__(self) -> int:
        return int(self._length)

    def __iter__(self) -> Iterator[int]:
        return iter(self._plain())

    def __getitem__(self, index: Any) -> Any:
        return self._plain()[index]

    def _size(self) -> Any:
        return self._length

    def _total(self) -> int:
        return sum(self._plain())

    def _has(self, value: Any) -> bool:
        return value in self._plain()

    def _extreme(self, name: str) -> int:
        return self._plain()[0 if name == "min" else -1]

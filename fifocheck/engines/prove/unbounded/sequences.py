"""Slices, ranges, comprehensions and iterators whose length is unknown."""

from collections.abc import Callable, Iterator
from operator import index as as_index
from types import GeneratorType
from typing import Any, NoReturn

from fifocheck.backend.symbolic.deferred import is_exact
from fifocheck.backend.symbolic.merging import Summarised, all_true
from fifocheck.backend.symbolic.values import Symbol, Untraceable, extreme, pinned, select

from .knowledge import Knowledge
from .loops import Body, Loop, trace_loop

ADVICE = (
    "For every B, write a loop as all, any, sum, len, max, min or next of a comprehension, or use "
    "count, index or first_above"
)
FEW, _MOST_LISTED = 8, 32


def refuse_whole(*_: object) -> NoReturn:
    raise Untraceable(f"it loops over a buffer, or needs all of its packets. {ADVICE}")


def integer(value: Any) -> Any:
    if type(value) is not Symbol:
        return as_index(value)
    return +value if value.__class__ is bool else value


def locate(index: Any, size: Any) -> Any:
    index = integer(index)
    if not all_true([index >= -size, index < size]):
        raise IndexError("there is no such index")
    return index + size if index < 0 else index


def clamp(index: Any, size: Any, backwards: bool = False) -> Any:
    """As a slice does."""
    if (index := integer(index)) < 0:
        return extreme("max", index + size, -backwards)
    return extreme("min", index, size - backwards)


def steps(start: Any, stop: Any, step: int) -> Any:
    """The length of a range."""
    distance = stop - start if step > 0 else start - stop
    return extreme("max", distance if abs(step) == 1 else -(-distance // abs(step)), 0)


def _one(item: Any) -> list[Any]:
    return [item]


class Items(Summarised):
    """Stands in for an instance of `kind`, whose items `body` gives for each position."""

    def __init__(
        self, knowledge: Knowledge, kind: Any, length: Any, body: Body, filtered: bool = False
    ) -> None:
        self._knowledge, self._kind, self._length, self._body = knowledge, kind, length, body
        self._filtered = filtered
        """Whether a position may have no item."""
        knowledge.path.stood_in = True

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return self._kind

    def __getattr__(self, name: str) -> Any:
        if hasattr(self._kind, name):
            raise Untraceable(f"it uses {name} of a {self._kind.__name__} of unknown length")
        raise AttributeError(name)

    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = __repr__ = __deepcopy__ = refuse_whole
    __add__ = __radd__ = __mul__ = __rmul__ = __setitem__ = __delitem__ = refuse_whole

    def _take(self) -> Body:
        return self._body

    def _item(self) -> Callable[[Any], Any]:
        """For what counts items, as `enumerate` does."""
        if self._filtered:
            raise Untraceable("it numbers the items of a filter, map or generator over a buffer")
        body = self._take()
        return lambda position: body(position)[0]

    def _mapped(self, kind: type, change: Body, filters: bool = False) -> "Stream":
        body = self._take()

        def changed(position: Any) -> list[Any]:
            return [new for item in body(position) for new in change(item)]

        return Stream(self._knowledge, kind, self._length, changed, self._filtered or filters)

    def _traced(self, change: Body = _one) -> Loop:
        return trace_loop(self._knowledge, self._length, self._mapped(list, change)._body)

    def _listed(self, change: Body = _one, kind: type = list) -> "Listing":
        """A comprehension runs at once, so later changes to its variables do not count."""
        loop = self._traced(change)
        return Listing(self._knowledge, kind, self._length, loop.body, loop.kept is not True)

    def _total(self) -> Any:
        loop = self._traced(lambda item: [select(item, 1, 0) if isinstance(item, bool) else item])
        return loop.total() if is_exact(loop.item) else refuse_whole()

    def _any(self, test: Callable[[Any], Any]) -> Any:
        return self._traced(lambda item: [0] if test(item) else []).best() < self._length

    def _has(self, value: Any) -> Any:
        return self._any(lambda item: item == value)

    def _first(self) -> list[Any]:
        loop = self._traced()
        return [loop.visit(found)] if (found := loop.best()) < self._length else []

    def _best(self, key: Callable[[Any], Any], least: bool) -> list[Any]:
        loop = self._traced(lambda item: [(item, key(item))])
        if loop.kept is False or (found := loop.best(loop.item[1], least)) >= self._length:
            return []
        return [loop.visit(found)[0]]

    def _one_by_one(self) -> Iterator[Any]:
        if not self._knowledge.path.implies(self._length <= _MOST_LISTED):
            refuse_whole()
        body = self._take()
        return (item for position in range(pinned(self._length)) for item in body(position))


class Stream(Items):
    """An iterator. It can be used up once as a whole, or if it is short, item by item."""

    _used, _rest = False, None

    def _take(self) -> Body:
        if self._used or self._knowledge.path.loop_facts:
            raise Untraceable("it uses an iterator over a buffer twice, or inside another loop")
        self._used = True
        return self._body

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> "Stream":
        return self

    def __next__(self) -> Any:
        if self._rest is None or self._knowledge.path.loop_facts:
            self._rest = self._one_by_one()
        return next(self._rest)

    def _size(self) -> NoReturn:
        raise TypeError("an iterator has no len()")


class Listing(Items):
    """A tuple, a list that is never changed, or a range."""

    def _size(self) -> Any:
        return self._mapped(list, lambda _: [1])._total() if self._filtered else self._length

    def __len__(self) -> int:
        return len([*self._one_by_one()])

    def __bool__(self) -> bool:
        return bool(self._any(lambda _: True) if self._filtered else self._length > 0)

    def __iter__(self) -> Stream:
        empty = range(0) if self._kind is range else self._kind()
        return self._mapped(type(iter(empty)), _one)

    def __reversed__(self) -> Stream:
        return self._sliced(slice(None, None, -1))._mapped(reversed, _one)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._sliced(index)
        if self._filtered and type(index) is int and index in (0, -1):
            return (self.__reversed__() if index else self)._first()[0]
        return self._item()(locate(index, self._length))

    def _has(self, value: Any) -> Any:
        if self._kind is range and isinstance(value, int):
            [first], [second] = self._body(0), self._body(1)
            if self._knowledge.path.implies(second == first + 1):
                return all_true([first <= value, value < first + self._length])
        return super()._has(value)

    def _like(self, other: Any) -> "Listing":
        """Another tuple or list of this kind, as a `Listing`."""
        if other.__class__ is not self._kind or self._kind is range:
            refuse_whole()
        if type(other) is Listing:
            return other
        items = tuple(other)
        return Listing(self._knowledge, self._kind, len(items), lambda at: [items[at]])

    def __eq__(self, other: Any) -> Any:  # type: ignore[override]
        other, length = self._like(other), self._length
        ours, theirs = self._item(), other._item()
        if length != other._length:
            return False
        loop = trace_loop(self._knowledge, length, lambda at: [] if ours(at) == theirs(at) else [0])
        return bool(loop.best() == length)

    def __add__(self, other: Any) -> Any:  # type: ignore[override]
        other, size = self._like(other), self._length
        ours, theirs = self._item(), other._item()

        def body(at: Any) -> list[Any]:
            return [ours(at) if at < size else theirs(at - size)]

        return Listing(self._knowledge, self._kind, size + other._length, body)

    def __radd__(self, other: Any) -> Any:  # type: ignore[override]
        return self._like(other) + self

    __hash__ = refuse_whole

    def _sliced(self, part: slice) -> "Listing":
        size, body = self._length, self._body
        if not (step := 1 if part.step is None else pinned(integer(part.step))):
            raise ValueError("slice step cannot be zero")
        start, stop = (0, size) if step > 0 else (size - 1, -1)
        start = start if part.start is None else clamp(part.start, size, step < 0)
        stop = stop if part.stop is None else clamp(part.stop, size, step < 0)
        if not (whole := part.start is None and part.stop is None and abs(step) == 1):
            self._item()
        length = size if whole else steps(start, stop, step)
        rest = length, lambda at: body(stepped(start, step, at)), self._filtered
        return Listing(self._knowledge, self._kind, *rest)

    def count(self, value: Any, /) -> Any:
        return self._mapped(GeneratorType, lambda item: [1] if item == value else [])._total()

    def index(self, value: Any, /, *ends: Any) -> Any:
        if len(ends) > (0 if self._kind is range else 2):
            raise TypeError("index got too many arguments")
        start, stop = [clamp(end, self._length) for end in ends] + [0, self._length][len(ends) :]
        stop, item = extreme("max", stop, 0), self._item()
        loop = trace_loop(
            self._knowledge, stop, lambda at: [0] if at >= start and item(at) == value else []
        )
        if (found := loop.best()) >= stop:
            raise ValueError("there is no such item")
        return found


def stepped(start: Any, step: int, position: Any) -> Any:
    """With no product where there need be none, so that `stride` can read it."""
    distance = position if abs(step) == 1 else position * abs(step)
    return start + distance if step > 0 else start - distance

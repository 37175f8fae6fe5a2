"""`min`, `max`, `sorted`, `sum` and `len`, as traced code gets them.

Python's own compare packets one pair at a time, which gives up to B! paths for one call. These
build one term instead. Python's own are never replaced: the gate calls these in their place.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial, reduce
from itertools import chain
from operator import and_, or_
from typing import Any

from .values import Symbol, extreme, pinned


class Summarised:
    """A collection that answers these questions without listing its items."""

    __slots__ = ()

    _size: Callable[[], Any]
    _total: Callable[[], Any]
    _has: Callable[[Any], Any]
    _extreme: Callable[[str], Any]
    """Its "min" or "max", if it is not empty."""


def is_summarised(value: Any) -> bool:
    return issubclass(type(value), Summarised)


def is_mergeable(items: list[Any]) -> bool:
    return any(type(item) is Symbol for item in items) and all(
        item.__class__ is int for item in items
    )


def read_ahead(iterable: Iterable[Any]) -> Any:
    """The items as a list, if they are exact numbers, and otherwise as an iterator.

    Adding or comparing anything else may raise, so it must happen before the next item is made.
    """
    items = iter(iterable)
    numbers: list[Any] = []
    for item in items:
        if not isinstance(item, (int, Fraction)):
            return chain(numbers, [item], items)
        numbers.append(item)
    return numbers


def all_true(truths: Iterable[Any]) -> Any:
    """`all` for booleans, without splitting the path."""
    unknown = [truth for truth in truths if truth is not True]
    return not any(truth is False for truth in unknown) and (not unknown or reduce(and_, unknown))


def any_true(truths: Iterable[Any]) -> Any:
    unknown = [truth for truth in truths if truth is not False]
    return any(truth is True for truth in unknown) or (bool(unknown) and reduce(or_, unknown))


def negated(truth: Any) -> Any:
    return truth ^ True


def _extreme(original: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    if not arguments or options.keys() - {"default"} or (options and len(arguments) > 1):
        return original(*arguments, **options)
    items: Any = arguments[0] if len(arguments) == 1 else arguments
    if is_summarised(items):
        return items._extreme(original.__name__) if items else original((), **options)
    if type(items := read_ahead(items)) is list and is_mergeable(items):
        return reduce(partial(extreme, original.__name__), items)
    return original(items, **options)


def _sorted(iterable: Any, /, *, key: Any = None, reverse: bool = False) -> list[Any]:
    is_set = is_summarised(iterable) and iterable.__class__ in (set, frozenset)
    items = list(iterable.values() if is_set and key is None else iterable)
    if key is not None or not is_mergeable(items):
        return sorted(items, key=key, reverse=reverse)
    for end in range(1, len(items)):
        for at in range(end, 0, -1):
            pair = items[at - 1], items[at]
            items[at - 1], items[at] = extreme("min", *pair), extreme("max", *pair)
    # Python's own says what `reverse` means, or raises.
    return items[::-1] if sorted((0, 1), reverse=reverse)[0] else items


def total(add: Callable[[Any, Any], Any], items: Any, /, start: Any = 0) -> Any:
    """`sum`, in which `add` adds exact numbers."""
    if is_summarised(items) and start.__class__ is int:
        return start + items._total()
    if isinstance(start, (int, Fraction)) and type(items := read_ahead(items)) is list:
        return reduce(add, items, start)
    # Floats are rounded differently if a symbol is among them.
    return sum(map(pinned, items), pinned(start))


MERGED: dict[Callable[..., Any], Callable[..., Any]] = {
    min: partial(_extreme, min),
    max: partial(_extreme, max),
    sorted: _sorted,
    len: lambda items, /: items._size() if is_summarised(items) else len(items),
}

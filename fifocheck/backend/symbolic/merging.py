"""`min`, `max` and `sorted` that do not split the path.

Python's own compare packets one pair at a time, which gives up to B! paths for one call. While a
function is traced these stand in for them. On anything but symbols they call the originals, so
other threads notice nothing.
"""

import builtins
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any

from .values import Symbol, extreme


def _mergeable(items: list[Any]) -> bool:
    return any(type(item) is Symbol for item in items) and all(
        item.__class__ is int for item in items
    )


def _merging_extreme(original: Callable[..., Any]) -> Callable[..., Any]:
    def merged(*arguments: Any, **options: Any) -> Any:
        if not arguments or options.keys() - {"default"} or (options and len(arguments) > 1):
            return original(*arguments, **options)
        items = list(arguments[0] if len(arguments) == 1 else arguments)
        if _mergeable(items):
            return reduce(partial(extreme, original.__name__), items)
        return original(items, **options)

    return merged


def _merging_sorted(iterable: Any, /, *, key: Any = None, reverse: bool = False) -> list[Any]:
    items = list(iterable)
    if key is not None or not _mergeable(items):
        items.sort(key=key, reverse=reverse)
        return items
    for end in range(1, len(items)):
        for at in range(end, 0, -1):
            pair = items[at - 1], items[at]
            items[at - 1], items[at] = extreme("min", *pair), extreme("max", *pair)
    return items[::-1] if reverse else items


_ORIGINALS = {"min": min, "max": max, "sorted": sorted}
_MERGING = {"min": _merging_extreme(min), "max": _merging_extreme(max), "sorted": _merging_sorted}
_lock = threading.RLock()


def is_tracing() -> bool:
    return builtins.min is not _ORIGINALS["min"]


@contextmanager
def tracing() -> Iterator[None]:
    """Wrap every symbolic run in this. Runs take turns, and must not be nested."""
    with _lock:
        try:
            vars(builtins).update(_MERGING)
            yield
        finally:
            vars(builtins).update(_ORIGINALS)

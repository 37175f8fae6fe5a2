"""The operators and library functions that traced code may use, by how they are kept safe."""

import bisect
import collections
import functools
import heapq
import itertools
import math
import operator
import typing
from collections.abc import Callable
from enum import Enum
from fractions import Fraction
from types import BuiltinFunctionType, FunctionType
from typing import Any

from fifocheck.backend.symbolic.deferred import is_symbolic, plain
from fifocheck.backend.symbolic.merging import MERGED, any_true, is_summarised
from fifocheck.backend.symbolic.sets import make_set
from fifocheck.backend.symbolic.values import Symbol, Untraceable, pinned
from fifocheck.model.buffer import Buffer
from fifocheck.model.harmonic import harmonic
from fifocheck.model.policy import serve_in_order
from fifocheck.model.property import at_most

from .objects import SCALARS, same_object

COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "truediv", "//": "floordiv", "%": "mod"}
_ARITHMETIC |= {"**": "pow", "<<": "lshift", ">>": "rshift", "&": "and", "|": "or", "^": "xor"}
_NAMES = COMPARISONS | _ARITHMETIC | {f"{sign}=": f"i{name}" for sign, name in _ARITHMETIC.items()}
OPERATORS = {sign: getattr(operator, f"__{name}__") for sign, name in _NAMES.items()}
SIGNS = {function: sign for sign, function in OPERATORS.items()}


def contains(container: Any, item: Any, /) -> Any:
    if is_summarised(container):
        return container._has(item)
    if type(item) is Symbol and type(container) is range and container.step == 1:
        return (container.start <= item) & (item < container.stop)
    is_small_set = type(container) in (set, frozenset) and len(container) <= 64
    if type(item) is Symbol and is_small_set and all(type(own) is int for own in container):
        return any_true(item == own for own in sorted(container))
    return (pinned(item) if isinstance(container, str | bytes) else item) in container


def item_of(container: Any, key: Any, /) -> Any:
    return container[with_numbers(key) if isinstance(container, type) else key]


def with_numbers(value: Any) -> Any:
    """The value as a plain run has it: every symbol inside is pinned."""
    kind = type(value)
    if is_symbolic(value):
        return plain(value)
    if kind in (tuple, list):
        return kind(map(with_numbers, value))
    if isinstance(value, tuple) and hasattr(kind, "_make") and not isinstance(value, Enum):
        return kind._make(map(with_numbers, value))
    if kind is dict:
        return dict(with_numbers(list(value.items())))
    if isinstance(value, Buffer):
        return Buffer(*with_numbers(value._arguments()))
    is_annotation = isinstance(value, type) or kind.__module__ in ("typing", "types")
    is_function = kind is FunctionType or kind is BuiltinFunctionType
    if kind in SCALARS or value is ... or isinstance(value, Enum) or is_annotation or is_function:
        return value
    raise Untraceable(f"it needs the plain value of a whole {value.__class__.__name__}")


def _int(value: Any = 0, /, *rest: Any, **options: Any) -> Any:
    if type(value) is Symbol and not (rest or options):
        return +value
    return int(*with_numbers((value, *rest)), **with_numbers(options))


def _count(*arguments: Any, **keywords: Any) -> Any:
    """Python's own makes 1 of a start of `True`, unless it is given a symbol."""
    if any(own.__class__ is bool for own in (*arguments, *keywords.values())):
        arguments, keywords = with_numbers((arguments, keywords))
    return itertools.count(*arguments, **keywords)


def _print(*_: Any, sep: Any = None, end: Any = None, flush: Any = None) -> None:
    """The plain run of the same step has printed already."""
    if not (isinstance(sep, str | None) and isinstance(end, str | None)):
        raise TypeError("sep and end must be text")


REPLACED: dict[Any, Callable[..., Any]] = {
    **MERGED,
    **{own: own for own in (at_most, serve_in_order, Buffer)},
    set: functools.partial(make_set, set),
    frozenset: functools.partial(make_set, frozenset),
    int: _int,
    type: lambda value, /: value.__class__,
    isinstance: lambda value, kinds, /: issubclass(value.__class__, kinds),
    print: _print,
    itertools.count: _count,
    operator.is_: same_object,
    operator.is_not: lambda left, right, /: not same_object(left, right),
    operator.contains: contains,
    operator.getitem: item_of,
}
"""Functions that take symbols as they are, or for which the gate has a version of its own."""

ON_NUMBERS = {
    *(float, str, repr, format, round, pow, hash, bin, hex, chr, ord, range, Fraction, harmonic),
    *(function for function in vars(math).values() if type(function) is BuiltinFunctionType),
}
"""Pure functions that are given plain numbers, so they never see a symbol."""

ON_SYMBOLS: dict[Any, int | None] = {
    **dict.fromkeys((abs, all, any, bool, divmod, enumerate, next, reversed, zip, slice)),
    **dict.fromkeys((tuple, list, dict, collections.deque, collections.Counter, issubclass)),
    **dict.fromkeys((operator.neg, operator.not_, operator.truth, operator.abs, operator.index)),
    **dict.fromkeys((operator.itemgetter, operator.attrgetter, functools.partial, typing.cast)),
    **dict.fromkeys((bisect.bisect_left, bisect.bisect_right)),
    **dict.fromkeys((itertools.chain, itertools.chain.from_iterable, itertools.compress)),
    **dict.fromkeys((itertools.combinations, itertools.permutations, itertools.product)),
    **dict.fromkeys((itertools.islice, itertools.pairwise, itertools.zip_longest, dict.fromkeys)),
    **dict.fromkeys((itertools.cycle, itertools.repeat)),
    **dict.fromkeys((map, filter, iter, functools.reduce, collections.defaultdict), 0),
    **dict.fromkeys((itertools.takewhile, itertools.dropwhile, itertools.filterfalse), 0),
    **dict.fromkeys((itertools.accumulate, itertools.groupby), 1),
    **dict.fromkeys((heapq.nlargest, heapq.nsmallest), 2),
    itertools.starmap: 0,
}
"""Functions that only move, compare, add or test their items, each with the position of the
argument that it calls, if any. That call, and one of `key`, go through the gate again."""

ON_LISTS = {heapq.heapify, heapq.heappush, heapq.heappop}
"""The same, for functions that change the list which they are given."""

READERS = {"index", "count", "get", "keys", "values", "items", "copy", "__getitem__"}
READERS |= {"union", "intersection", "difference", "symmetric_difference"}
READERS |= {"issubset", "issuperset", "isdisjoint", "most_common", "total", "elements"}
"""The methods that leave a container as it is."""

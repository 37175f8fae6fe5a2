"""Pure functions from a buffer that is not empty, and a work, to a number.

`ORDINARY` ones must be traced. `DISGUISED` ones would give another number if they met a symbol.
"""

import bisect
import collections
import contextlib
import copy
import dataclasses
import enum
import functools
import heapq
import itertools
import json
import math
import numbers
import operator
import pickle
import statistics
import struct
import sys
import types
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import attrs

from fifocheck import Buffer
from fifocheck.model.event import Packet as Offer

LIMITS = {1: (2, 3), 2: (1, 1), "other": [0, 4]}
SETTINGS = types.ModuleType("settings")
SETTINGS.limit, SETTINGS.pick = 2, max
OPTIONS = types.SimpleNamespace(limit=2, pick=min)
pick, kind_of, same = max, type, operator.is_


class Load(NamedTuple):
    total: int
    largest: int = 0

    @property
    def rest(self):
        return self.total - self.largest

    def above(self, work, *, margin=0):
        return self.rest > work + margin


class Mode(enum.Enum):
    CALM, BUSY = 1, 2

    def weight(self):
        return self.value * 3


class Size(enum.IntEnum):
    SMALL = 2


@dataclasses.dataclass(frozen=True, order=True)
class Packet:
    work: int
    place: int = 0
    tags: tuple = dataclasses.field(default_factory=tuple)

    def __post_init__(self):
        object.__setattr__(self, "place", self.place + 1)


@attrs.frozen
class Pair:
    left: int
    right: int


class Threshold:
    def __init__(self, limit):
        self.limit = limit

    def __call__(self, buffer, work):
        return self.over(buffer) + work

    def over(self, buffer):
        return len([residual for residual in buffer if residual > self.limit])

    @staticmethod
    def double(work):
        return 2 * work

    @classmethod
    def usual(cls):
        return cls(2)


def loops(buffer, work):
    best, total = None, 0
    for index, residual in enumerate(buffer):
        if residual == work:
            continue
        if best is None or residual > buffer[best]:
            best = index
        if (total := total + residual) > 5:
            break
    else:
        total = -total
    while work > 1 and total < 9:
        work, total = work - 1, total + 2
    return total + (best or 0)


def closures(buffer, work):
    count, extra = 0, {"extra": work}

    def note(residual: int, *more: int, scale: Callable[[int], int] = abs, **rest) -> int | None:
        nonlocal count
        count += scale(residual - work) + len(more) + sum(rest.values())

    for residual in buffer:
        note(residual, *buffer, **extra, other=1)
    return count


def generators(buffer, work):
    def rising():
        last = 0
        for residual in buffer:
            if residual > last:
                yield (last := residual)
        return None

    first, *others = [*rising(), work]
    return first * 10 + next((residual for residual in others if residual > 2), -1)


def containers(buffer, work):
    items, seen, tally = list(buffer), set(), collections.defaultdict(int)
    items.append(work)
    items.sort(reverse=True)
    items[0] += 1
    items[1:2] = [7, 8]
    items *= 2
    del items[-1]
    for residual in buffer:
        seen.add(residual)
        tally[residual] += 1
    return items.pop() + len(seen) + tally[work] + items.index(7)


def heap(buffer, work):
    items, others = list(buffer), set(buffer)
    heapq.heapify(items)
    heapq.heappush(items, work)
    others.discard(work)
    return heapq.heappop(items) + 10 * len(others)


def catching(buffer, work):
    try:
        found = buffer.index(work)
    except (KeyError, ValueError) as _missing:
        found = -1
    finally:
        work += 1
    try:
        return found + 6 // (buffer[0] - 2) + buffer[work - 2]
    except ZeroDivisionError:
        return 50
    except Exception:
        return 60


def patterns(buffer, work):
    match (work, *buffer):
        case (1, 1, *_):
            return 1
        case (int(first), second) if first > second:
            return 2
    match Load(sum(buffer), work):
        case Load(total, 2) | Load(total=total, largest=3):
            return total
    return 0


def recursion(buffer, work):
    import math as local
    from math import gcd

    assert work >= 1, f"{work} is no work"
    if not buffer:
        return local.gcd(work, 4) + gcd(work, 6)
    return buffer[0] - recursion(buffer[1:], work)


@functools.cache
def cached(work):
    return 2 * work


ORDINARY = {
    **{f.__name__: f for f in (loops, closures, generators, containers, catching, patterns)},
    "recursion": recursion,
    "packets": lambda b, w: (b.packets[0] == Offer(w)) + b.packets[-1]._replace(value=w).value,
    "arithmetic": lambda b, w: -w * 3 + (+b[0] - ~w) // 2 + sum(b) % 3 + divmod(w, len(b))[1],
    "negative": lambda b, w: w // -2 * 10 + sum(b) % -3,
    "logic": lambda b, w: (1 < w <= b[0] or not b.full) + ((w > 1) & (b[-1] > 1)) + (w and b[0]),
    "extremes": lambda b, w: max(b) - min(w, *b) + max((x for x in b if x > w), default=0),
    "keys": lambda b, w: max(range(len(b)), key=lambda at: (b[at], at)) + sorted(b, key=abs)[0],
    "bound": lambda b, w: min(range(len(b)), key=b.__getitem__) + b.count(w) + (w in b),
    "sorted": lambda b, w: sorted([*b, w], reverse=True)[1] + (b[::-1] < (w, 2)),
    "first-above": lambda b, w: b.first_above(w) is None or b.first_above(1, -1) == 1,
    "comprehensions": lambda b, w: sum({i: x * w for i, x in enumerate(b) if x != 2}.values()),
    "nested": lambda b, w: len([(x, y) for x in b for y in b if x < y]) + all(x > w for x in b),
    "sets": lambda b, w: len(set(b) | {w}) * 10 + len({x + 1 for x in b} & frozenset([w, 3])),
    "set-tests": lambda b, w: (set(b) <= {1, 2}) + 2 * (set(b) == {w}) + 4 * (w in {*b[1:]}),
    "set-sums": lambda b, w: sum(set(b) ^ {w}) + max(set(b) - {w}, default=0) + sorted({*b})[0],
    "set-loops": lambda b, w: sum(x * x for x in {*b} - {w}) + len({1, 5}.union({*b})),
    "inlined": lambda b, w: len({*list(x for x in b), *set(x + w for x in b), *tuple(b)}),  # noqa: C400, C401
    "set-order": lambda b, w: next(iter(set(b))) + (w in {1, 3}) + (w in range(2, 9)),
    "named-tuple": lambda b, w: Load(sum(b), max(b)).above(w, margin=-1) + Load(w)._replace().rest,
    "enum": lambda b, w: (mode := Mode(1 + b.full)).weight() + (mode is Mode.BUSY) + len(Mode),
    "int-enum": lambda b, w: (w == Size.SMALL) + w * Size.SMALL,
    "dataclass": lambda b, w: max(Packet(x, at) for at, x in enumerate(b)).place,
    "attrs": lambda b, w: (Pair(b[0], 2) == Pair(left=w, right=b[-1])) + Pair(w, 1).left,
    "replace": lambda b, w: dataclasses.replace(Packet(1, b[0]), work=w) < Packet(2, 3),
    "evolve": lambda b, w: attrs.evolve(Pair(b[0], 2), right=w) == Pair(2, 2),
    "namespace": lambda b, w: OPTIONS.pick(b) + OPTIONS.limit + next(iter(Mode)).value,
    "from-class": lambda b, w: sum(Buffer.drop(b, 0)) + Buffer.count(b, w),
    "set-attributes": lambda b, w: hasattr(set(b), "values") + 2 * hasattr(frozenset(b), "add"),
    "heap": heap,
    "instance": Threshold(1),
    "class": lambda b, w: Threshold.usual().over(b) + Threshold.double(w),
    "partial": functools.partial(lambda scale, b, w, shift: scale * w + shift, 2, shift=1),
    "globals": lambda b, w: LIMITS.get(w, LIMITS["other"])[1] + SETTINGS.pick(b) * SETTINGS.limit,
    "functional": lambda b, w: functools.reduce(operator.add, map(abs, filter(None, b)), w),
    "getters": lambda b, w: max(enumerate(b), key=operator.itemgetter(1))[0],
    "itertools": lambda b, w: sum(x < y for x, y in itertools.pairwise(itertools.accumulate(b))),
    "libraries": lambda b, w: bisect.bisect(sorted(b), w) + heapq.nlargest(1, b)[0],
    "counter": lambda b, w: collections.Counter(b).most_common(1)[0][1],
    "floats": lambda b, w: math.floor(sum(b) / len(b) + 0.5) + (w < 2.5) + int(w**0.5) + (1 << w),
    "fractions": lambda b, w: (Fraction(w, b[0]) > 1) + (w < math.inf),
    "text": lambda b, w: len(f"{w:3d}{list(b)!r}{b}" + "-".join(map(str, b)) + "x" * w),
    "unbound": lambda b, w: int.bit_length(w) + tuple.count(b[:], w),
    "cache": lambda b, w: cached(w) + cached(b[0]),
    "types": lambda b, w: isinstance(b, Buffer) + isinstance(w > 1, bool) + (type(w) is int),
    "alias": lambda b, w: sum(b) * (pick == max) * (pick is max) * (max.__name__ == "max"),
    "type-alias": lambda b, w: sum(b) * (kind_of(w) == int) * same(w > 0, True),  # noqa: E721
    "abstract": lambda b, w: sum(b) * isinstance(w, numbers.Integral) * (not hasattr(w, "term")),
}


def _fallback(probe):
    """The total work if `probe` takes it for a plain integer, and otherwise 0."""

    def function(buffer, work):
        total = sum(buffer)
        try:
            return total if probe(total) else 0
        except BaseException:
            return 0

    return function


def _suppressed(buffer, work):
    with contextlib.suppress(TypeError):
        return int(Decimal(sum(buffer)))
    return 0


class _Peeks:
    def __eq__(self, other):
        return id(type(other)) == id(int)

    __hash__ = None


class _Lenient(tuple):
    def __contains__(self, item):
        return int.__eq__(item, item)


PEEKS = [_Peeks()]
PROBES = {
    "decimal": lambda n: Decimal(n) > 0,
    "json": lambda n: json.dumps(n),
    "pickle": lambda n: len(pickle.dumps(n)) < 12,
    "sizeof": lambda n: sys.getsizeof(n) == sys.getsizeof(1),
    "struct": lambda n: struct.calcsize("b") and bytes([n % 256]),
    "mean": lambda n: statistics.mean([n, n]) == n,
    "copy": lambda n: copy.copy(n) is n,
    "is": lambda n: (n - n) is int("0"),
    "operator-is": lambda n: operator.is_(n - n, int("0")),
    "id": lambda n: id(n - n) == id(int("0")),
    "slot": lambda n: int.__add__(n, 1),
    "dir": lambda n: "term" not in dir(n),
    "dunder": lambda n: n.__getattribute__("real"),
    "frames": lambda n: sys._getframe(1).f_code.co_name == "function",
    "builtins": lambda n: isinstance(eval("max"), types.BuiltinFunctionType),
    "nested-eq": lambda n: n in PEEKS,
    "subclass": lambda n: n in _Lenient(),
    "key": lambda n: sorted([n], key=Decimal),
    "mapped": lambda n: list(map(kind_of, [n])) == [int] and list(map(Decimal, [n])),
    "largest": lambda n: heapq.nlargest(1, [n], Decimal),
    "message": lambda n: "'int'" in _message(n),
}


def _message(number):
    try:
        return number + "text"
    except TypeError as error:
        return str(error)


DISGUISED = {"suppress": _suppressed, **{name: _fallback(p) for name, p in PROBES.items()}}


def _index_or(buffer, work, *ends):
    try:
        return buffer.index(work, *ends)
    except ValueError:
        return -1


LOOP_FREE = {
    "spread": lambda buffer, work: max(buffer) - min(buffer),
    "rest": lambda buffer, work: sum(buffer) - max(buffer) - len(buffer),
    "room": lambda buffer, work: buffer.capacity - len(buffer) + buffer.full,
    "ends": lambda buffer, work: buffer[0] - buffer[-1],
    "middle": lambda buffer, work: buffer[len(buffer) // 2],
    "is": lambda buffer, work: (buffer == [work]) + 2 * (buffer != (1, 2)),
    "ones": lambda buffer, work: buffer.count(1),
    "equals": lambda buffer, work: buffer.count(work),
    "peaks": lambda buffer, work: buffer.count(max(buffer)),
    "holds": lambda buffer, work: int(work in buffer) + (2 not in buffer),
    "least": lambda buffer, work: buffer.index(min(buffer)),
    "index": _index_or,
    "index from": lambda buffer, work: _index_or(buffer, work, 1),
    "index within": lambda buffer, work: _index_or(buffer, work, -2, -1),
    "above": lambda buffer, work: 9 if (at := buffer.first_above(work)) is None else at,
    "above from": lambda buffer, work: buffer.first_above(1, -2) or 0,
    "front": lambda buffer, work: sum(buffer[:2]),
    "back": lambda buffer, work: max(buffer[-2:]),
    "dropped": lambda buffer, work: max(buffer.drop(buffer.index(max(buffer))), default=0),
    "served": lambda buffer, work: sum(buffer.serve(-1)) + buffer.serve(0).count(1),
    "marks": lambda buffer, work: buffer.marked + buffer.drop(0).marked,
}
"""These must also run on a buffer of unknown length."""


def _shrinks_in_its_loop(buffer, work):
    items = set(buffer)
    for item in items:
        if work > 2:
            items.discard(item)
    return len(items)


def _comes_back(buffer, work):
    items = {work, 6, 4}
    items.discard(work)
    items.discard(6)
    items.add(work)
    return next(iter(items))


def _real_set_with_a_past(buffer, work):
    items = set(range(1, 7, 5))
    items.remove(1)
    items.remove(6)
    items.add(1)
    items |= {work + 1}
    return next(iter(items))


def _dropped_generator(buffer, work):
    closed = []

    def scan():
        try:
            yield 0
        finally:
            closed.append(work)

    next(scan())
    return len(closed)


class Overload(Exception):
    __module__ = "fifocheck_user_0.mine"

    def __bool__(self):
        return bool(self.args)


@functools.cache
def _span(items):
    return max(items) - min(items)


_size = functools.cache(len)
_served = functools.cache(lambda buffer: buffer.serve(0))


@functools.cache
def _tally(_):
    return [0]


def _counts_in_a_cache(buffer, work):
    tally = _tally(0)
    tally[0] = max(tally[0], work > 2)
    return work


_one_each = functools.cache(Threshold)


class _Doubling:
    def __set__(self, owner, value):
        vars(owner)["doubled"] = 2 * value * (type(value) is int)


class _Managed:
    value = _Doubling()

    def __init__(self, value):
        self.value = value


class _Returns:
    def __init__(self, work):
        return work if work > 2 else None


class _Shared(NamedTuple):
    seen: list = []  # noqa: RUF012


def _caught(make):
    def function(buffer, work):
        try:
            make(work)
        except ValueError:
            return 1
        return 0

    return function


def _raise(error, cause=None):
    raise error from cause


def _matches(subject, pattern):
    match subject:
        case pattern(absent=_):
            return 1
    return 0


def _partly_used(buffer, work):
    rest = iter([work, 7, 7])
    return set(buffer).isdisjoint(rest) + 2 * len(list(rest))


def _updated(items, more):
    with_more = set(items)
    try:
        with_more.update(more(with_more))
    except ZeroDivisionError:
        return -len(with_more)
    return len(with_more)


class _Tally:
    def __init__(self, count):
        self.count = count


@functools.cache
def _first_answer(ask, subject):
    return ask(subject)


def _count(tally):
    return tally.count


def _changes_a_cached_argument(buffer, work):
    first = _first_answer(_count, tally := _Tally(work))
    tally.count = buffer[0]
    return first + _first_answer(_count, tally)


def _changes_a_cached_closure(buffer, work):
    first = _first_answer(ask := lambda _: work, 0)
    work = buffer[0]
    return first + _first_answer(ask, 0)


def _updates_as_its_base(buffer, work):
    dict.update(counts := collections.Counter(buffer), {work: 5})
    return counts[work]


AWKWARD = {
    "updated from itself": lambda b, w: _updated(b, lambda own: (x + w for x in own)),
    "updated by a test": lambda b, w: _updated([w], lambda own: (x for x in b if x - 1 not in own)),
    "updated in part": lambda b, w: _updated([w], lambda _: (6 // (x - 1) for x in b)),
    "cached iterator": lambda b, w: _first_answer(sum, i := iter(b)) + _first_answer(sum, i),
    "cached argument": _changes_a_cached_argument,
    "cached closure": _changes_a_cached_closure,
    "cached edits": lambda b, w: len(_served(b.drop(0))),
    "unhashable memory": lambda b, w: _first_answer(len, b.remember([w])),
    "base's method": _updates_as_its_base,
    "lazy sum": _caught(lambda w: sum(int(x) if x == "?" else x for x in (w, None, "?"))),
    "lazy max": _caught(lambda w: max(int(x) if x == "?" else x for x in (w, None, "?"))),
    "lazy start": _caught(lambda w: sum((int(x) for x in (w, "?")), ())),
    "count": lambda b, w: str(next(itertools.count(w > 1))) + str(next(itertools.count(True, w))),
    "booleans": lambda b, w: str(
        [f(w > 1) for f in (abs, operator.index, operator.neg, int, lambda x: sum([], x))]
        + [*divmod(w > 1, True), *enumerate(b, w > 1), max(w > 1, 0), *sorted([w > 1, 1, 0])]
    ),
    "shrinks": _shrinks_in_its_loop,
    "comes back": _comes_back,
    "real set": _real_set_with_a_past,
    "generator": _dropped_generator,
    "exception": lambda b, w: bool(Overload(w)),
    "exception keywords": _caught(lambda w: _raise(ValueError(work=w))),
    "exception subclass": lambda b, w: type(OSError(w, "")) is OSError,
    "cause": _caught(lambda w: _raise(ValueError(), w)),
    "unhashable": lambda b, w: _span([b[0], w]),
    "unhashable inside": lambda b, w: _size(([w],)),
    "cached list": _counts_in_a_cache,
    "cached object": lambda b, w: _one_each(w) == _one_each(b[0]),
    "list in set": lambda b, w: [w] in set(b),
    "set keywords": lambda b, w: len(set(b).union(other=[w])),
    "iterator": _partly_used,
    "descriptor": lambda b, w: _Managed(w).doubled,
    "init": lambda b, w: bool(_Returns(w)),
    "default": lambda b, w: _Shared().seen.append(w) or 0,
    "evolve": lambda b, w: attrs.evolve(Packet(w), work=1).work,
    "replace": lambda b, w: dataclasses.replace(Pair(w, 1), left=1).left,
    "getattr": lambda b, w: getattr(b, w, 0),
    "print": lambda b, w: print(end=w) or 0,
    "reverse": lambda b, w: sorted([w, *b], reverse="yes")[0],
    "index keywords": lambda b, w: [w].index(w, start=0),
    "factory": lambda b, w: collections.defaultdict(int).default_factory is int,
    "pattern": lambda b, w: _matches(w, (int, str)),
    "absent": lambda b, w: _matches(Load(w), Load),
}
"""Easy to trace wrongly. Each must do just what Python does, or raise as well, or be refused."""

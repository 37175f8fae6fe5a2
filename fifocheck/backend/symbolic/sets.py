"""A set of symbols. A real one would fix the value of each member, to hash it."""

from collections.abc import Iterable, Iterator
from typing import Any

from .merging import MERGED, Summarised, all_true, any_true, is_mergeable, negated
from .values import Symbol, Untraceable, pinned

Member = tuple[Any, Any]
"""An integer, and whether it is in the set. One integer may be listed several times."""

_SMALLEST_TABLE = 8


class SymbolSet(Summarised):
    def __init__(self, kind: type, members: list[Member], ordered: bool = False) -> None:
        self._kind, self._members = kind, members
        self._ordered = ordered
        """Whether a real set would have each small integer in its own place, and so in order.

        That is so until something is added after something may have left.
        """

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self._kind

    def values(self) -> Any:
        """The real set. Its order may differ from that in a plain run."""
        return self._kind(pinned(item) for item, present in self._members if present)

    def __iter__(self) -> Iterator[int]:
        values = self.values()
        return self._while_unchanged(self.as_real() if len(values) > 1 else values, self._members)

    def _while_unchanged(self, values: Iterable[int], members: list[Member]) -> Iterator[int]:
        for value in [*values, None]:
            if self._members is not members:
                raise Untraceable("it changes a set while it loops over it")
            if value is not None:
                yield value

    def as_real(self) -> Any:
        """The real set, in the order that a plain run has."""
        # A member that has left may have displaced another.
        small = (pinned(item) in range(_SMALLEST_TABLE) for item, _ in self._members)
        if not (self._ordered and all(small)):
            raise Untraceable("it depends on the order of a set: loop over sorted(...) instead")
        return self.values()

    def __len__(self) -> int:
        return int(self._size())

    def __contains__(self, item: Any) -> bool:
        return bool(self._has(item))

    def __bool__(self) -> bool:
        return bool(any_true(present for _, present in self._members))

    def __hash__(self) -> int:
        return hash(self.values())

    def __deepcopy__(self, _: object) -> Any:
        return self.values()

    def __getattr__(self, name: str) -> Any:
        getattr(self._kind, name)
        raise Untraceable(f"it calls {name} on a set of symbols")

    def _has(self, item: Any) -> Any:
        if not isinstance(item, int):
            return item in self.values()
        return any_true(all_true([present, item == own]) for own, present in self._members)

    def _distinct(self) -> Iterator[Member]:
        for at, (item, present) in enumerate(self._members):
            repeated = SymbolSet(set, self._members[:at])._has(item)
            yield item, all_true([present, negated(repeated)])

    def _size(self) -> Any:
        return sum(first for _, first in self._distinct())

    def _total(self) -> Any:
        return sum(item * first for item, first in self._distinct())

    def _extreme(self, op: str) -> Any:
        return MERGED[max if op == "max" else min]([i for i, present in self._members if present])

    def add(self, item: Any, /) -> None:
        self.update([item])

    def discard(self, item: Any, /) -> None:
        self._become(self.difference([item]))

    def update(self, items: Iterable[Any], /) -> None:
        if isinstance(items, Iterator):
            for item in items:  # It may read this set, or raise, between two items.
                self.add(item)
        else:
            self._become(self.union(items))

    def _become(self, other: "SymbolSet") -> None:
        self._members, self._ordered = other._members, other._ordered

    def union(self, other: Iterable[Any], /) -> "SymbolSet":
        ordered = self._ordered and all(present is True for _, present in self._members)
        ordered = ordered and bool(self._members)  # An empty set may copy another's table.
        return SymbolSet(self._kind, [*self._members, *_lifted(other)._members], ordered)

    def intersection(self, other: Iterable[Any], /) -> "SymbolSet":
        has = _lifted(_not_lazy(other))._has
        members = [(i, all_true([p, has(i)])) for i, p in self._members]
        return SymbolSet(self._kind, members, self._ordered)

    def difference(self, other: Iterable[Any], /) -> "SymbolSet":
        own, ordered, has = self._members, self._ordered, _lifted(other)._has
        members = [(i, all_true([p, negated(has(i))])) for i, p in own]
        return SymbolSet(self._kind, members, ordered)

    def symmetric_difference(self, other: Iterable[Any], /) -> "SymbolSet":
        other = _lifted(other)
        return self.difference(other).union(other.difference(self))

    def isdisjoint(self, other: Iterable[Any], /) -> Any:
        return negated(any_true(present for _, present in self.intersection(other)._members))

    def issubset(self, other: Iterable[Any], /) -> Any:
        beyond = self.difference(_not_lazy(other))
        return negated(any_true(present for _, present in beyond._members))

    def issuperset(self, other: Iterable[Any], /) -> Any:
        return _lifted(_not_lazy(other)).issubset(self)

    def __eq__(self, other: Any) -> Any:
        if not _is_set(other):
            return self.values() == other
        return all_true([self.issubset(other), self.issuperset(other)])

    def __ne__(self, other: Any) -> Any:
        return negated(self == other)

    def __le__(self, other: Any) -> Any:
        return self.issubset(other) if _is_set(other) else self.values() <= other

    def __ge__(self, other: Any) -> Any:
        return self.issuperset(other) if _is_set(other) else self.values() >= other

    def __lt__(self, other: Any) -> Any:
        return all_true([self <= other, self != other])

    def __gt__(self, other: Any) -> Any:
        return all_true([self >= other, self != other])


_OPERATORS = {"|": "union", "&": "intersection", "-": "difference", "^": "symmetric_difference"}


def combine(sign: str, left: Any, right: Any) -> Any:
    """An operator that makes a set, when either side is a `SymbolSet`."""
    method = _OPERATORS.get(sign.removesuffix("="))
    if not (method and _is_set(left) and _is_set(right)):
        raise Untraceable(f"it applies {sign} to a set of symbols and something else")
    result = getattr(_lifted(left), method)(right)
    if not sign.endswith("=") or left.__class__ is frozenset:
        return result
    if type(left) is SymbolSet:
        left._become(result)
    else:
        getattr(left, "update" if method == "union" else f"{method}_update")(right.as_real())
    return left


def _not_lazy(items: Iterable[Any]) -> Iterable[Any]:
    if isinstance(items, Iterator):
        raise Untraceable("it compares a set with an iterator, which Python may not use up")
    return items


def _is_set(value: Any) -> bool:
    return value.__class__ in (set, frozenset)


def _lifted(items: Iterable[Any]) -> SymbolSet:
    if type(items) is SymbolSet:
        return items
    listed = list(items)
    if any(item.__class__ is not int for item in listed):
        raise Untraceable("it mixes symbols with other things in a set")
    return SymbolSet(items.__class__ if _is_set(items) else set, [(i, True) for i in listed])


def make_set(kind: type, items: Iterable[Any] = ()) -> Any:
    """`set(items)` or `frozenset(items)`."""
    if type(items) is SymbolSet:
        return SymbolSet(kind, items._members, items._ordered)
    if _is_set(items) or isinstance(items, dict):
        return kind(items)
    listed = list(items)
    members = [(item, True) for item in listed]
    return SymbolSet(kind, members, ordered=True) if is_mergeable(listed) else kind(listed)


def with_member(unfinished: Any, item: Any) -> Any:
    """One step of a set comprehension."""
    if type(unfinished) is set and type(item) is Symbol and is_mergeable([item, *unfinished]):
        return make_set(set, [*unfinished, item])
    unfinished.add(item)
    return unfinished

"""A loop over a buffer of unknown length, whose body is traced once, at an unknown position."""

from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial
from typing import Any

from fifocheck.backend.symbolic.deferred import is_exact, is_symbolic
from fifocheck.backend.symbolic.merging import all_true, any_true, is_summarised
from fifocheck.backend.symbolic.terms import Term, walk
from fifocheck.backend.symbolic.values import Untraceable, as_term
from fifocheck.engines.prove.core.formulas import Valuation, substituted

from . import facts
from .knowledge import Knowledge, Stage
from .names import POSITION
from .rationals import choose, number, term_of

Body = Callable[[Any], list[Any]]
"""From a position to what the loop yields there: one item, or none if a filter says so."""


class Loop:
    """At each position below `length`: whether there is an item, and the item."""

    def __init__(self, knowledge: Knowledge, length: Any, kept: Any, item: Any) -> None:
        self.knowledge, self.length, self.kept, self.item = knowledge, length, kept, item
        terms = walk(_terms((kept, item)), set())
        self.reads = {node: knowledge.reads[node] for node in terms if node in knowledge.reads}
        """The packets that depend on the position, each with its buffer and index."""

    def at(self, position: Any, part: Any) -> Any:
        """Any part of the loop, such as `kept`, at one position."""
        if isinstance(part, tuple):
            return _like(part, [self.at(position, own) for own in part])
        if not is_symbolic(part):
            return part
        node = substituted(term_of(part), POSITION, as_term(position))
        return number(self.knowledge.path, node)

    def visit(self, position: Any) -> Any:
        """The item there. Facts will be stated of the packets that it reads."""
        for stage, index in self.reads.values():
            stage.packet(self.at(position, index))
        return self.at(position, self.item)

    def body(self, position: Any) -> list[Any]:
        item = self.visit(position)
        return [item] if self.at(position, self.kept) else []

    def best(self, key: Any = (), least: bool = False) -> Any:
        """The first position of an item with the greatest key, or the length if there is none."""
        knowledge, keys = self.knowledge, tuple(_numbers(key))
        keys = tuple(-own for own in keys) if least else keys
        search = facts.Search(
            self.length, partial(self.at, part=self.kept), partial(self.at, part=keys)
        )
        name = ("best", *_terms((self.length, self.kept, keys)))
        found = knowledge.unknown(name, partial(self._real_best, keys))
        self.visit(found)
        knowledge.assume(facts.of_best(search, found))
        knowledge.quantified[name] = partial(self._everywhere, name, search, found)
        return found

    def _real_best(self, keys: tuple[Any, ...], value: Valuation) -> int:
        length, kept, *terms = _terms((self.length, self.kept, keys))
        places = (value.given(POSITION, position) for position in range(value(length)))
        listed = {at: [*map(own, terms)] for at, own in enumerate(places) if own(kept)}
        return max(listed, key=listed.__getitem__, default=value(length))

    def _everywhere(self, name: Any, search: facts.Search, found: Any) -> Iterator[Term]:
        positions = [0, self.length - 1]
        for stage, index in self.reads.values():
            if step := stride(as_term(index)):
                positions += ((own - self.at(0, index)) * step for own in stage.indices())
        for position in positions:
            fact = partial(facts.of_rival, search, found, position)
            yield from self.knowledge.stated((name, as_term(position)), fact)

    def span(self) -> tuple[Term, Stage, Any] | None:
        """If it reads one packet after another: that packet, its buffer, and the lowest index."""
        if len(self.reads) != 1:
            return None
        [(packet, (stage, index))] = self.reads.items()
        if (step := stride(as_term(index))) not in (1, -1):
            return None
        return packet, stage, self.at(0 if step == 1 else self.length - 1, index)


def trace_loop(knowledge: Knowledge, length: Any, body: Body) -> Loop:
    """Follows all paths through the body, and joins them into terms."""
    route = knowledge.path
    position = route.read(*POSITION.args)
    inside = as_term(all_true([position >= 0, position < length]))
    branches = route.branches(partial(body, position), inside)
    if errors := [(test, own) for test, own in branches if isinstance(own, Exception)]:
        failing = Loop(knowledge, length, any_true(test for test, _ in errors), None)
        if failing.best() < length:
            cause = errors[0][1].__cause__ or errors[0][1]
            raise Untraceable(f"it may raise {type(cause).__name__} in a loop over a buffer")
    if any(type(own) is list and len(own) > 1 for _, own in branches):
        raise Untraceable("it has a second `for` in a comprehension over a buffer")
    if not (items := [(test, own[0]) for test, own in branches if type(own) is list and own]):
        return Loop(knowledge, length, False, 0)
    kept = len(items) + len(errors) == len(branches) or any_true(test for test, _ in items)
    return Loop(knowledge, length, kept, _joined(items))


def _joined(cases: list[tuple[Any, Any]]) -> Any:
    """The value of the case whose test is true."""
    tests, values = zip(*cases, strict=True)
    if any(map(is_summarised, values)):  # Its length would be asked outside the loop.
        raise Untraceable("it makes a slice or a range for each packet of a buffer")
    last, kinds = values[-1], {value.__class__ for value in values}
    if isinstance(last, tuple) and len(kinds) == 1 == len(set(map(len, values))):
        columns = zip(*values, strict=True)
        return _like(last, [_joined([*zip(tests, own, strict=True)]) for own in columns])
    if (last is None or isinstance(last, str | Enum)) and all(own is last for own in values):
        return last
    if not all(map(is_exact, values)) or (bool in kinds and len(kinds) > 1):
        raise Untraceable("it loops over a buffer, and makes items that are not exact numbers")
    for test, value in cases[-2::-1]:
        last = choose(test, value, last)
    return last != 0 if bool in kinds and len(cases) > 1 else last


def _like(original: Any, items: list[Any]) -> Any:
    return original._make(items) if hasattr(original, "_make") else tuple(items)


def _terms(value: Any) -> Iterator[Term]:
    if isinstance(value, tuple):
        for part in value:
            yield from _terms(part)
    elif is_exact(value):
        yield term_of(value)


def _numbers(key: Any) -> Iterator[Any]:
    """Tuples of one shape compare as the rows of their numbers do."""
    if isinstance(key, tuple):
        for part in key:
            yield from _numbers(part)
    elif is_exact(key):
        yield key
    else:
        raise Untraceable("it compares items of a buffer by something other than numbers")


def stride(index: Term) -> int | None:
    """How far an index moves from one position to the next, if that is always the same."""
    if index.op in ("add", "sub"):
        left, right = map(stride, index.args)
        if left is None or right is None:
            return None
        return left + right if index.op == "add" else left - right
    return 1 if index is POSITION else None if POSITION in walk([index], set()) else 0

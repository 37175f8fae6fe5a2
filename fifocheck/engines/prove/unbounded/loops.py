"""A loop over a buffer of unknown length, whose body is traced once, at an unknown position.

A sum of a function of each packet is the same sum before the step, changed by the terms of the
packets that the step touched. So the unknowns are sums before the step, whole or up to an index.
"""

from collections.abc import Callable, Iterator
from enum import Enum
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

from fifocheck.backend.symbolic.classes import is_plain_tuple, tuple_like
from fifocheck.backend.symbolic.deferred import is_exact, is_symbolic
from fifocheck.backend.symbolic.merging import all_true, any_true, is_summarised
from fifocheck.backend.symbolic.terms import Term, constant, term, walk
from fifocheck.backend.symbolic.values import Untraceable, as_term, extreme
from fifocheck.engines.prove.core.formulas import Valuation, is_real, substituted

from . import facts
from .knowledge import Knowledge, Stage, varies
from .names import PACKET, POSITION, Unbounded
from .rationals import choose, number, term_of

Body = Callable[[Any], list[Any]]
"""From a position to what the loop yields there: one item, or none if a filter says so."""

_MOST_COMPARED = 5


class Loop:
    """At each position below `length`: whether there is an item, and the item."""

    def __init__(self, knowledge: Knowledge, length: Any, kept: Any, item: Any) -> None:
        self.knowledge, self.length, self.kept, self.item = knowledge, length, kept, item
        terms = walk(_terms(kept, item), set())
        self.reads = {node: knowledge.reads[node] for node in terms if node in knowledge.reads}
        """The packets that depend on the position, each with its buffer and index."""

    def at(self, position: Any, part: Any) -> Any:
        """Any part of the loop, such as `kept`, at one position."""
        if is_plain_tuple(part):
            return tuple_like(part.__class__, [self.at(position, own) for own in part])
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
        knowledge, keys = self.knowledge, _flat(key)  # Tuples of one shape compare as these do.
        if not all(map(is_exact, keys)):
            raise Untraceable("it compares items of a buffer by something other than numbers")
        keys = tuple(-own for own in keys) if least else keys
        kept, ranked = partial(self.at, part=self.kept), partial(self.at, part=keys)
        search = facts.Search(self.length, kept, ranked)
        name = ("best", *_terms(self.length, self.kept, keys))
        found = knowledge.unknown(name, partial(self.real_best, keys))
        self.visit(found)
        knowledge.assume(facts.of_best(search, found))
        knowledge.quantified[name] = partial(self._everywhere, name, search, found)
        return found

    def real_best(self, keys: tuple[Any, ...], value: Valuation) -> int:
        length, kept, *terms = _terms(self.length, self.kept, keys)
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

    def total(self) -> Any:
        knowledge, length = self.knowledge, self.length
        each = choose(self.kept, self.item, 0)
        if not varies(node := term_of(each)):
            total = length * each
        elif (total := self._over_stretch(node)) is None:
            total = _unknown_sum(knowledge, length, node)
            terms, ends = Loop(knowledge, length, True, each), [0, length - 1]
            knowledge.sums[term_of(total)] = partial(_of_series, terms, total, ends, terms.visit)
        return choose(length > 0, total, 0) if is_real(node) else total

    def _over_stretch(self, node: Term) -> Any:
        """The sum, if its terms depend only on one packet after another. Otherwise None."""
        if len(self.reads) != 1:
            return None
        [(packet, (stage, index))] = self.reads.items()
        step, summand = stride(as_term(index)), substituted(node, packet, PACKET)
        if step not in (1, -1) or varies(summand):
            return None
        low = self.at(0 if step == 1 else self.length - 1, index)
        high, implies = low + self.length, self.knowledge.path.implies
        if not all_true([low >= 0, high <= stage.length]):
            return None
        total = sum_of(stage, summand, None if implies(high == stage.length) else high)
        return total if implies(low == 0) else total - sum_of(stage, summand, low)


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
    if is_plain_tuple(last) and len(kinds) == 1 == len(set(map(len, values))):
        columns = zip(*values, strict=True)
        items = [_joined([*zip(tests, own, strict=True)]) for own in columns]
        return tuple_like(last.__class__, items)
    if (last is None or isinstance(last, str | Enum)) and all(own is last for own in values):
        return last
    if not all(map(is_exact, values)) or (bool in kinds and len(kinds) > 1):
        raise Untraceable("it loops over a buffer, and makes items that are not exact numbers")
    for test, value in cases[-2::-1]:
        last = choose(test, value, last)
    return last != 0 if bool in kinds and len(cases) > 1 else last


def _flat(value: Any) -> tuple[Any, ...]:
    return tuple(x for part in value for x in _flat(part)) if isinstance(value, tuple) else (value,)


def _terms(*parts: Any) -> list[Term]:
    return [term_of(own) for own in _flat(parts) if is_exact(own)]


def stride(index: Term) -> int | None:
    """How far an index moves from one position to the next, if that is always the same."""
    if index.op in ("add", "sub"):
        left, right = map(stride, index.args)
        if left is None or right is None:
            return None
        return left + right if index.op == "add" else left - right
    return 1 if index is POSITION else None if varies(index) else 0


def sum_of(stage: Stage, summand: Term, end: Any = None) -> Any:
    """Over all packets, or those before `end`. In `summand` the packet is `PACKET`."""
    return stage.contents.summed(Summand(stage.knowledge, summand), end)


class Summand:
    def __init__(self, knowledge: Knowledge, node: Term) -> None:
        self._knowledge, self._node = knowledge, node

    def __call__(self, packet: Any) -> Any:
        return number(self._knowledge.path, substituted(self._node, PACKET, as_term(packet)))

    def before_step(self, stage: Stage, end: Any) -> Any:
        knowledge = self._knowledge
        ends = stage.sums.setdefault(self._node, {})
        knowledge.sums[stage.key] = partial(_of_buffer, stage)
        if self._node is PACKET and end is None:
            total = stage.total
        else:
            if end is not None:
                self.before_step(stage, None)
            measure = end is None and knowledge.unknowns.measure(stage.key[0], self._node)
            length = stage.length if end is None else end
            total = _unknown_sum(knowledge, length, _at_position(stage, self._node), measure)
        ends[None if end is None else as_term(end)] = total
        return total


def _at_position(stage: Stage, summand: Term) -> Term:
    position = stage.knowledge.path.read(*POSITION.args)
    return substituted(summand, PACKET, as_term(stage.contents.at(position)))


def _unknown_sum(knowledge: Knowledge, length: Any, node: Term, measure: Any = None) -> Any:
    def meaning(value: Valuation) -> Any:
        """With a length below 0 it runs backwards, so that the facts hold of any index."""
        end = value(as_term(length))
        total = sum(value.given(POSITION, at)(node) for at in range(min(end, 0), max(end, 0)))
        return -total if end < 0 else total

    bank = Unbounded.REAL_SUMS if is_real(node) else Unbounded.SUMS
    return knowledge.unknown(("sum", as_term(length), node), meaning, measure or None, bank)


def _of_buffer(stage: Stage, limits: list[int]) -> Iterator[Term]:
    """Facts about each stretch between two ends of a sum, and about two sums taken together."""
    knowledge, path, indices = stage.knowledge, stage.knowledge.path, stage.indices()
    # Each fraction brings facts of its own, so they are kept to the packets that the code tests.
    nodes = set(walk(path.conditions, set()))
    tested = [index for index in indices if as_term(stage.contents.at(index)) in nodes]

    def of_stretch(summand: Term, start: Any, length: Any, total: Any) -> Iterator[Term]:
        terms = Loop(knowledge, length, True, number(path, _at_position(stage, summand)))
        terms.item = terms.at(start + path.read(*POSITION.args), terms.item)
        positions = [index - start for index in (tested if is_real(summand) else indices)]
        return _of_series(terms, total, positions, lambda at: stage.packet(start + at), limits)

    wholes = {}
    for summand in list(stage.sums):
        wholes[summand] = whole = sum_of(stage, summand)
        ends = [(number(path, end), own) for end, own in stage.sums[summand].items() if end]
        for (a, left), (b, right) in combinations([(0, 0), *ends, (stage.length, whole)], 2):
            total = choose(a <= b, right - left, left - right)
            yield from of_stretch(summand, extreme("min", a, b), abs(b - a), total)
    counts = {term("eq", PACKET, constant(n)): n for n in sorted(knowledge.unknowns.counted)}
    known = {PACKET: stage.total} | {own: stage.contents.count(n) for own, n in counts.items()}
    pool = [*wholes.items(), *(pair for pair in known.items() if pair[0] not in wholes)]
    for (f, left), (g, right) in combinations(pool[:_MOST_COMPARED], 2):
        if f in wholes and is_real(f) == is_real(g):
            yield from of_stretch(term("sub", f, g), 0, stage.length, left - right)
            if not is_real(f) and PACKET not in (f, g):
                yield from of_stretch(term("add", f, g), 0, stage.length, left + right)


def _of_series(
    terms: Loop, total: Any, positions: list[Any], visit: Callable[[Any], Any], limits: list[int]
) -> Iterator[Term]:
    knowledge, length, item = terms.knowledge, terms.length, terms.item
    name = as_term(length), term_of(item)
    least = knowledge.unknown(("min", *name), partial(terms.real_best, (-item,)))
    most = knowledge.unknown(("max", *name), partial(terms.real_best, (item,)))
    visit(least), visit(most)
    series = facts.Series(length, partial(terms.at, part=item), total, least, most)
    bounds = sorted({-1, 0, 1, *(() if total.__class__ is Fraction else limits)})
    yield from knowledge.stated((*name, term_of(total)), partial(facts.of_sum, series, bounds))
    for position in positions:
        fact = partial(facts.of_term, series, bounds, position)
        yield from knowledge.stated((*name, term_of(total), as_term(position)), fact)

"""Sums over a buffer of unknown length.

A sum of a function of each packet is the same sum before the step, changed by the terms of the
packets that the step touched. So the unknowns are sums before the step, whole or up to an index.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

from fifocheck.backend.symbolic.merging import all_true
from fifocheck.backend.symbolic.terms import Term, constant, term, walk
from fifocheck.backend.symbolic.values import as_term, extreme
from fifocheck.engines.prove.core.formulas import Valuation, is_real, substituted

from . import facts
from .knowledge import Knowledge, Stage
from .loops import Loop
from .names import PACKET, POSITION, Unbounded
from .rationals import choose, number, term_of

_MOST_COMPARED = 5


def add_up(loop: Loop) -> Any:
    knowledge, length = loop.knowledge, loop.length
    value = choose(loop.kept, loop.item, 0)
    node, total = term_of(value), None
    if POSITION not in walk([node], set()):
        total = length * value
    elif span := loop.span():
        packet, stage, low = span
        summand, high = substituted(node, packet, PACKET), low + length
        if POSITION not in walk([summand], set()) and all_true([low >= 0, high <= stage.length]):
            end = None if knowledge.path.implies(high == stage.length) else high
            total = sum_of(stage, summand, end)
            if not knowledge.path.implies(low == 0):
                total = total - sum_of(stage, summand, low)
    if total is None:
        total = _unknown_sum(knowledge, length, node)
        name = term_of(total)
        knowledge.sums[name] = partial(_of_loop, Loop(knowledge, length, True, value), total)
    return choose(length > 0, total, 0) if is_real(node) else total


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


def _real_terms(length: Any, node: Term, value: Valuation) -> list[Any]:
    return [value.given(POSITION, at)(node) for at in range(value(as_term(length)))]


def _unknown_sum(knowledge: Knowledge, length: Any, node: Term, measure: Any = None) -> Any:
    def meaning(value: Valuation) -> Any:
        """With a length below 0 it runs backwards, so that the facts hold of any index."""
        before = (value.given(POSITION, at)(node) for at in range(value(as_term(length)), 0))
        return sum(_real_terms(length, node, value)) - sum(before)

    bank = Unbounded.REAL_SUMS if is_real(node) else Unbounded.SUMS
    return knowledge.unknown(("sum", as_term(length), node), meaning, measure or None, bank)


def _of_loop(loop: Loop, total: Any, limits: list[int]) -> Iterator[Term]:
    return _of_series(loop, total, [0, loop.length - 1], limits, loop.visit)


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
        return _of_series(terms, total, positions, limits, lambda at: stage.packet(start + at))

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
    terms: Loop, total: Any, positions: list[Any], limits: list[int], visit: Callable[[Any], Any]
) -> Iterator[Term]:
    knowledge, length, node = terms.knowledge, terms.length, term_of(terms.item)

    def place(pick: Any, value: Valuation) -> int:
        listed = _real_terms(length, node, value)
        return listed.index(pick(listed)) if listed else 0

    name = as_term(length), node
    least, most = (knowledge.unknown((f.__name__, *name), partial(place, f)) for f in (min, max))
    visit(least), visit(most)
    series = facts.Series(length, partial(terms.at, part=terms.item), total, least, most)
    bounds = sorted({-1, 0, 1, *(() if total.__class__ is Fraction else limits)})
    yield from knowledge.stated((*name, term_of(total)), partial(facts.of_sum, series, bounds))
    for position in positions:
        fact = partial(facts.of_term, series, bounds, position)
        yield from knowledge.stated((*name, term_of(total), as_term(position)), fact)

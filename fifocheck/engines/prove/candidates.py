"""Guesses at invariants. Nothing here is trusted: induction keeps only what it proves."""

import operator
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from fifocheck.backend.symbolic.records import LENGTH, MARKED, PACKETS, Bank, buffer_record
from fifocheck.backend.symbolic.terms import Term, constant, term
from fifocheck.model.inputs import admits, allowed_works
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget

from .formulas import (
    TRUE,
    Valuation,
    all_of,
    any_of,
    assignments,
    either,
    equal,
    negation,
    ordered,
    variable,
)
from .layout import BUFFERS, Extra, Layout

_MOST_GUESSES = 3_000
_MOST_BUFFERS = 1_000
_MARKED = variable(Bank.POLICY_BEFORE, MARKED)


class Candidate(NamedTuple):
    """A formula, and weaker ones to fall back on, in order."""

    formula: Term
    weaker: tuple[Term, ...] = ()

    def surviving(self, value: Valuation) -> "Candidate | None":
        """The strongest form that is true of a state."""
        forms = (self.formula, *self.weaker)
        at = next((at for at, form in enumerate(forms) if value(form)), None)
        return None if at is None else Candidate(forms[at], forms[at + 1 :])


def packet_patterns(layout: Layout) -> Iterator[Candidate]:
    """Marked packets are 1s, and the policy's buffer is sorted."""
    packets = _packets(layout, Bank.POLICY_BEFORE)
    if layout.question.policy.lazy:
        ones = (either(ordered(at, _MARKED), equal(p, 1)) for at, p in enumerate(packets, 1))
        yield Candidate(all_of(ones))
    if pairs := list(pairwise(packets)):
        yield Candidate(all_of(either(ordered(1, b), ordered(a, b)) for a, b in pairs))
        yield Candidate(all_of(ordered(b, a) for a, b in pairs))


def reachable_buffers(layout: Layout, budget: Budget) -> list[Candidate]:
    """With a small k: the policy's buffer is one of those that it can reach."""
    question = layout.question
    if question.k is None or question.k > _MOST_BUFFERS:
        return []
    policy, works = question.policy, allowed_works(question.inputs, question.k)
    buffers = [policy.start(question.B)]
    known = set(buffers)
    try:
        for buffer in buffers:
            budget.check()
            allowed = (work for work in works if admits(question.inputs, buffer, 0, work))
            moves = [policy.on_arrival(buffer, work) for work in allowed]
            for move in (*moves, policy.on_tick(buffer, question.C)):
                if move.after not in known:
                    known.add(move.after)
                    buffers.append(move.after)
            if len(buffers) > _MOST_BUFFERS:
                return []
    except ModelError:
        return []  # The search will report it, if a whole run can get there.
    records = (buffer_record(buffer, layout.shapes) for buffer in buffers)
    return [Candidate(any_of(assignments({Bank.POLICY_BEFORE: record}) for record in records))]


def relations(layout: Layout, samples: Sequence[Valuation], budget: Budget) -> list[Candidate]:
    """Bounds on occupancy, work, marks and memory, and on their differences, as samples suggest.

    Each is tried always, and in each of a few situations, such as "the policy is full".
    """
    columns: dict[Term, list[int]] = {}
    found: list[tuple[int, Candidate]] = []
    for guard, holes in _situations(layout):
        budget.check()
        rows = [row for row, value in enumerate(samples) if value(guard)]
        if not rows:
            found.append((0, Candidate(negation(guard))))
        for added, taken in _differences(_measures(layout), holes):
            for node in (*added, *taken):
                if node not in columns:
                    columns[node] = [value(node) for value in samples]
            totals = [0] * len(rows)
            for nodes, combine in ((added, operator.add), (taken, operator.sub)):
                for node in nodes:
                    totals = list(map(combine, totals, map(columns[node].__getitem__, rows)))
            size = len(added) + len(taken)
            if (rows or size == 1) and (limits := _limits(layout, totals, size)):
                difference = term("sub", _total(added), _total(taken))
                first, *weaker = (either(guard, ordered(difference, limit)) for limit in limits)
                found.append((size, Candidate(first, tuple(weaker))))
    found.sort(key=operator.itemgetter(0))
    return [candidate for _, candidate in found[:_MOST_GUESSES]]


def _limits(layout: Layout, totals: list[int], size: int) -> list[int]:
    """The upper bounds worth trying for a sum of `size` measures that had these values."""
    most, question = max(totals, default=0), layout.question
    if size > 1:
        return list(range(max(most, -1), 1))
    usual = {most, most + 1, *range(-1, min(question.B, 8) + 1), question.B, question.k or 0}
    return sorted(limit for limit in usual if limit >= most)


def _differences(
    measures: list[Term], holes: list[Term]
) -> Iterator[tuple[Sequence[Term], Sequence[Term]]]:
    """The measures to add, and those to take away."""
    everything = [*measures, *holes]
    for node in everything:
        yield from (([node], []), ([], [node]))
    if len(holes) > 4:
        return
    for left, right in permutations(everything, 2):
        yield [left], [right]
    counts = [*measures[:3], *holes]
    for pair in combinations(counts, 2):
        for other in counts:
            if other not in pair and any(node in holes for node in (*pair, other)):
                yield from ((pair, [other]), ([other], pair))


def _total(nodes: Sequence[Term]) -> Term:
    return reduce(lambda left, right: term("add", left, right), nodes) if nodes else constant(0)


def _packets(layout: Layout, bank: int) -> list[Term]:
    return [variable(bank, PACKETS + index) for index in range(layout.question.B)]


def _measures(layout: Layout) -> list[Term]:
    """Three counts of packets, and then the rest."""
    measures = [_MARKED, *(variable(bank, LENGTH) for bank in BUFFERS)]
    measures += [_total(_packets(layout, bank)) for bank in BUFFERS]
    if layout.question.inputs.max_burst:
        measures.append(variable(Extra.BURST))
    return measures


def _situations(layout: Layout) -> Iterator[tuple[Term, list[Term]]]:
    """Conditions, each with the integers that the memories are sure to hold under it."""
    common: list[Term] = []
    shaped: list[tuple[Term, list[Term]]] = []
    for bank in layout.keys:
        at = layout.shape_at(bank)
        widths = {n: layout.shapes.widths[n] for n in layout.shape_numbers(bank, at) or ()}
        holes = [variable(bank, at + 1 + hole) for hole in range(max(widths.values()))]
        least = min(widths.values())
        common += holes[:least]
        if len(widths) > 1:
            shaped += [(equal(variable(bank, at), n), holes[least:w]) for n, w in widths.items()]
    full = equal(variable(Bank.POLICY_BEFORE, LENGTH), layout.question.B)
    marks = [equal(_MARKED, 0), ordered(1, _MARKED)] if layout.question.policy.lazy else []
    zero = [equal(hole, 0) for hole in common[:4]]
    for guard in (TRUE, *marks, full, negation(full), *zero, *map(negation, zero)):
        yield guard, common
    for guard, holes in shaped:
        yield guard, [*common, *holes]
        if len(shaped) <= 8:
            yield from ((all_of([guard, mark]), [*common, *holes]) for mark in marks)

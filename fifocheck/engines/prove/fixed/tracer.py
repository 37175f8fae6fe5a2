"""Turns one Python function into a formula, and tests every path of it against plain Python."""

from collections.abc import Callable, Iterable
from functools import partial
from random import Random
from typing import Any, NamedTuple

from fifocheck.backend.symbolic.records import LENGTH, MARKED
from fifocheck.backend.symbolic.terms import Term
from fifocheck.backend.symbolic.values import Path, as_term, pinned
from fifocheck.engines.prove.core.formulas import (
    FALSE,
    TRUE,
    Range,
    Reader,
    Valuation,
    Variable,
    all_of,
    assignments,
    equal,
    first_of,
    negation,
    ordered,
    variable,
)
from fifocheck.engines.prove.core.intervals import Intervals
from fifocheck.engines.prove.core.paths import Route, Scope
from fifocheck.engines.prove.core.refusals import refuse
from fifocheck.engines.prove.core.solver import Solver
from fifocheck.engines.prove.core.system import Shared
from fifocheck.engines.prove.core.tracing import MOST_PATHS, DeadEnd, Source, Tracer
from fifocheck.model.property import State
from fifocheck.support.blame import ModelError, defined_at
from fifocheck.support.budget import Budget
from fifocheck.usercode.purity import refusing_impurity

from .variables import AFTER, BEFORE, BUFFERS, Key, Records, Variables, matches

_MOST_KEYS, _MOST_INTEGERS, _MOST_VALUES = 1_100, 64, 256


class Part(NamedTuple):
    """One function of a step, between records."""

    run: Callable[[Path], Records]
    source: Source
    fault: int | None = None
    """Its offset in the bank of faults. None for a helper, which is just true or false."""


class _PlainPath(Path):
    """Hands out real numbers, so it is never asked to decide."""

    def __init__(self, read: Reader) -> None:
        self._read = read

    def read(self, bank: int, offset: int) -> Any:
        return self._read(bank, offset)


class _Scope(Scope):
    """`seen` has the values that remembered integers had in sample runs."""

    unchecked_relations = 3  # An impossible path is harmless, and Z3 is slow.

    def __init__(
        self, variables: Variables, solver: Solver, seen: dict[Variable, Range], key: Key
    ) -> None:
        super().__init__(solver)
        self.most_decisions = 400 + 8 * variables.question.B
        self._variables, self._seen, self._key = variables, seen, key

    def range(self, bank: int, offset: int) -> Range:
        if (bank, offset) in self._key:
            return (self._key[bank, offset],) * 2
        low, high = self._variables.range(bank, offset)
        if bank in BUFFERS and offset == MARKED:
            return low, min(high, self._key.get((bank, LENGTH), high))
        return low, high

    def _likely_range(self, bank: int, offset: int) -> Range:
        if offset <= self._variables.shape_at(bank):
            return self.range(bank, offset)
        low, high = self._seen.get((BEFORE.get(bank, bank), offset), (0, 0))
        return min(low, 0), max(high, self._variables.question.B)

    def values(self, subject: Term, route: Route) -> list[int | None]:
        if subject.op == "var" and (numbers := self._variables.shape_numbers(*subject.args)):
            return [*numbers]
        low, high = route.intervals.range(subject)
        if high - low < _MOST_VALUES:
            return [*range(int(low), int(high) + 1)] or [0]
        # Follow the likely values. The proof must then show that no other can occur.
        likely = Intervals(self._likely_range).range(subject)
        start, end = max(low, likely[0]), min(high, likely[1])
        if end - start >= _MOST_VALUES:
            reach = 2 * self._variables.question.B
            start, end = max(low, -reach), min(high, reach)
            if self.allows([*route.conditions, negation(ordered(-reach, subject, reach))]):
                return [None]
        return [*range(int(start), int(end) + 1), None]


class PartTracer(Tracer):
    def __init__(
        self, variables: Variables, solver: Solver, budget: Budget, samples: Iterable[State]
    ) -> None:
        super().__init__(variables.question, budget)
        self._variables, self._solver = variables, solver
        self._seen: dict[Variable, Range] = {}
        sampled = Variables(variables.question)  # It has a numbering of shapes of its own.
        for state in samples:
            for bank, record in sampled.records(state).items():
                for offset in range(sampled.shape_at(bank) + 1, len(record)):
                    ends = record[offset], *self._seen.get((bank, offset), ())
                    self._seen[bank, offset] = min(ends), max(ends)
        self._random = Random(0)
        self._finished: list[tuple[Part, Route, Records]] = []
        self._codes: dict[DeadEnd, int] = {}

    def trace(self, part: Part) -> Term:
        """The relation between the records that the part reads and those that it writes."""
        with self._loop_guard.watching():
            formula = self._part_tree(part, {})
            self._test_paths()
        return formula

    def close(self, banks: list[int], *parts: Part) -> list[Term]:
        """Trace the parts that write these banks of the state, for each structure they can take."""
        keys = [self._key(banks, self._variables.records(self._question.start()))]
        cases: list[list[tuple[Term, Term]]] = [[] for _ in parts]
        with self._loop_guard.watching():
            for key in keys:
                for part, own in zip(parts, cases, strict=True):
                    done = len(self._finished)
                    own.append((matches(key), self._part_tree(part, key)))
                    for _, _, records in self._finished[done:]:
                        found = self._key(banks, {bank: records[AFTER[bank]] for bank in banks})
                        if found not in keys:
                            keys.append(found)
                            self._require_few(keys, part)
            self._variables.keys |= dict.fromkeys(banks, keys)
            self._test_paths()
        return [first_of(own) for own in cases]

    def _key(self, banks: list[int], records: Records) -> Key:
        lengths = [(bank, LENGTH) for bank in banks if bank in BUFFERS]
        shapes = [(bank, self._variables.shape_at(bank)) for bank in banks]
        return {(bank, at): pinned(records[bank][at]) for bank, at in lengths + shapes}

    def _require_few(self, keys: list[Key], part: Part) -> None:
        widest = max(self._variables.shapes.widths)
        if len(keys) > _MOST_KEYS or widest > _MOST_INTEGERS + 4 * self._question.B:
            problem = "keeps a memory of too many forms at this size: a tuple of integers has one"
            raise refuse(defined_at(part.source), problem)

    def _part_tree(self, part: Part, key: Key) -> Term:
        scope = _Scope(self._variables, self._solver, self._seen, key)
        most_paths = 4 * MOST_PATHS - len(self._finished)
        return self._tree(scope, most_paths, part.source, partial(self._leaf, part))

    def _leaf(self, part: Part, route: Route) -> Term:
        ending = self._attempt(part.source, partial(part.run, route))
        if isinstance(ending, DeadEnd):
            if part.fault is None:
                return FALSE
            code = self._codes.setdefault(ending, len(self._codes) + 1)
            leaf = equal(variable(Shared.FAULT, part.fault), code)
            self.dead_ends[leaf] = ending
            return leaf
        self._finished.append((part, route, ending))
        if part.fault is None:
            return TRUE if ending else FALSE
        return all_of([equal(variable(Shared.FAULT, part.fault), 0), assignments(ending)])

    def _test_paths(self) -> None:
        """Run plain Python on one input for each path, and compare."""
        finished, self._finished = self._finished, []
        with refusing_impurity():
            for count, (part, route, records) in enumerate(finished):
                self._loop_guard.renew()
                self._budget.report(f"Z3: testing path {count:,} of {len(finished):,}")
                if (read := route.example(self._random)) and not _agrees(part, read, records):
                    self.disagree(None, part.source, partial(part.run, _PlainPath(read)))


def _agrees(part: Part, read: Reader, records: Records) -> bool:
    value = Valuation(read)
    expected = {bank: [value(as_term(item)) for item in items] for bank, items in records.items()}
    try:
        return part.run(_PlainPath(read)) == expected
    except ModelError:
        return False

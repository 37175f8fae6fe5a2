"""Turns one Python function into a formula, and tests every path of it against plain Python."""

from collections.abc import Callable
from functools import partial
from random import Random
from typing import Any, NamedTuple

from fifocheck.backend.symbolic.records import LENGTH
from fifocheck.backend.symbolic.terms import Term
from fifocheck.backend.symbolic.values import Path, pinned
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
    variable,
)
from fifocheck.engines.prove.core.paths import Route
from fifocheck.engines.prove.core.refusals import refuse
from fifocheck.engines.prove.core.solver import Solver
from fifocheck.engines.prove.core.system import Shared
from fifocheck.engines.prove.core.tracing import MOST_PATHS, DeadEnd, Source, Tracer
from fifocheck.support.blame import ModelError, defined_at
from fifocheck.support.budget import Budget
from fifocheck.usercode.purity import refusing_impurity

from .scope import FixedScope
from .variables import AFTER, BUFFERS, Key, Records, Variables, matches

_MOST_KEYS = 1_100
_MOST_INTEGERS = 64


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

    def pin(self, value: Term) -> int:
        return Valuation(self._read)(value)


class PartTracer(Tracer):
    def __init__(
        self, variables: Variables, solver: Solver, budget: Budget, seen: dict[Variable, Range]
    ) -> None:
        super().__init__(variables.question, budget)
        self._variables, self._solver, self._seen = variables, solver, seen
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
        variables = self._variables
        keys = [self._key(banks, variables.records(variables.question.start()))]
        known = {tuple(keys[0].values())}
        cases: list[list[tuple[Term, Term]]] = [[] for _ in parts]
        with self._loop_guard.watching():
            for key in keys:
                for part, own in zip(parts, cases, strict=True):
                    done = len(self._finished)
                    own.append((matches(key), self._part_tree(part, key)))
                    for _, _, records in self._finished[done:]:
                        found = self._key(banks, {bank: records[AFTER[bank]] for bank in banks})
                        if tuple(found.values()) not in known:
                            known.add(tuple(found.values()))
                            keys.append(found)
                            self._require_few(keys, part)
            variables.keys |= dict.fromkeys(banks, keys)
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
        scope = FixedScope(self._variables, self._solver, self._seen, key)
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
    expected = {
        bank: [item if type(item) in (int, bool) else value(item.term) for item in items]
        for bank, items in records.items()
    }
    try:
        return part.run(_PlainPath(read)) == expected
    except ModelError:
        return False

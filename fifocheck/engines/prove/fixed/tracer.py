"""Turns one Python function into a formula, and tests every path of it against plain Python."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

from fifocheck.backend.symbolic.gate.calls import Gate
from fifocheck.backend.symbolic.records import LENGTH
from fifocheck.backend.symbolic.terms import Term
from fifocheck.backend.symbolic.values import Path, Untraceable, pinned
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
from fifocheck.engines.prove.core.paths import MOST_PATHS, Route, Routes, TooManyPaths
from fifocheck.engines.prove.core.refusals import DIFFERS, Patience, problem_of, refuse
from fifocheck.engines.prove.core.solver import Solver
from fifocheck.engines.prove.core.system import Shared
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
    source: Callable[..., object]
    """The user's function, for messages."""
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


class Tracer:
    def __init__(
        self, variables: Variables, solver: Solver, budget: Budget, seen: dict[Variable, Range]
    ) -> None:
        self._variables, self._solver, self._budget, self._seen = variables, solver, budget, seen
        self._patience = Patience(budget)
        self._gate = Gate()
        self._dice = random.Random(0)
        self._finished: list[tuple[Part, Route, Records]] = []
        self._problems: dict[tuple[str, str], int] = {}
        self.dead_ends: dict[Term, tuple[str, str]] = {}
        """The place and the problem behind each path that could not be followed to its end."""

    def trace(self, part: Part) -> Term:
        """The relation between the records that the part reads and those that it writes."""
        with self._patience.watching():
            formula = self._tree(part, {})
            self._test_paths()
        return formula

    def close(self, bank: int, *parts: Part) -> list[Term]:
        """Trace the parts that write a bank of the state, for each structure it can take."""
        variables = self._variables
        keys = [self._key(bank, variables.records(variables.question.start())[bank])]
        known = {tuple(keys[0].values())}
        cases: list[list[tuple[Term, Term]]] = [[] for _ in parts]
        with self._patience.watching():
            for key in keys:
                for part, own in zip(parts, cases, strict=True):
                    done = len(self._finished)
                    own.append((matches(key), self._tree(part, key)))
                    for _, _, records in self._finished[done:]:
                        found = self._key(bank, records[AFTER[bank]])
                        if tuple(found.values()) not in known:
                            known.add(tuple(found.values()))
                            keys.append(found)
                            self._require_few(keys, bank, part)
            variables.keys[bank] = keys
            self._test_paths()
        return [first_of(own) for own in cases]

    def _key(self, bank: int, record: list[Any]) -> Key:
        offsets = [*([LENGTH] if bank in BUFFERS else []), self._variables.shape_at(bank)]
        return {(bank, offset): pinned(record[offset]) for offset in offsets}

    def _require_few(self, keys: list[Key], bank: int, part: Part) -> None:
        variables = self._variables
        width = variables.shapes.widths[keys[-1][bank, variables.shape_at(bank)]]
        if len(keys) > _MOST_KEYS or width > _MOST_INTEGERS + 4 * variables.question.B:
            problem = "keeps a memory of too many forms at this size: a tuple of integers has one"
            raise refuse(defined_at(part.source), problem)

    def _tree(self, part: Part, key: Key) -> Term:
        scope = FixedScope(self._variables, self._solver, self._seen, key)
        tree = Routes(scope, 4 * MOST_PATHS - len(self._finished))
        name = getattr(part.source, "__name__", "a function")
        for run in tree:
            self._patience.renew()
            self._budget.report(f"Z3: running {name} on symbols, {len(self._finished):,} paths")
            tree.close(self._leaf(part, run))
        return tree.formula

    def _leaf(self, part: Part, run: Route) -> Term:
        records: Records = {}
        failure: ModelError | Untraceable | None = None
        try:
            with self._gate.tracing():
                records = part.run(run)
        except (ModelError, Untraceable) as error:
            failure = error
        if run.strayed:
            raise refuse(defined_at(part.source), DIFFERS)
        if failure := run.refusal or failure:
            return self._dead_end(part, failure)
        self._finished.append((part, run, records))
        if part.fault is None:
            return TRUE if records else FALSE
        return all_of([equal(variable(Shared.FAULT, part.fault), 0), assignments(records)])

    def _dead_end(self, part: Part, failure: ModelError | Untraceable) -> Term:
        """A leaf that a proof must show to be unreachable: it sets a fault, or fails a helper."""
        problem = problem_of(failure, part.source)
        if isinstance(failure, TooManyPaths):
            raise refuse(*problem)
        if part.fault is None:
            return FALSE
        code = self._problems.setdefault(problem, len(self._problems) + 1)
        leaf = equal(variable(Shared.FAULT, part.fault), code)
        self.dead_ends[leaf] = problem
        return leaf

    def _test_paths(self) -> None:
        """Run plain Python on one input for each path, and compare."""
        finished, self._finished = self._finished, []
        with refusing_impurity():
            for count, (part, run, records) in enumerate(finished):
                self._patience.renew()
                self._budget.report(f"Z3: testing path {count:,} of {len(finished):,}")
                if (read := run.example(self._dice)) and not _agrees(part, read, records):
                    raise refuse(defined_at(part.source), DIFFERS)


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

"""Follows every path through a function, by running it again and again with other decisions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from random import Random
from typing import Any

from attrs import Factory, define

from fifocheck.backend.symbolic.terms import BOOLEAN, Term
from fifocheck.backend.symbolic.values import Path, Untraceable

from .formulas import (
    TRUE,
    Range,
    Reader,
    Valuation,
    Variable,
    equal,
    first_of,
    negation,
    ordered,
    variable,
    variables,
)
from .intervals import Intervals
from .smtlib import Assertion
from .solver import Solver

_NOT_A_NUMBER = (
    "needs an exact number here, and there are too many to try (it may be an index, the end of a "
    "range, a divisor, a key, a power, or part of a float: write `a < 0.7 * b` as "
    "`10 * a < 7 * b`)"
)


class TooManyPaths(Untraceable):
    """Tracing cannot finish. Any other `Untraceable` ends just one path."""


class NotANumber(Untraceable):
    """A term has too many values to follow each."""


@define
class Fork:
    """A term, the values it may take, and the formulas of the branches followed so far.

    The value None stands for all that were not listed.
    """

    term: Term
    values: list[int | None]
    done: list[Term] = Factory(list)

    @property
    def value(self) -> int | None:
        return self.values[len(self.done)]

    def test(self, value: int | None) -> Term:
        if value is None:
            return TRUE
        if self.term.op in BOOLEAN:
            return self.term if value else negation(self.term)
        return equal(self.term, value)


class Scope(ABC):
    """What a function's inputs can be."""

    most_decisions: int
    unchecked_relations: int
    """Z3 is asked whether a branch is possible once a path has this many intricate tests."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._assertions: dict[Term, list[Assertion]] = {}
        # Each path runs from the start, so the body of a loop asks the same again and again.
        self._solved: dict[tuple[Term, ...], Reader | None] = {}
        self._allowed: dict[tuple[Term, ...], bool] = {}

    @abstractmethod
    def range(self, bank: int, offset: int) -> Range: ...

    @abstractmethod
    def values(self, subject: Term, route: "Route") -> list[int | None]:
        """The values to follow when a term is pinned. None stands for all others."""

    def route(self, trail: list[Fork], last: bool) -> "Route":
        return Route(self, trail, last)

    def solve(self, conditions: list[Term]) -> Reader | None:
        """Inputs that meet the conditions, if there are any."""
        if (key := tuple(conditions)) not in self._solved:
            model = self._solver.find(*self._bounded(conditions))
            self._solved[key] = model.at(0) if model else None
        return self._solved[key]

    def allows(self, conditions: list[Term]) -> bool:
        if (key := tuple(conditions)) not in self._allowed:
            self._allowed[key] = self._solver.allows(*self._bounded(conditions))
        return self._allowed[key]

    def _bounded(self, conditions: list[Term]) -> Iterator[Assertion]:
        """Each condition, after the ranges of its variables."""
        for condition in conditions:
            if condition not in self._assertions:
                bounds = []
                for node in variables(condition):
                    low, high = self.range(*node.args)
                    bounds += [ordered(int(low), node)] if low > -math.inf else []
                    bounds += [ordered(node, int(high))] if high < math.inf else []
                self._assertions[condition] = [*map(Assertion, [*bounds, condition])]
            yield from self._assertions[condition]


class Route(Path):
    """One path. It repeats the decisions on the trail, and adds those that come after.

    The `last` path may add none.
    """

    def __init__(self, scope: Scope, trail: list[Fork], last: bool) -> None:
        self._scope, self._trail, self._last = scope, trail, last
        self.intervals = Intervals(scope.range)
        self._decided: dict[Term, int] = {}
        self._relations = 0
        self.conditions: list[Term] = []
        self.facts: list[Term] = []
        """What is known on this path apart from its decisions."""

    @property
    def strayed(self) -> bool:
        """Whether the function failed to repeat its earlier decisions."""
        return len(self._decided) < len(self._trail)

    def again(self) -> "Route":
        """The same path, from its start."""
        return self._scope.route(self._trail, last=False)

    def read(self, bank: int, offset: int) -> Any:
        low, high = self._scope.range(bank, offset)
        return low if low == high else super().read(bank, offset)

    def pin(self, value: Term) -> int:
        if value not in self._decided:
            self._follow(value)
        return self._decided[value]

    def _follow(self, subject: Term) -> None:
        depth = len(self._decided)
        if self._last and depth == len(self._trail):
            raise TooManyPaths("has too many paths at this size")
        if depth >= self._scope.most_decisions:
            raise TooManyPaths(f"is still deciding here after {depth} steps: a loop may not end")
        if depth == len(self._trail):
            is_truth = subject.op in BOOLEAN
            options = self._outcomes(subject) if is_truth else self._scope.values(subject, self)
            self._trail.append(Fork(subject, options))
        fork = self._trail[depth]
        if fork.term is not subject:
            raise Untraceable("strays")
        self._decided[subject] = fork.value or 0
        if fork.value is None:
            raise NotANumber(_NOT_A_NUMBER)
        simple = self.intervals.learn(subject, fork.value)
        if len(fork.values) > 1:
            self.conditions.append(fork.test(fork.value))
            self._relations += not simple

    def _outcomes(self, condition: Term) -> list[int | None]:
        low, high = self.intervals.range(condition)
        if low >= high:
            return [int(high)]
        if self._relations >= self._scope.unchecked_relations:
            for value, test in ((0, condition), (1, negation(condition))):
                if not self._scope.allows([*self.facts, *self.conditions, test]):
                    return [value]
        return [1, 0]

    def example(self, random: Random) -> Reader | None:
        """Inputs that take this path, or None if none do. Guessing is cheaper than Z3."""
        guesses: dict[Variable, int] = {}

        def guess(bank: int, offset: int, spread: int = 3) -> int:
            if (bank, offset) not in guesses:
                low, high = self.intervals.range(variable(bank, offset))
                low = low if low > -math.inf else min(0, high)
                top = max(low, min(high, low + spread))
                guesses[bank, offset] = random.randint(int(low), int(top))
            return guesses[bank, offset]

        for spread in (3, 0):
            if all(map(Valuation(partial(guess, spread=spread)), self.conditions)):
                return guess
            guesses.clear()
        if (read := self._scope.solve(self.conditions)) is None:
            return None
        guesses.update({node.args: read(*node.args) for node in variables(*self.conditions)})
        return guess


def close_path(trail: list[Fork], formula: Term) -> Term:
    """End a path in a formula, and fold each fork that has no branch left into the result."""
    while trail:
        fork = trail[-1]
        fork.done.append(formula)
        if len(fork.done) < len(fork.values):
            break
        formula = first_of([*zip(map(fork.test, fork.values), fork.done, strict=True)])
        trail.pop()
    return formula

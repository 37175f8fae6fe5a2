"""Follows every path through a function, by running it again and again with other decisions."""

import math
import random
from collections.abc import Iterator
from functools import partial
from typing import Any

from attrs import Factory, define

from fifocheck.backend.symbolic.records import LENGTH, MARKED
from fifocheck.backend.symbolic.terms import BOOLEAN, Term
from fifocheck.backend.symbolic.values import Path, Untraceable

from .formulas import (
    TRUE,
    Reader,
    Valuation,
    Variable,
    all_of,
    equal,
    first_of,
    negation,
    ordered,
    variable,
    variables,
)
from .intervals import Intervals
from .layout import BEFORE, BUFFERS, Key, Layout, Range
from .smtlib import Fact
from .solver import Solver

MOST_PATHS = 10_000
MOST_DECISIONS = 400
MOST_VALUES = 256
_UNCHECKED_RELATIONS = 3
"""An impossible path is harmless, and Z3 is slow: ask it only once a path has grown intricate."""
_NOT_A_NUMBER = (
    "needs an exact number here, and there are too many to try (it may be an index, the end of a "
    "range, a divisor, a key, or part of a float)"
)


class TooManyPaths(Untraceable):
    """Tracing cannot finish. Any other `Untraceable` ends just one path."""


@define
class _Fork:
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


@define
class Scope:
    """What a function's inputs can be."""

    layout: Layout
    solver: Solver
    seen: dict[Variable, Range]
    """The values that memories had in sample runs."""
    key: Key

    def range(self, bank: int, offset: int) -> Range:
        if (bank, offset) in self.key:
            return (self.key[bank, offset],) * 2
        low, high = self.layout.range(bank, offset)
        if bank in BUFFERS and offset == MARKED:
            return low, min(high, self.key.get((bank, LENGTH), high))
        return low, high

    def likely_range(self, bank: int, offset: int) -> Range:
        if not self.layout.is_memory(bank, offset):
            return self.range(bank, offset)
        low, high = self.seen.get((BEFORE.get(bank, bank), offset), (0, 0))
        return min(low, 0), max(high, self.layout.question.B)

    def solve(self, conditions: list[Term]) -> Reader | None:
        """Inputs that meet the conditions, if there are any."""
        bounds = []
        for node in variables(*conditions):
            low, high = self.range(*node.args)
            bounds += [ordered(int(low), node)] if low > -math.inf else []
            bounds += [ordered(node, int(high))] if high < math.inf else []
        model = self.solver.find(Fact(all_of([*conditions, *bounds])))
        return model.at(0) if model else None


class Run(Path):
    """One path. It repeats the decisions on the trail, and adds those that come after."""

    def __init__(self, scope: Scope, trail: list[_Fork], last: bool) -> None:
        self._scope, self._trail, self._last = scope, trail, last
        self._intervals = Intervals(scope.range)
        self._decided: dict[Term, int] = {}
        self._relations = 0
        self.conditions: list[Term] = []
        self.refusal: Untraceable | None = None
        """Kept here, since a bare `except` in the function could swallow it."""

    @property
    def strayed(self) -> bool:
        """Whether the function failed to repeat its earlier decisions."""
        return len(self._decided) < len(self._trail)

    def end(self) -> None:
        """A symbol that outlives its run would mean something else in the next."""
        self.refusal = Untraceable("keeps values between calls, in a cache or a global variable")

    def read(self, bank: int, offset: int) -> Any:
        low, high = self._scope.range(bank, offset)
        return low if low == high else super().read(bank, offset)

    def decide(self, condition: Term) -> bool:
        return bool(self.pin(condition))

    def pin(self, value: Term) -> int:
        try:
            if self.refusal:
                raise self.refusal
            if value not in self._decided:
                self._follow(value)
        except Untraceable as refusal:
            self.refusal = refusal
            raise
        return self._decided[value]

    def _follow(self, subject: Term) -> None:
        depth = len(self._decided)
        if self._last and depth == len(self._trail):
            raise TooManyPaths("has too many paths at this size")
        if depth >= MOST_DECISIONS + 8 * self._scope.layout.question.B:
            raise TooManyPaths(f"is still deciding here after {depth} steps: a loop may not end")
        if depth == len(self._trail):
            options = self._outcomes(subject) if subject.op in BOOLEAN else self._values(subject)
            self._trail.append(_Fork(subject, options))
        fork = self._trail[depth]
        if fork.term is not subject:
            raise Untraceable("strays")
        self._decided[subject] = fork.value or 0
        if fork.value is None:
            raise Untraceable(_NOT_A_NUMBER)
        simple = self._intervals.learn(subject, fork.value)
        if len(fork.values) > 1:
            self.conditions.append(fork.test(fork.value))
            self._relations += not simple

    def _outcomes(self, condition: Term) -> list[int | None]:
        low, high = self._intervals.range(condition)
        if low >= high:
            return [int(high)]
        if self._relations >= _UNCHECKED_RELATIONS:
            for value, test in ((0, condition), (1, negation(condition))):
                if not self._scope.solve([*self.conditions, test]):
                    return [value]
        return [1, 0]

    def _values(self, subject: Term) -> list[int | None]:
        if subject.op == "var" and (numbers := self._scope.layout.shape_numbers(*subject.args)):
            return [*numbers]
        low, high = self._intervals.range(subject)
        if high - low < MOST_VALUES:
            return [*range(int(low), int(high) + 1)] or [0]
        # Follow the likely values. The proof must then show that no other can occur.
        likely = Intervals(self._scope.likely_range).range(subject)
        start, end = max(low, likely[0]), min(high, likely[1])
        if end - start >= MOST_VALUES:
            reach = 2 * self._scope.layout.question.B
            start, end = max(low, -reach), min(high, reach)
            if self._scope.solve([*self.conditions, negation(ordered(-reach, subject, reach))]):
                return [None]
        return [*range(int(start), int(end) + 1), None]

    def example(self, dice: random.Random) -> Reader | None:
        """Inputs that take this path, or None if none do. Guessing is cheaper than Z3."""
        guesses: dict[Variable, int] = {}

        def guess(bank: int, offset: int, spread: int = 3) -> int:
            if (bank, offset) not in guesses:
                low, high = self._intervals.range(variable(bank, offset))
                low = low if low > -math.inf else min(0, high)
                top = max(low, min(high, low + spread))
                guesses[bank, offset] = dice.randint(int(low), int(top))
            return guesses[bank, offset]

        for spread in (3, 0):
            if all(map(Valuation(partial(guess, spread=spread)), self.conditions)):
                return guess
            guesses.clear()
        if (read := self._scope.solve(self.conditions)) is None:
            return None
        guesses.update({node.args: read(*node.args) for node in variables(*self.conditions)})
        return guess


class Tree:
    """Yields one `Run` for each path. Call `close` after each, and then read `formula`."""

    def __init__(self, scope: Scope, most_paths: int) -> None:
        self._scope, self._most_paths = scope, min(most_paths, MOST_PATHS)
        self._trail: list[_Fork] = []
        self.paths = 0
        self.formula = TRUE

    def __iter__(self) -> Iterator[Run]:
        while self._trail or not self.paths:
            self.paths += 1
            yield (run := Run(self._scope, self._trail, last=self.paths > self._most_paths))
            run.end()

    def close(self, formula: Term) -> None:
        """End the path in a formula, and fold each fork that has no branch left."""
        while self._trail:
            fork = self._trail[-1]
            fork.done.append(formula)
            if len(fork.done) < len(fork.values):
                return
            formula = first_of([*zip(map(fork.test, fork.values), fork.done, strict=True)])
            self._trail.pop()
        self.formula = formula

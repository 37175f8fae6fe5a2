"""What a step's inputs can be when B is unknown."""

import math
from collections.abc import Callable
from typing import Any

from fifocheck.backend.symbolic.merging import all_true
from fifocheck.backend.symbolic.records import WORK, Bank
from fifocheck.backend.symbolic.terms import BOOLEAN, Term
from fifocheck.backend.symbolic.values import Symbol, Untraceable, as_term, first_refusal
from fifocheck.engines.prove.core.formulas import (
    TRUE,
    Range,
    Variable,
    equal,
    negation,
    ordered,
    variable,
)
from fifocheck.engines.prove.core.paths import Fork, Route, Scope, close_path
from fifocheck.engines.prove.core.solver import GaveUp, Solver
from fifocheck.engines.prove.core.system import Shared
from fifocheck.support.errors import OutOfBudget

from .names import Unbounded

_MOST_VALUES, _MOST_BRANCHES = 64, 256
_SOUGHT = variable(Shared.JUDGEMENT)
"""A variable that no path reads, in which the solver reports a term's value."""


class OpenScope(Scope):
    most_decisions, unchecked_relations = 80, 0

    def __init__(self, solver: Solver, ranges: dict[Variable, Range]) -> None:
        super().__init__(solver)
        self._ranges = ranges

    def range(self, bank: int, offset: int) -> Range:
        if (bank, offset) in self._ranges:
            return self._ranges[bank, offset]
        if bank == Bank.EVENT and offset != WORK:
            return 0, 1
        return (0 if bank in (Unbounded.ANSWERS, Unbounded.BOUND) else -math.inf), math.inf

    def route(self, trail: list[Fork], last: bool) -> Route:
        return OpenRoute(self, trail, last)

    def values(self, subject: Term, route: Route) -> list[int | None]:
        low, high = route.intervals.range(subject)
        if high == low:
            return [int(low)]
        found: list[int] = []
        known = [*route.conditions, *route.facts, equal(_SOUGHT, subject)]
        while read := self.solve([*known, *(negation(equal(_SOUGHT, value)) for value in found)]):
            if len(found) == _MOST_VALUES or (len(found) == 3 and self._is_spread(known)):
                return [None]
            found.append(read(*_SOUGHT.args))
        return [*sorted(found)] or [0]

    def _is_spread(self, known: list[Term]) -> bool:
        """Whether the value can be huge, which is quicker to ask than to list many."""
        return self.allows([*known, ordered(2**64, _SOUGHT)])


class OpenRoute(Route):
    _scope: OpenScope

    def __init__(self, scope: OpenScope, trail: list[Fork], last: bool) -> None:
        super().__init__(scope, trail, last)
        self.branch: OpenRoute = self
        """The path that takes decisions: this one, or one that `branches` follows."""
        self.loop_facts: list[Term] = []
        """While the body of a loop is traced, what is known of its position."""
        self.stood_in = False
        """Whether the code met a stand-in, on which Python may raise where it would not."""

    def divisor(self, value: object) -> object:
        """A length or a capacity has too many values to try each."""
        return value

    def pin(self, value: Term) -> int:
        if self.branch is self or value in self._decided:
            return super().pin(value)
        for truth, test in ((1, value), (0, negation(value))) if value.op in BOOLEAN else ():
            if self._always(test):
                return truth
        self.branch.facts = [*self.facts, *self.loop_facts]
        return self.branch.pin(value)

    def implies(self, truth: Any) -> bool:
        """Whether it is surely so on this path, which is not split."""
        low, high = self.branch.intervals.range(node := as_term(truth))
        known = [*self.branch.conditions, *self.facts, *self.loop_facts]
        if low == high or self._always(node):
            return high > 0
        return not self._scope.allows([*known, negation(node)])

    def _always(self, test: Term) -> bool:
        """Whether it is true whatever the path, which Z3 is asked only once."""
        return not self._scope.allows([*self.loop_facts, negation(test)])

    def branches(self, action: Callable[[], Any], *loop_facts: Term) -> list[tuple[Any, Any]]:
        """For each path through `action`, its test and what it returned or raised.

        This path is not split, so what is assumed meanwhile must be true on every branch.
        """
        if self.loop_facts:
            raise Untraceable("it has one loop over a buffer inside another")
        outer = self.branch
        trail: list[Fork] = []
        found: list[tuple[Any, Any]] = []
        while trail or not found:
            if len(found) > _MOST_BRANCHES:
                raise Untraceable("it has too many paths through the body of a loop")
            self.branch = inner = OpenRoute(self._scope, trail, last=False)
            inner.intervals, inner.conditions = outer.intervals.copy(), [*outer.conditions]
            self.loop_facts = [*loop_facts]
            try:
                result = action()
            except Exception as error:
                if first_refusal() or isinstance(error, MemoryError | OutOfBudget | GaveUp):
                    raise
                result = error
            finally:
                self.branch, self.loop_facts = outer, []
            forks = (fork for fork in trail if len(fork.values) > 1)
            found.append((all_true(self._is(fork.term, fork.value) for fork in forks), result))
            close_path(trail, TRUE)
        return found

    def _is(self, subject: Term, value: int | None) -> Any:
        symbol = Symbol(self, subject)
        return symbol if subject.op in BOOLEAN and value else symbol == value

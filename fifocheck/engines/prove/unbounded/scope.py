"""What a step's inputs can be when B is unknown."""

import math

from attrs import define

from fifocheck.backend.symbolic.records import WORK, Bank
from fifocheck.backend.symbolic.terms import Term
from fifocheck.engines.prove.core.formulas import Range, Variable, equal, negation, variable
from fifocheck.engines.prove.core.paths import Fork, Route, Scope
from fifocheck.engines.prove.core.solver import Solver
from fifocheck.engines.prove.core.system import Shared

from .names import Unbounded

_MOST_VALUES = 64
_SOUGHT = variable(Shared.JUDGEMENT)
"""A variable that no path reads, in which the solver reports a term's value."""


@define(slots=False)
class OpenScope(Scope):
    solver: Solver
    ranges: dict[Variable, Range]
    most_decisions: int = 80
    unchecked_relations: int = 0

    def range(self, bank: int, offset: int) -> Range:
        if (bank, offset) in self.ranges:
            return self.ranges[bank, offset]
        if bank == Bank.EVENT and offset != WORK:
            return 0, 1
        return (0 if bank == Unbounded.ANSWERS else -math.inf), math.inf

    def route(self, trail: list[Fork], last: bool) -> Route:
        return OpenRoute(self, trail, last)

    def values(self, subject: Term, route: Route) -> list[int | None]:
        low, high = route.intervals.range(subject)
        if high == low:
            return [int(low)]
        found: list[int] = []
        known = [*route.conditions, *route.facts, equal(_SOUGHT, subject)]
        while read := self.solve([*known, *(negation(equal(_SOUGHT, value)) for value in found)]):
            if len(found) == _MOST_VALUES:
                return [None]
            found.append(read(*_SOUGHT.args))
        return [*sorted(found)] or [0]


class OpenRoute(Route):
    def divisor(self, value: object) -> object:
        """A length or a capacity has too many values to try each."""
        return value

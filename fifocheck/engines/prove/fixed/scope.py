"""What a function's inputs can be at a fixed B."""

from attrs import define

from fifocheck.backend.symbolic.records import LENGTH, MARKED
from fifocheck.backend.symbolic.terms import Term
from fifocheck.engines.prove.core.formulas import Range, Variable, negation, ordered
from fifocheck.engines.prove.core.intervals import Intervals
from fifocheck.engines.prove.core.paths import Route, Scope
from fifocheck.engines.prove.core.solver import Solver

from .variables import BEFORE, BUFFERS, Key, Variables

_MOST_VALUES = 256


@define(slots=False)
class FixedScope(Scope):
    variables: Variables
    solver: Solver
    seen: dict[Variable, Range]
    """The values that memories had in sample runs."""
    key: Key
    # An impossible path is harmless, and Z3 is slow.
    unchecked_relations: int = 3

    def __attrs_post_init__(self) -> None:
        self.most_decisions = 400 + 8 * self.variables.question.B

    def range(self, bank: int, offset: int) -> Range:
        if (bank, offset) in self.key:
            return (self.key[bank, offset],) * 2
        low, high = self.variables.range(bank, offset)
        if bank in BUFFERS and offset == MARKED:
            return low, min(high, self.key.get((bank, LENGTH), high))
        return low, high

    def likely_range(self, bank: int, offset: int) -> Range:
        if not self.variables.is_memory(bank, offset):
            return self.range(bank, offset)
        low, high = self.seen.get((BEFORE.get(bank, bank), offset), (0, 0))
        return min(low, 0), max(high, self.variables.question.B)

    def values(self, subject: Term, route: Route) -> list[int | None]:
        if subject.op == "var" and (numbers := self.variables.shape_numbers(*subject.args)):
            return [*numbers]
        low, high = route.intervals.range(subject)
        if high - low < _MOST_VALUES:
            return [*range(int(low), int(high) + 1)] or [0]
        # Follow the likely values. The proof must then show that no other can occur.
        likely = Intervals(self.likely_range).range(subject)
        start, end = max(low, likely[0]), min(high, likely[1])
        if end - start >= _MOST_VALUES:
            reach = 2 * self.variables.question.B
            start, end = max(low, -reach), min(high, reach)
            if self.solve([*route.conditions, negation(ordered(-reach, subject, reach))]):
                return [None]
        return [*range(int(start), int(end) + 1), None]

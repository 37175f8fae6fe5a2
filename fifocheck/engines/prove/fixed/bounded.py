"""Bounded search: all runs of one event, then all of two, and so on."""

from fifocheck.backend.symbolic.terms import Term
from fifocheck.engines.prove.core.formulas import Valuation, negation, ordered
from fifocheck.engines.prove.core.sampling import Run
from fifocheck.engines.prove.core.smtlib import Assertion
from fifocheck.engines.prove.core.solver import Model
from fifocheck.engines.prove.core.system import event_of

from .system import FixedSystem


class BoundedSearch:
    """Looks for a shortest run whose last event does `goal`, at the smallest k for that length."""

    def __init__(self, system: FixedSystem, goal: Term, bounded: bool) -> None:
        self._system, self._goal = system, goal
        self._solver = system.solver(bounded)
        self._solver.add(Assertion(system.valid_size), Assertion(system.start))
        self.depth = 0
        """No run of this many events, or of fewer, does it."""

    def reach(self, depth: int) -> Run | None:
        system = self._system
        while (time := self.depth) < depth:
            system.budget.report(f"Z3: searching runs of {time + 1} events")
            self._solver.add(Assertion(system.well_formed, time), Assertion(system.step, time))
            if model := self._solver.find(Assertion(self._goal, time)):
                return self._smallest(model)
            self._solver.add(Assertion(negation(self._goal), time))
            self.depth += 1
        return None

    def _smallest(self, model: Model) -> Run:
        variables, goal = self._system.variables, Assertion(self._goal, self.depth)
        low, high = variables.question.k or variables.least_k, Valuation(model.at(0))(variables.k)
        while low < high:
            middle = min((low + high) // 2, 2 * low)
            if smaller := self._solver.find(goal, Assertion(ordered(variables.k, middle))):
                model, high = smaller, Valuation(smaller.at(0))(variables.k)
            else:
                low = middle + 1
        return Run(
            variables.question.B, high, [event_of(model.at(time)) for time in range(self.depth + 1)]
        )

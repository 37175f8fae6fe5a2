"""A question as formulas, in the form that induction needs."""

from abc import ABC, abstractmethod
from enum import IntEnum

from fifocheck.backend.symbolic.records import CHOICE, WORK, Bank
from fifocheck.backend.symbolic.terms import Term, constant, term, walk
from fifocheck.model.event import TICK, Event
from fifocheck.model.property import State
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget

from .formulas import (
    FALSE,
    Reader,
    Valuation,
    all_of,
    any_of,
    equal,
    is_real,
    negation,
    ordered,
    variable,
)
from .measures import Measures
from .sampling import Sample
from .smtlib import Printer, is_linear
from .solver import Model, Solver
from .tracing import Tracer


class Shared(IntEnum):
    """The banks of variables that every system has. They follow those of `Bank`."""

    JUDGEMENT = 8
    FAULT = 9
    K = 10


ACCEPT = 2
"""OPT's choice: one more offset in the event record."""
PREMISE, BROKEN = 0, 1
RESTRICTION, POLICY, OPT, PROPERTY = FAULTS = range(4)
FIELDS: dict[int, tuple[str, ...]] = {
    Bank.EVENT: ("work", "choice", "opt_accepts"),
    Shared.JUDGEMENT: ("premise", "broken"),
    Shared.FAULT: ("restriction", "policy", "opt", "property"),
}

STUCK = negation(all_of(equal(variable(Shared.FAULT, part), 0) for part in FAULTS))
"""A function raises, makes an illegal move, or takes a path that could not be followed."""
BAD = any_of([STUCK, equal(variable(Shared.JUDGEMENT, BROKEN), 1)])
PREMISE_MET = equal(variable(Shared.JUDGEMENT, PREMISE), 1)
ANYTHING = any_of([BAD, PREMISE_MET])
IS_TICK = equal(variable(Bank.EVENT, WORK), TICK)
FREE_CHOICES = all_of(ordered(0, variable(Bank.EVENT, offset), 1) for offset in (CHOICE, ACCEPT))


def event_of(read: Reader) -> Event:
    work, accept, choice = (read(Bank.EVENT, offset) for offset in (WORK, ACCEPT, CHOICE))
    return Event(work, bool(work and accept), bool(choice))


def allowed_work(question: Question, k: Term) -> Term:
    work, works = variable(Bank.EVENT, WORK), question.inputs.works
    listed = [equal(work, k if size == "k" else size) for size in works or ()]
    return any_of(listed) if listed else ordered(1, work, k)


def constants(*roots: Term) -> set[int]:
    return {abs(node.args[0]) for node in walk(roots, set()) if node.op == "const"}


class System(ABC):
    question: Question
    budget: Budget
    printer: Printer
    tracer: Tracer
    k: Term
    valid_size: Term
    start: Term
    step: Term
    """Relates a state and an event to the next state."""
    well_formed: Term
    """What is true of every state by construction."""
    stays_well_formed: Term
    """The same of the next state. It is proved all the same."""
    helpers: list[Term]
    """A formula for each of the property's helpers."""
    measures: dict[str, Term]
    """The numbers that invariants may speak of, by their names."""
    measuring: Measures
    numbers: set[int]
    """The constants that the code compares with, without their signs. They guide guesses."""

    def solver(self, bounded: bool = True) -> Solver:
        bounded = bounded and self.budget.timeout is None
        linear, real = is_linear(self.step, *self.helpers), map(is_real, walk([self.step], set()))
        return Solver(self.printer, self.budget, bounded, linear, fractions=any(real))

    def floor(self) -> Term:
        """If this is true of every state, the potential is bounded below at each size."""
        return all_of(side for name in self.measuring.integers for side in self._bounds(name))

    def _bounds(self, name: str) -> tuple[Term, Term]:
        """That a remembered integer is bounded below, and above, by the size alone."""
        if name not in self.measures:
            return FALSE, FALSE
        factor = constant(10 * max(1, *constants(self.start, self.step)))
        limit = term("mul", factor, term("add", self.measures["B"], self.k))
        own = self.measures[name]
        return ordered(term("sub", constant(0), limit), own), ordered(own, limit)

    @abstractmethod
    def compare(self, sample: Sample) -> None:
        """Raise unless the formulas allow this real step."""

    @abstractmethod
    def value_in(self, state: State) -> Valuation:
        """Evaluates formulas about a state, on a real one."""

    @abstractmethod
    def describe_state(self, model: Model, time: int) -> str: ...

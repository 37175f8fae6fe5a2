"""A question as formulas: the first state, one step, and what a step must never do."""

from collections.abc import Callable, Iterable

from fifocheck.backend.symbolic.records import CHOICE, WORK, Bank, effect_record
from fifocheck.backend.symbolic.terms import Term, constant, term
from fifocheck.model.adversary import decide_flush
from fifocheck.model.event import TICK, Event
from fifocheck.model.property import State
from fifocheck.model.question import Question, Transition
from fifocheck.support.blame import defined_at
from fifocheck.support.budget import Budget
from fifocheck.usercode.purity import refusing_impurity

from .formulas import (
    Valuation,
    Variable,
    all_of,
    any_of,
    assignments,
    either,
    equal,
    negation,
    ordered,
    variable,
)
from .layout import ACCEPT, AFTER, BROKEN, PREMISE, Extra, Layout, Range, Records, reader
from .parts import FAULTS, RESTRICTION, Parts
from .refusals import DIFFERS, refuse
from .smtlib import Fact, Printer, is_linear
from .solver import Solver
from .tracer import Part, Tracer

_TICK = equal(variable(Bank.EVENT, WORK), TICK)
STUCK = negation(all_of(equal(variable(Extra.FAULT, part), 0) for part in FAULTS))
"""A function raises, makes an illegal move, or takes a path that could not be followed."""
BAD = any_of([STUCK, equal(variable(Extra.JUDGEMENT, BROKEN), 1)])
PREMISE_MET = equal(variable(Extra.JUDGEMENT, PREMISE), 1)


class System:
    """`samples` are reachable states. They guide tracing, and nothing is concluded from them."""

    def __init__(self, question: Question, budget: Budget, samples: Iterable[State]) -> None:
        self.question, self.budget = question, budget
        self.layout = layout = Layout(question)
        self.printer = Printer(layout)
        solver = Solver(self.printer, budget, bounded=budget.timeout is None, linear=False)
        self._tracer = Tracer(layout, solver, budget, _memory_ranges(question, samples))
        self._traced: list[tuple[bool, Callable[..., object], Term]] = []
        parts = Parts(layout)
        moves = [
            self._by_event(Bank.POLICY_BEFORE, parts.policy()),
            self._by_event(Extra.ADVERSARY, parts.adversary()),
            self._by_event(Bank.OPT_BEFORE, parts.opt()),
            self._by_event(Bank.MEMORY, parts.property()),
        ]
        self.step = all_of([self._event(parts.restriction()), *moves])
        self.start = assignments(layout.records(question.start()))
        self.valid_k = ordered(layout.least_k, layout.k)
        self.well_formed = layout.well_formed()
        self.helpers = [self._tracer.trace(parts.helper(h)) for h in question.property.helpers]
        self._linear = is_linear(
            self.printer.commands(map(Fact, [self.step, *self.helpers]), set())
        )

    def solver(self, bounded: bool = True) -> Solver:
        bounded = bounded and self.budget.timeout is None
        return Solver(self.printer, self.budget, bounded, self._linear)

    def _by_event(self, bank: int, parts: list[Part]) -> Term:
        arrival, tick = self._tracer.close(bank, *parts)
        self._traced += [(False, parts[0].source, arrival), (True, parts[1].source, tick)]
        return either(_TICK, tick, arrival)

    def _event(self, restriction: Part) -> Term:
        """The events that may come next, and the count of arrivals in the slot."""
        inputs, k = self.question.inputs, self.layout.k
        work, burst = variable(Bank.EVENT, WORK), variable(Extra.BURST)
        admission = self._tracer.trace(restriction)
        self._traced.insert(0, (False, restriction.source, admission))
        sound = equal(variable(Extra.FAULT, RESTRICTION), 0)
        listed = [equal(work, k if size == "k" else size) for size in inputs.works or ()]
        counted = 0 if inputs.max_burst is None else term("add", burst, constant(1))
        arrival = [
            any_of(listed) if listed else ordered(1, work, k),
            admission,
            either(sound, equal(variable(Extra.ADMITTED), 1)),
            equal(variable(Extra.BURST_AFTER), counted),
        ]
        tick = all_of([sound, equal(variable(Extra.BURST_AFTER), 0)])
        flags = [ordered(0, variable(Bank.EVENT, offset), 1) for offset in (CHOICE, ACCEPT)]
        return all_of([*flags, either(_TICK, tick, all_of(arrival))])

    def records(self, state: State, event: Event, transition: Transition) -> Records:
        """The value of every variable of a step in a plain run, but for k."""
        step, judgement, after = transition
        adversary = self.question.property.adversary
        return {
            **self.layout.records(state),
            **{AFTER[bank]: record for bank, record in self.layout.records(after).items()},
            Bank.EVENT: [event.work, event.choice, event.opt_accepts],
            Bank.POLICY_EFFECT: effect_record(step.policy),
            Bank.OPT_EFFECT: effect_record(step.opt),
            Extra.ADMITTED: [1],
            Extra.FLUSH: [decide_flush(adversary, step.policy, step.tick, state.adversary)[0]],
            Extra.JUDGEMENT: [judgement.premise, judgement.broken],
        }

    def compare(self, state: State, event: Event, transition: Transition) -> None:
        """Raise unless the formulas give what plain Python gave."""
        value = Valuation(reader(self.records(state, event, transition)))
        for tick, source, formula in self._traced:
            if tick == transition.step.tick and not value(formula):
                with refusing_impurity():
                    self.question.advance(state, event)
                problem = self._tracer.dead_ends.get(value.leaf(formula))
                raise refuse(*problem or (defined_at(source), DIFFERS))

    def dead_end(self, value: Valuation) -> str:
        """The place in the code at which a step got stuck."""
        leaves = (value.leaf(formula) for tick, _, formula in self._traced if tick == value(_TICK))
        ends = self._tracer.dead_ends
        return next(ends[leaf][0] for leaf in leaves if leaf in ends)


def _memory_ranges(question: Question, samples: Iterable[State]) -> dict[Variable, Range]:
    layout = Layout(question)
    ranges: dict[Variable, Range] = {}
    for state in samples:
        for bank, record in layout.records(state).items():
            for offset in range(layout.shape_at(bank) + 1, len(record)):
                low, high = ranges.get((bank, offset), (0, 0))
                ranges[bank, offset] = min(low, record[offset]), max(high, record[offset])
    return ranges

"""A question as formulas: the first state, one step, and what a step must never do."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from fifocheck.backend.symbolic.records import (
    LENGTH,
    MARKED,
    PACKETS,
    Bank,
    effect_record,
)
from fifocheck.backend.symbolic.terms import Term
from fifocheck.backend.symbolic.values import Path, as_term, select
from fifocheck.engines.prove.core.formulas import (
    Range,
    Valuation,
    Variable,
    all_of,
    assignments,
    either,
    equal,
    ordered,
    variable,
)
from fifocheck.engines.prove.core.measures import OWNERS, Listed, Measures, parts
from fifocheck.engines.prove.core.sampling import Sample
from fifocheck.engines.prove.core.smtlib import Printer
from fifocheck.engines.prove.core.solver import Model, Solver
from fifocheck.engines.prove.core.system import (
    FREE_CHOICES,
    IS_TICK,
    RESTRICTION,
    Shared,
    System,
    allowed_work,
    constants,
)
from fifocheck.engines.prove.core.wording import describe_state
from fifocheck.model.adversary import decide_flush
from fifocheck.model.event import Event
from fifocheck.model.property import State
from fifocheck.model.question import Question, Transition
from fifocheck.support.budget import Budget

from .parts import Parts
from .tracer import Part, PartTracer
from .variables import AFTER, BUFFERS, Extra, Records, Variables, reader


class FixedSystem(System):
    """`samples` are reachable states. They guide tracing, and nothing is concluded from them."""

    tracer: PartTracer

    def __init__(self, question: Question, budget: Budget, samples: Sequence[State]) -> None:
        self.question, self.budget = question, budget
        self.variables = variables = Variables(question)
        self.printer = Printer(variables.symbol)
        solver = Solver(self.printer, budget, bounded=budget.timeout is None, linear=False)
        self.tracer = PartTracer(variables, solver, budget, _memory_ranges(question, samples))
        self._traced: list[tuple[bool, Callable[..., object], Term]] = []
        pieces = Parts(variables)
        moves = [
            self._by_event([Bank.POLICY_BEFORE, Extra.ADVERSARY], pieces.policy()),
            self._by_event([Bank.OPT_BEFORE], pieces.opt()),
            self._by_event([Bank.MEMORY], pieces.property()),
        ]
        self.step = all_of([self._event(pieces.restriction()), *moves])
        self.start = assignments(variables.records(question.start()))
        self.k, self.valid_size = variables.k, ordered(variables.least_k, variables.k)
        self.well_formed = variables.well_formed()
        self.stays_well_formed = all_of(
            [variables.well_formed(after=True), variables.effects_in_range()]
        )
        self.helpers = [self.tracer.trace(pieces.helper(h)) for h in question.property.helpers]
        self.measuring, self.measures = self._measure(samples)
        self.numbers = constants(self.step)

    def value_in(self, state: State) -> Valuation:
        return Valuation(reader({**self.variables.records(state), Shared.K: [state.k]}))

    def describe_state(self, model: Model, time: int) -> str:
        return describe_state(self.variables.state(model.at(time)))

    def _measure(self, samples: Sequence[State]) -> tuple[Measures, dict[str, Term]]:
        variables, read, forms = self.variables, Path().read, []
        known: dict[str, Any] = {}
        for owner, bank in zip(OWNERS, (BUFFERS[0], Extra.ADVERSARY, Bank.MEMORY), strict=True):
            at = variables.shape_at(bank)
            numbers = variables.shape_numbers(bank, at) or []
            holes = [read(bank, at + 1 + hole) for hole in range(max(variables.shapes.widths))]
            forms.append([variables.shapes.restore([n, *holes].__getitem__) for n in numbers])
            for number, memory in zip(numbers, forms[-1], strict=True):
                for name, value in parts(owner, memory):
                    fits = len(numbers) == 1 or read(bank, at) == number
                    known[name] = select(fits, value, known.get(name, 0))
        places = range(PACKETS, PACKETS + self.question.B)
        sides = [Listed([read(b, at) for at in places], read(b, LENGTH)) for b in BUFFERS]
        measuring = Measures(self.question, forms, samples)
        marked, burst = read(BUFFERS[0], MARKED), read(Extra.BURST, 0)
        values = measuring.of(sides, marked, self.question.B, burst, known)
        return measuring, {name: as_term(value) for name, value in values.items()}

    def _by_event(self, banks: list[int], parts: list[Part]) -> Term:
        arrival, tick = self.tracer.close(banks, *parts)
        self._traced += [(False, parts[0].source, arrival), (True, parts[1].source, tick)]
        return either(IS_TICK, tick, arrival)

    def _event(self, restriction: Part) -> Term:
        """The events that may come next."""
        admission = self.tracer.trace(restriction)
        self._traced.insert(0, (False, restriction.source, admission))
        sound = equal(variable(Shared.FAULT, RESTRICTION), 0)
        admitted = either(sound, equal(variable(Extra.ADMITTED), 1))
        arrival = all_of([allowed_work(self.question, self.variables.k), admission, admitted])
        return all_of([FREE_CHOICES, either(IS_TICK, sound, arrival)])

    def records(self, state: State, event: Event, transition: Transition) -> Records:
        """The value of every variable of a step in a plain run."""
        step, judgement, after = transition
        adversary = self.question.property.adversary
        return {
            **self.variables.records(state),
            **{AFTER[bank]: record for bank, record in self.variables.records(after).items()},
            Bank.EVENT: [event.work, event.choice, event.opt_accepts],
            Bank.POLICY_EFFECT: effect_record(step.policy),
            Bank.OPT_EFFECT: effect_record(step.opt),
            Shared.K: [state.k],
            Extra.ADMITTED: [1],
            Extra.FLUSH: [decide_flush(adversary, step.policy, step.tick, state.adversary)[0]],
            Shared.JUDGEMENT: [judgement.premise, judgement.broken],
        }

    def compare(self, sample: Sample) -> None:
        state, event, transition = sample
        value = Valuation(reader(self.records(state, event, transition)))
        for tick, source, formula in self._traced:
            if tick == transition.step.tick and not value(formula):
                plain = partial(self.question.advance, state, event)
                self.tracer.disagree(value.leaf(formula), source, plain)


def _memory_ranges(question: Question, samples: Iterable[State]) -> dict[Variable, Range]:
    variables = Variables(question)
    ranges: dict[Variable, Range] = {}
    for state in samples:
        for bank, record in variables.records(state).items():
            for offset in range(variables.shape_at(bank) + 1, len(record)):
                low, high = ranges.get((bank, offset), (0, 0))
                ranges[bank, offset] = min(low, record[offset]), max(high, record[offset])
    return ranges

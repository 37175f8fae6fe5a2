"""A question at one B as formulas: the first state, and one step.

The calls that `Question.advance` makes are traced apart, so their paths add up and do not multiply.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from fifocheck.backend.symbolic.records import LENGTH, MARKED, PACKETS, WORK, Bank, effect_record
from fifocheck.backend.symbolic.terms import Term
from fifocheck.backend.symbolic.values import Path, as_term, select
from fifocheck.backend.symbolic.views import BufferView, symbolic_step
from fifocheck.engines.prove.core.formulas import (
    Valuation,
    all_of,
    assignments,
    either,
    equal,
    ordered,
    variable,
)
from fifocheck.engines.prove.core.measures import OWNERS, Listed, Measures, parts
from fifocheck.engines.prove.core.sampling import Sample, least_k
from fifocheck.engines.prove.core.smtlib import Printer
from fifocheck.engines.prove.core.solver import Model, Solver
from fifocheck.engines.prove.core.system import (
    ACCEPT,
    FREE_CHOICES,
    IS_TICK,
    OPT,
    POLICY,
    PROPERTY,
    RESTRICTION,
    Shared,
    System,
    allowed_work,
    constants,
)
from fifocheck.engines.prove.core.tracing import Source
from fifocheck.engines.prove.core.wording import describe_state
from fifocheck.model.adversary import decide_flush, opt_move
from fifocheck.model.event import TICK, Event, Packet
from fifocheck.model.inputs import admits
from fifocheck.model.property import Helper, State, judge
from fifocheck.model.question import PolicyState, Question, Transition, advance_policy
from fifocheck.support.blame import call
from fifocheck.support.budget import Budget

from .tracer import Part, PartTracer
from .variables import AFTER, BUFFERS, Extra, Records, Variables


class FixedSystem(System):
    """`samples` are reachable states. They guide tracing, and nothing is concluded from them."""

    tracer: PartTracer

    def __init__(self, question: Question, budget: Budget, samples: Sequence[State]) -> None:
        self.question, self.budget = question, budget
        self.variables = variables = Variables(question)
        self.k, self.valid_size = variables.k, ordered(least_k(question), variables.k)
        self.printer = Printer(variables.symbol)
        solver = Solver(self.printer, budget, bounded=budget.timeout is None, linear=False)
        self.tracer = PartTracer(variables, solver, budget, samples)
        self._traced: list[tuple[bool, Source, Term]] = []
        """Each part's formula, after whether it is for a tick."""
        policy, prop = question.policy, question.property
        own: list[int] = [Bank.POLICY_BEFORE, Extra.ADVERSARY]
        judging = prop.remember or prop.claim
        moves = [
            self._by_event(own, self._policy, POLICY, policy.arrive, policy.tick),
            self._by_event([Bank.OPT_BEFORE], self._opt, OPT, opt_move, opt_move),
            self._by_event([Bank.MEMORY], self._judge, PROPERTY, judging, judging),
        ]
        self.step = all_of([self._next_events(), *moves])
        self.start = assignments(variables.records(question.start()))
        self.well_formed = variables.well_formed()
        self.stays_well_formed = all_of(
            [variables.well_formed(after=True), variables.effects_in_range()]
        )
        self.helpers = [self.tracer.trace(Part(partial(self._helps, h), h)) for h in prop.helpers]
        self.measuring, self.measures = self._measure(samples)
        self.numbers = constants(self.step)

    def value_in(self, state: State) -> Valuation:
        return _valuation({**self.variables.records(state), Shared.K: [state.k]})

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

    def _by_event(
        self, banks: list[int], run: Callable[[bool, Path], Records], fault: int, *sources: Source
    ) -> Term:
        """The part that writes these banks. `sources` are for an arrival and for a tick."""
        pair = (Part(partial(run, tick), sources[tick], fault) for tick in (False, True))
        arrival, tick = self.tracer.close(banks, *pair)
        self._traced += [(False, sources[0], arrival), (True, sources[1], tick)]
        return either(IS_TICK, tick, arrival)

    def _next_events(self) -> Term:
        source = self.question.inputs.where or admits
        admission = self.tracer.trace(Part(self._admit, source, RESTRICTION))
        self._traced.insert(0, (False, source, admission))
        sound = equal(variable(Shared.FAULT, RESTRICTION), 0)
        admitted = either(sound, equal(variable(Extra.ADMITTED), 1))
        arrival = all_of([allowed_work(self.question, self.k), admission, admitted])
        return all_of([FREE_CHOICES, either(IS_TICK, sound, arrival)])

    def _admit(self, path: Path) -> Records:
        buffer = BufferView(partial(path.read, Bank.POLICY_BEFORE), self.variables.layout)
        burst, work = path.read(Extra.BURST, 0), path.read(Bank.EVENT, WORK)
        return {Extra.ADMITTED: [admits(self.question.inputs, buffer, burst, Packet(work))]}

    def _policy(self, tick: bool, path: Path) -> Records:
        question, layout, read = self.question, self.variables.layout, path.read
        memory = layout.shapes.restore(partial(read, Extra.ADVERSARY))
        buffer = layout.restore(partial(read, Bank.POLICY_BEFORE))
        state = PolicyState(buffer, memory, read(Extra.BURST, 0))
        sides = question.policy, question.property.adversary
        move, flush, after = advance_policy(*sides, question.setting, state, _event(tick, path))
        return {
            Bank.POLICY_AFTER: layout.record(move.after),
            Bank.POLICY_EFFECT: effect_record(move),
            Extra.FLUSH: [flush],
            Extra.ADVERSARY_AFTER: layout.shapes.record(after.adversary),
            Extra.BURST_AFTER: [after.burst],
        }

    def _opt(self, tick: bool, path: Path) -> Records:
        layout = self.variables.layout
        buffer = layout.restore(partial(path.read, Bank.OPT_BEFORE))
        flush = bool(path.read(Extra.FLUSH, 0))
        move = opt_move(buffer, _event(tick, path), self.question.C, flush)
        return {Bank.OPT_AFTER: layout.record(move.after), Bank.OPT_EFFECT: effect_record(move)}

    def _judge(self, tick: bool, path: Path) -> Records:
        question, variables = self.question, self.variables
        k = question.k or path.read(Shared.K, 0)
        step = symbolic_step(path, tick, question.setting, variables.layouts, k)
        premise, broken, memory, _ = judge(question.property, step)
        after = variables.shapes.record(memory)
        return {Shared.JUDGEMENT: [premise, broken], Extra.MEMORY_AFTER: after}

    def _helps(self, helper: Helper, path: Path) -> Records:
        holds = call(bool, (call(helper, (self.variables.state(path.read),), str),), str)
        return {Shared.JUDGEMENT: []} if holds else {}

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
        value = _valuation(self.records(state, event, transition))
        for tick, source, formula in self._traced:
            if tick == transition.step.tick and not value(formula):
                plain = partial(self.question.advance, state, event)
                self.tracer.disagree(value.leaf(formula), source, plain)


def _event(tick: bool, path: Path) -> Event:
    return Event(TICK if tick else path.read(Bank.EVENT, WORK), path.read(Bank.EVENT, ACCEPT))


def _valuation(records: Records) -> Valuation:
    """It reads 0 wherever the records hold nothing."""
    return Valuation(lambda bank, at: row[at] if at < len(row := records.get(bank, ())) else 0)

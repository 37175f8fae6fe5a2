"""A question for every B as formulas, from `Question.advance` run on buffers of unknown length.

A state is summed up by its memories and its measures. Within a step the packets are a function
of which only the facts are known. So the formulas allow every real step, and perhaps others: a
proof about them is a proof, but a model of them is no counterexample.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from fifocheck.backend.symbolic.records import Bank
from fifocheck.backend.symbolic.terms import Term, walk
from fifocheck.backend.symbolic.values import Path, as_term
from fifocheck.engines.prove.core.formulas import (
    FALSE,
    TRUE,
    Valuation,
    all_of,
    any_of,
    equal,
    first_of,
    variable,
)
from fifocheck.engines.prove.core.measures import OWNERS, Measures, all_parts, memories
from fifocheck.engines.prove.core.sampling import Sample
from fifocheck.engines.prove.core.smtlib import Printer
from fifocheck.engines.prove.core.solver import Model, Solver
from fifocheck.engines.prove.core.system import (
    BROKEN,
    FAULTS,
    FREE_CHOICES,
    IS_TICK,
    PREMISE,
    Shared,
    System,
    allowed_work,
    constants,
)
from fifocheck.model.event import Event
from fifocheck.model.property import State
from fifocheck.model.question import Question, Transition
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError

from .floor import bounded_below
from .knowledge import RealStep
from .loops import sum_of
from .names import PACKET, Naming, Unbounded
from .tracer import SHAPES, Ending, Moment, StepTracer

_NO_FAULT = all_of(equal(variable(Shared.FAULT, part), 0) for part in FAULTS)


class _Measures(Measures):
    sums: dict[str, tuple[str, Term]]
    reads_k: bool

    def of_state(self, state: State) -> dict[str, int]:
        value = Valuation(lambda bank, _: _size(state)[bank])
        sums = {
            name: sum(value.given(PACKET, work)(summand) for work in getattr(state, side))
            for name, (side, summand) in self.sums.items()
        }
        return super().of_state(state) | sums | ({"k": state.k} if self.reads_k else {})


class OpenSystem(System):
    """B is an unknown if the question is about every B, and otherwise its number."""

    tracer: StepTracer
    measuring: _Measures
    meanwhile: Callable[[], bool] | None = None
    """Work for this thread while Z3 has the other core."""

    def __init__(self, question: Question, budget: Budget, samples: Sequence[State]) -> None:
        self.question, self.budget, self._names = question, budget, Naming()
        self.printer = Printer(self._names.symbol)
        pruner = Solver(self.printer, budget, bounded=budget.timeout is None, linear=False)
        self.tracer = tracer = StepTracer(question, self._names, pruner, budget, samples)
        self.k, self.B, self.valid_size = tracer.k, tracer.B, tracer.valid_size
        forms = [
            [tracer.memory(owner, form[at], Path()) for form in tracer.forms]
            for at, owner in enumerate(OWNERS)
        ]
        self._parts = list({name: 0 for own in zip(*forms, strict=True) for name in all_parts(own)})
        self.measuring = _Measures(question, forms, samples, tracer.unknowns.counted)
        self.measuring.sums = dict(tracer.unknowns.measured)
        self.measuring.reads_k = self.k.op == "var" and self.k in walk([tracer.step], set())
        self.measures = {n: self._now(n) for n in self.measuring.of_state(question.start())}
        self.measures |= {"B": self.B} | ({"k": self.k} if self.measuring.reads_k else {})
        self.helpers = [
            equal(self._now(f"helper {number}"), 1) if number in tracer.helpers else FALSE
            for number in range(len(question.property.helpers))
        ]
        self._limits = sorted({1, 2, *filter(None, [question.k]), *_factors(tracer.step)})
        matching = {tracer.matches(Unbounded.STATE, form) for form in tracer.forms}
        tests = (node.args[0] for node in walk([tracer.step], set()) if node.op == "if")
        self.numbers = constants(self.k, self.B, *(t for t in tests if t not in matching))
        self.outcomes: dict[Term, Term] = {}
        """What each path says of the step, without the facts."""
        self.compared: set[Term] = set()
        """The tokens of the paths that agreed with a plain run."""
        self.fill(exact=False)
        self.well_formed, self.stays_well_formed = (
            all_of([tracer.bounds(bank), any_of(tracer.matches(bank, f) for f in tracer.forms)])
            for bank in (Unbounded.STATE, Unbounded.NEXT_STATE)
        )

    def fill(self, exact: bool) -> None:
        """Make the formulas. Only if `exact` do they define a quotient, which takes a product."""
        question, tracer, self._exact = self.question, self.tracer, exact
        self.start, self._paths = self._filled(tracer.start), self._filled(tracer.step)
        self.step = all_of(
            [FREE_CHOICES, any_of([IS_TICK, allowed_work(question, self.k)]), self._paths]
        )

    def solver(self, bounded: bool = True) -> Solver:
        solver = super().solver(bounded)
        # On one tree of paths, Z3's own tuning takes twice as long as branching in the tree's
        # order. `case_split=4` crashes every release up to 5.3.
        solver.settings |= {"auto_config": False, "case_split": 3}
        solver.meanwhile = self.meanwhile
        return solver

    def floor(self) -> Term:
        names, tracer = self.measuring.integers, self.tracer
        if not names or (potentials := tracer.potentials(self.question.property.bound)) is None:
            return super().floor()
        bounds = {self._now(name): self._bounds(name) for name in names}
        return all_of(bounded_below(own, bounds, tracer.unknowns) for own in potentials)

    def value_in(self, state: State) -> Valuation:
        numbers = self._plain(state)
        size = _size(state)
        return Valuation(lambda bank, at: size.get(bank) or numbers[self._names.name(bank, at)])

    def describe_state(self, model: Model, time: int) -> str:
        value, names = model.value(time), self.measures
        shown = (n for n in names if "[" not in n[1:] or n in self.measuring.remembered)
        return ", ".join(f"{name} = {value(names[name])}" for name in shown)

    def compare(self, sample: Sample) -> None:
        state, event, transition = sample
        value = self._real(state, event, transition)
        token = value.leaf(self.tracer.step)
        # The facts take long, so they are checked once for each path, and on short buffers.
        with_facts = token not in self.compared and len(state.policy) + len(state.opt) <= 200
        formula = self._paths if with_facts else self.outcomes[token]
        if self.tracer.endings[token].forbidden or not value(formula):
            plain = partial(self.question.advance, state, event)
            self.tracer.disagree(token, self.question.property.claim, plain)
        self.compared.add(token)

    def path_of(self, state: State, event: Event) -> Term:
        """The token of the path that a real step takes."""
        return self._real(state, event, None).leaf(self.tracer.step)

    def compare_from(self, state: State, event: Event, token: Term) -> None:
        """As `compare`, from a state that may be unreachable, or at an event that may fail."""
        question, forbidden = self.question, self.tracer.endings[token].forbidden
        try:
            agrees = question.allows(state, event) != forbidden
            transition = None if forbidden else question.advance(state, event)
        except ModelError as error:
            raise InternalError(
                f"Code that was traced for Z3 fails in a plain run. {error}"
            ) from None
        if not agrees:
            source = question.inputs.where or question.allows
            self.tracer.disagree(token, source, partial(question.allows, state, event))
        if transition:
            self.compare(Sample(state, event, transition))
        self.compared.add(token)

    def _real(self, state: State, event: Event, transition: Transition | None) -> RealStep:
        names, states = self._names, {Unbounded.STATE: self._plain(state)}
        records: dict[int, Sequence[int]] = {
            Bank.EVENT: [event.work, event.choice, event.opt_accepts],
            Shared.FAULT: [0] * len(FAULTS),
            Shared.K: [state.k],
            Unbounded.B: [state.policy.capacity],
        }
        if transition:
            states[Unbounded.NEXT_STATE] = self._plain(transition.state)
            records[Shared.JUDGEMENT] = transition.judgement[:2]

        def read(bank: Any, offset: int) -> Any:
            if bank in states:
                return states[bank].get(names.name(bank, offset), 0)
            if bank in records:
                return records[bank][offset]
            return self.tracer.unknowns.meanings[variable(bank, offset)](value)

        def entry(function: Term, argument: int) -> int:
            side, _, kind = names.name(*function.args).partition(".")
            packets = value.packets[side]
            if kind == "count":
                return packets.count(argument)
            return packets[argument] if 0 <= argument < len(packets) else 0

        value = RealStep(read, entry)
        value.packets = {"policy": state.policy[:], "opt": state.opt[:]}
        return value

    def _now(self, name: str) -> Term:
        return self._names.variable(Unbounded.STATE, name)

    def _plain(self, state: State) -> dict[str, int]:
        return self.measuring.of_state(state) | self._summary(self.tracer.moment(state))

    def _summary(self, moment: Moment) -> dict[str, Any]:
        """All that is kept of a state, but for the measures of its packets."""
        state, shapes = moment.state, self.tracer.shapes
        # As stored, so that a flag's name depends on the shape alone: equal sets print differently.
        known = all_parts(shapes.restore(shapes.record(own).__getitem__) for own in memories(state))
        return {
            **{name: known.get(name, 0) for name in self._parts},
            **dict(zip(SHAPES, self.tracer.form_of(state), strict=True)),
            **moment.helpers,
            "policy.marked": state.policy.marked,
            "burst": state.burst,
        }

    def _assigned(self, bank: int, moment: Moment) -> Iterator[Term]:
        state, numbers = moment.state, self._summary(moment)
        buffers: Any = state.policy, state.opt
        sides = [buffer._stage for buffer in buffers]
        numbers |= self.measuring.of(sides, state.policy.marked, 0, state.burst, numbers)
        for name, (side, summand) in self.measuring.sums.items():
            numbers[name] = sum_of(getattr(state, side)._stage, summand)
        del numbers["B"]
        for name, number in numbers.items():
            if (own := self._names.variable(bank, name)) is not as_term(number):
                yield equal(own, as_term(number))

    def _filled(self, tree: Term) -> Term:
        """The tree with a formula in place of each token."""
        if tree.op == "if":
            test, then, otherwise = tree.args
            return first_of([(test, self._filled(then)), (TRUE, self._filled(otherwise))])
        self.budget.check()
        ending = self.tracer.endings[tree]
        said = [*self._assigned(Unbounded.STATE, ending.before)]
        if tree in self.tracer.dead_ends:
            said.append(tree)
        elif ending.after and ending.judgement:
            said += [_NO_FAULT, *self._assigned(Unbounded.NEXT_STATE, ending.after)]
            said.append(equal(variable(Shared.JUDGEMENT, PREMISE), int(ending.judgement.premise)))
            said.append(equal(variable(Shared.JUDGEMENT, BROKEN), int(ending.judgement.broken)))
        self.outcomes[tree] = all_of(said)
        return FALSE if ending.forbidden else all_of([*said, *self.facts(ending, said)])

    def facts(self, ending: Ending, said: list[Term]) -> list[Term]:
        """Those about one path, of which these formulas speak."""
        known = ending.knowledge.all_facts(self._limits)
        return [*known, *ending.knowledge.about_fractions([*said, *known], self._exact)]


def _size(state: State) -> dict[int, int]:
    return {Shared.K: state.k, Unbounded.B: state.policy.capacity}


def _factors(formula: Term) -> set[int]:
    """The numbers by which the code multiplies, as in `sum(buffer) <= 3 * len(buffer)`."""
    products = (node for node in walk([formula], set()) if node.op == "mul")
    return {factor.args[0] for node in products for factor in node.args if factor.op == "const"}

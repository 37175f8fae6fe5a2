"""Every path through `Question.advance`, on buffers of unknown length."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

from attrs import define

from fifocheck.backend.symbolic.merging import any_true
from fifocheck.backend.symbolic.records import CHOICE, WORK, Bank, Shapes
from fifocheck.backend.symbolic.terms import Term, constant
from fifocheck.backend.symbolic.values import Path, Untraceable, as_term
from fifocheck.engines.prove.core.formulas import (
    TRUE,
    Range,
    Variable,
    all_of,
    either,
    equal,
    first_of,
    ordered,
    variable,
)
from fifocheck.engines.prove.core.measures import OWNERS, memories, parts
from fifocheck.engines.prove.core.paths import Route
from fifocheck.engines.prove.core.refusals import refuse
from fifocheck.engines.prove.core.sampling import least_k
from fifocheck.engines.prove.core.solver import GaveUp, Solver
from fifocheck.engines.prove.core.system import ACCEPT, IS_TICK, POLICY, Shared, allowed_work
from fifocheck.engines.prove.core.tracing import DeadEnd, Source, Tracer
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import admits
from fifocheck.model.property import Helper, Judgement, State
from fifocheck.model.question import Question, Transition
from fifocheck.support.blame import ModelError, call, defined_at
from fifocheck.support.budget import Budget

from .buffers import OpenBuffer
from .knowledge import Knowledge
from .names import Naming, Unbounded, Unknowns
from .rationals import MODERATE, number, term_of
from .scope import OpenScope
from .sequences import ADVICE
from .standins import OpenGate

_MOST_PATHS, _MOST_FORMS, _MOST_INTEGERS = 4_000, 100, 32
_DOUBTFUL = (TypeError, AttributeError, NameError, UnboundLocalError)
"""What Python may raise at a stand-in, though not at the real thing."""

Form = tuple[int, ...]
"""The shape of each of the three memories."""
SHAPES = tuple(f"shape of {owner}" for owner in OWNERS)


class Moment(NamedTuple):
    """A state on a path, and what the helpers say of it."""

    state: State
    helpers: dict[str, Any]


@define
class Ending:
    """Where a path ended: in a next state, at a dead end, or at an arrival that may not come."""

    knowledge: Knowledge
    before: Moment
    after: Moment | None = None
    judgement: Judgement | None = None
    dead_end: DeadEnd | None = None
    forbidden: bool = False
    facts: tuple[Term, ...] = ()
    """Those that were stated while the code ran."""


class _UselessHelper(BaseException):
    """Its argument is the number of a helper that cannot be followed."""


class StepTracer(Tracer):
    """In its trees a path's leaf is a token, which `endings` explains."""

    advice = ADVICE
    _gate: OpenGate

    def __init__(
        self,
        question: Question,
        names: Naming,
        solver: Solver,
        budget: Budget,
        samples: Sequence[State],
    ) -> None:
        super().__init__(question, budget)
        self._names, self._solver, self._gate = names, solver, OpenGate()
        self.shapes = Shapes(limit=math.inf)
        self.unknowns = Unknowns(names)
        self.helpers = dict(enumerate(question.property.helpers))
        self.k = variable(Shared.K) if question.k is None else constant(question.k)
        self.B = variable(Unbounded.B) if question.every_B else constant(question.B)
        self.valid_size = all_of([ordered(least_k(question), self.k), ordered(1, self.B)])
        self._refuse_growing_memory(samples)
        with self._loop_guard.watching():
            while True:
                try:
                    self._trace()
                    break
                except _UselessHelper as useless:
                    del self.helpers[useless.args[0]]

    def form_of(self, state: State) -> Form:
        return tuple(self.shapes.record(memory)[0] for memory in memories(state))

    def memory(self, owner: str, shape: int, path: Path) -> Any:
        """A memory whose integers are the variables of their names."""
        holes = [Path().read(-1, hole) for hole in range(self.shapes.widths[shape])]
        numbered = parts(owner, self.shapes.restore([shape, *holes].__getitem__))
        names = {as_term(value): name for name, value in numbered}
        named = [self._read(path, names[hole.term]) for hole in holes]
        return self.shapes.restore([shape, *named].__getitem__)

    def bounds(self, bank: int) -> Term:
        """What is true of every state's lengths and counts."""
        question, now = self._question, partial(self._names.variable, bank)
        marks = ordered(0, now("policy.marked"), now("len(policy)") if question.policy.lazy else 0)
        lengths = (ordered(0, now(f"len({side})"), self.B) for side in ("policy", "opt"))
        return all_of([marks, *lengths, ordered(0, now("burst"), question.inputs.max_burst or 0)])

    def matches(self, bank: int, form: Form) -> Term:
        shapes = (self._names.variable(bank, name) for name in SHAPES)
        return all_of(map(equal, shapes, form))

    def _trace(self) -> None:
        self.endings: dict[Term, Ending] = {}
        self.dead_ends.clear()
        self.forms = [self.form_of(self._question.start())]
        self.start = self._event_tree(self.forms[0], None)
        cases = []
        for form in self.forms:
            step = either(IS_TICK, self._event_tree(form, True), self._event_tree(form, False))
            cases.append((self.matches(Unbounded.STATE, form), step))
        self.step = first_of(cases)
        for ending in self.endings.values() if self.unknowns.has_floats else ():
            if ending.after:
                self._refuse_fast_growth(ending.before.state, ending.after.state)

    def _refuse_fast_growth(self, before: State, after: State) -> None:
        """A number that doubles at each event is too large for a float after a short run."""
        large = MODERATE**2
        held = (own for memory in memories(before) for own in self.shapes.record(memory)[1:])
        given = dict.fromkeys(map(as_term, held), large)
        for source, memory in zip(self._keepers(), memories(after), strict=True):
            numbers = map(as_term, self.shapes.record(memory)[1:])
            if any(self.unknowns.magnitude(own, given) > large + MODERATE for own in numbers):
                problem = "remembers a number that may soon outgrow a float: for /, use Fraction"
                raise refuse(defined_at(source), problem)

    def potentials(self, bound: Any) -> list[Term] | None:
        """The potential on each path through it, or None if it cannot be followed on one."""
        found: list[Any] = []

        def leaf(form: Form, route: Route) -> Term:
            state = self._state(self._begin(route), form)
            route.facts += [self.valid_size, self.bounds(Unbounded.STATE)]
            found.append(self._attempt(bound.potential, partial(bound.potential_at, state)))
            return TRUE

        for form in self.forms:
            self._tree(self._scope(), _MOST_PATHS, bound.potential, partial(leaf, form))
        return None if DeadEnd in map(type, found) else [*map(term_of, found)]

    def _begin(self, route: Any) -> Knowledge:
        self._gate.knowledge = Knowledge(route, self.unknowns, number(route, self.k))
        return self._gate.knowledge

    def _event_tree(self, form: Form, tick: bool | None) -> Term:
        """The paths of a tick or an arrival, or with None those through the first state."""
        most_paths, leaf = _MOST_PATHS - len(self.endings), partial(self._leaf, form, tick)
        return self._tree(self._scope(), most_paths, self._question.policy.arrive, leaf)

    def _leaf(self, form: Form, tick: bool | None, route: Route) -> Term:
        token = equal(variable(Shared.FAULT, POLICY), 1 + len(self.endings))
        self.endings[token] = ending = self._follow(route, form, tick)
        ending.facts = tuple(route.facts)
        if ending.dead_end:
            self.dead_ends[token] = ending.dead_end
        if ending.after and self.form_of(ending.after.state) not in self.forms:
            again = self._follow(route.again(), form, tick).after or ending.before
            self._add_form(ending.after.state, again.state)
        return token

    def _give_up(self, end: DeadEnd) -> NoReturn:
        if (cores := self._question.C) > 1:
            raise GaveUp(f"there are too many at C={cores}, as at {end.place}") from None
        super()._give_up(end)

    def _follow(self, route: Route, form: Form, tick: bool | None) -> Ending:
        question, read = self._question, route.read
        knowledge = self._begin(route)
        if tick is None:
            return Ending(knowledge, self.moment(self._first_state(knowledge)))
        route.facts += [self.valid_size, self.bounds(Unbounded.STATE)]
        route.facts += [] if tick else [allowed_work(question, self.k)]
        ending = Ending(knowledge, self.moment(state := self._state(knowledge, form)))
        accept, choice = (read(Bank.EVENT, offset) == 1 for offset in (ACCEPT, CHOICE))
        event = Event(TICK if tick else read(Bank.EVENT, WORK), accept, choice)
        reached = self._attempt(question.policy.arrive, partial(self._advance, state, event))
        if isinstance(reached, DeadEnd):
            ending.dead_end = reached
        elif reached:
            ending.judgement, ending.after = reached.judgement, self.moment(reached.state)
        else:
            ending.forbidden = True
        return ending

    def _advance(self, state: State, event: Event) -> Transition | None:
        """None if the input forbids the event."""
        question = self._question
        if not (event.tick or admits(question.inputs, state.policy, state.burst, event.packet)):
            return None
        transition = question.advance(state, event)
        self.form_of(transition.state)  # Fixes the booleans in it while this path can still split.
        return transition

    def moment(self, state: State) -> Moment:
        """A helper counts as false wherever it raises. It never splits the step's path."""
        said, is_open = {}, type(state.policy) is OpenBuffer
        for index, helper in self.helpers.items():
            truth = partial(self._helps, helper, state, is_open)
            try:
                cases = self._gate.knowledge.path.branches(truth) if is_open else [(True, truth())]
            except Untraceable:
                raise _UselessHelper(index) from None
            said[f"helper {index}"] = any_true(test for test, own in cases if own is True)
        return Moment(state, said)

    def _helps(self, helper: Helper, state: State, is_open: bool) -> bool:
        try:
            return bool(call(bool, (call(helper, (state,), str),), str))
        except ModelError as error:
            if is_open and self._gate.knowledge.path.stood_in and type(error.problem) in _DOUBTFUL:
                raise Untraceable("it raises") from None
            return False

    def _add_form(self, state: State, again: State) -> None:
        """`again` ends the same path. It differs by an object that may hide symbols in it."""
        self.forms.append(form := self.form_of(state))
        if (other := self.form_of(again)) != form:
            problem = "remembers a new object that equals only itself: use a NamedTuple"
            self._blame(form, other, problem)
        if len(self.forms) > _MOST_FORMS or max(self.shapes.widths) > _MOST_INTEGERS:
            problem = "keeps a memory of too many forms: a tuple of a few integers has one"
            self._blame(form, self.forms[-2], problem)

    def _refuse_growing_memory(self, samples: Sequence[State]) -> None:
        """Tracing would find that it has too many forms, but only after a long time."""

        def width(form: Form) -> int:
            return sum(self.shapes.widths[shape] for shape in form)

        samples = samples[::5]
        if small := [self.form_of(state) for state in samples if state.policy.capacity <= 3]:
            usual, widest = (max(forms, key=width) for forms in (small, map(self.form_of, samples)))
            if width(widest) > width(usual) + 6:
                self._blame(widest, usual, "keeps a memory that grows with the buffer")

    def _blame(self, form: Form, other: Form, problem: str) -> NoReturn:
        """Refuse the function that keeps the memory in which two forms differ."""
        sources = zip(self._keepers(), form, other, strict=True)
        source = next(function for function, ours, theirs in sources if ours != theirs)
        raise refuse(defined_at(source), problem)

    def _keepers(self) -> list[Source]:
        """The function that keeps each memory."""
        arrive, prop = self._question.policy.arrive, self._question.property
        return [arrive, prop.adversary.flush or arrive, prop.remember or arrive]

    def _read(self, path: Path, name: str) -> Any:
        return path.read(*self._names.place(Unbounded.STATE, name))

    def _first_state(self, knowledge: Knowledge) -> State:
        start, capacity = self._question.start(), number(knowledge.path, self.B)
        policy = OpenBuffer(knowledge.empty("policy"), capacity, 0, start.policy.memory)
        opt = OpenBuffer(knowledge.empty("opt"), capacity, 0, None)
        return State(policy, opt, start.memory, start.adversary, k=knowledge.k)

    def _state(self, knowledge: Knowledge, form: Form) -> State:
        path, read = knowledge.path, partial(self._read, knowledge.path)
        own, adversary, memory = map(partial(self.memory, path=path), OWNERS, form)
        ours = knowledge.base("policy", read("len(policy)"), read("sum(policy)"))
        theirs = knowledge.base("opt", read("len(opt)"), read("sum(opt)"))
        policy = OpenBuffer(ours, number(path, self.B), read("policy.marked"), own)
        opt = OpenBuffer(theirs, policy.capacity, 0, None)
        return State(policy, opt, memory, adversary, read("burst"), knowledge.k)

    def _scope(self) -> OpenScope:
        question, place = self._question, partial(self._names.place, Unbounded.STATE)
        count = 0, math.inf if question.every_B else question.B
        ranges: dict[Variable, Range] = {
            place("len(policy)"): count,
            place("len(opt)"): count,
            place("policy.marked"): count if question.policy.lazy else (0, 0),
            place("burst"): (0, question.inputs.max_burst or 0),
            (Bank.EVENT, WORK): (1, question.k or math.inf),
            (Unbounded.B, 0): (1, math.inf),
        }
        return OpenScope(self._solver, ranges)

"""Proof by induction, from invariants that are guessed as they are needed and then proved.

A counterexample to induction (CTI) is a state of the invariants, perhaps unreachable, and a step
from it that does harm. Each one calls for an invariant that rules it out.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

from fifocheck.backend.symbolic.terms import Term
from fifocheck.support.errors import InternalError

from .formulas import Invariant, Valuation, all_of, conjuncts, negation, ordered
from .smtlib import Assertion
from .solver import GaveUp, Model
from .system import ANYTHING, BAD, STUCK, System

if TYPE_CHECKING:
    from .guesses import Guesses

MOST_EVENTS = 2
"""Over two events, the property itself serves as an invariant."""
_MOST_CTIS, _MOST_TRIMMED = 1_000, 12
_FALLS = "breaks the property, or has a memory that lets the potential fall without bound"


class Obligation(NamedTuple):
    """Facts that must have no model, or with the status "sat", must have one."""

    name: str
    meaning: str
    facts: list[Assertion]
    status: str = "unsat"


class Proof(NamedTuple):
    """That no run does `never`, by induction over this many events."""

    never: Term
    events: int
    invariants: list[Invariant]


def unrolled(system: System, known: Term, never: Term, events: int) -> list[Assertion]:
    """Steps between states of which `known` is true. All but the last avoid `never`."""
    facts = [Assertion(system.valid_size)]
    for time in range(events):
        facts += [Assertion(known, time), Assertion(system.step, time)]
    return facts + [Assertion(negation(never), time) for time in range(events - 1)]


class Steps:
    """Questions about steps from a well-formed state. Earlier answers settle many of them."""

    def __init__(self, system: System) -> None:
        self.system, self._given = system, unrolled(system, system.well_formed, BAD, 1)
        self._solver = system.solver()
        self._solver.add(*self._given)
        self.first = system.solver()
        """For questions about the first state, with no step after it."""
        self.first.add(Assertion(system.valid_size), Assertion(system.start))
        self._found: list[tuple[set[Assertion], Model]] = []
        self._refuted: list[set[Assertion]] = []
        """Facts that have no model, so that no question which includes them has one."""

    def begin_task(self) -> None:
        self._solver.begin_task()
        self.first.begin_task()

    def find(self, facts: list[Assertion]) -> Model | None:
        for asked, model in self._found:
            new = [fact for fact in facts if fact not in asked]
            # Only Z3 can evaluate a step, which may speak of functions.
            if all(own is not self.system.step and model.value(time)(own) for own, time in new):
                return model
        parts = {Assertion(part, time) for formula, time in facts for part in conjuncts(formula)}
        if any(map(parts.issuperset, self._refuted)):
            return None
        if found := self._solver.find(*facts):
            self._found.append(({*self._given, *facts}, found))
        else:
            self._refuted.append(parts)
        return found


class Induction:
    """Works back from the goal: the invariants that it needs, then those that they need, and so on.

    `listed` are invariants to try beside the guesses."""

    def __init__(
        self, steps: Steps, listed: list[Invariant], guesses: "Guesses | None" = None
    ) -> None:
        self._steps, self._system, self._find = steps, steps.system, steps.find
        self._guesses, self.listed = guesses, listed
        self._ctis = 0
        self._last_tried: list[Invariant] = []
        self.lost: dict[Term, Model] = {}
        """Each listed invariant that was given up, and the step that breaks it."""

    def prove(self, never: Term, events: int) -> Proof | None:
        """Only the invariants that it needs are in the proof, and each obligation is checked."""
        self._steps.begin_task()
        if (found := self._needed(never, events)) is None:
            return None
        needed = found
        # A later layer may have made an earlier one spare.
        for spare in found[:_MOST_TRIMMED]:
            rest = [own for own in needed if own != spare]
            failures = _not_kept(rest, rest), self._ends_in(never, events, rest)
            needed = needed if any(map(self._find, failures)) else rest
        return self._checked(Proof(never, events, needed))

    def readable_cti(self) -> Model | None:
        """One bad step from a state of the invariants, with small numbers if it can be."""
        facts = self._ends_in(BAD, 1, [*self.listed, *self._last_tried])
        sizes = self._system.k, self._system.measures["B"]
        small = [Assertion(ordered(size, 9)) for size in sizes]
        return next(filter(None, (self._find(facts + small[:count]) for count in (2, 1, 0))), None)

    def _ends_in(self, never: Term, events: int, invariants: list[Invariant]) -> list[Assertion]:
        known = all_of([self._system.well_formed, _joint(invariants)])
        return [*unrolled(self._system, known, never, events), Assertion(never, events - 1)]

    def _needed(self, never: Term, events: int) -> list[Invariant] | None:
        """The first layer gives the goal, and each later one keeps the layer before it."""
        layers: list[list[Invariant]] = []
        while not layers or layers[-1]:
            if layers:
                found = self._support(partial(_not_kept, layers[-1], *layers), 1)
            else:
                found = self._support(partial(self._ends_in, never, events), events)
            if not isinstance(found, Model):
                layers.append(found)
                # What is true of the first state at every size sampled may be false at another.
                if first := self._steps.first.find(Assertion(negation(_joint(found)))):
                    layers = self._give_up(layers, first, 0)
            elif layers:
                layers = self._give_up(layers, found, 1)
            else:
                return None
        return _flat(layers)

    def _support(
        self, failure: Callable[[list[Invariant]], list[Assertion]], events: int
    ) -> list[Invariant] | Model:
        """Invariants under which `failure` has no model, or else a model that none rules out.

        None of them is spare: each is the only one to rule out some model.
        """
        chosen: list[Invariant] = []
        models: list[list[Valuation]] = []
        while model := self._find(failure(chosen)):
            self._ctis += 1
            self._system.budget.report(f"Z3: induction, {self._ctis:,} states ruled out")
            if self._ctis > _MOST_CTIS:
                raise GaveUp(f"it ruled out {_MOST_CTIS:,} states, and more remained")
            models.append([model.value(time) for time in range(events)])
            if (new := self._against(models)) is None:
                self._last_tried = chosen
                return model
            chosen.append(new)
            for spare in chosen[:-1]:
                rest = [own for own in chosen if own != spare]
                if all(any(_rules_out(own, states) for own in rest) for states in models):
                    chosen = rest
        return chosen

    def _against(self, models: list[list[Valuation]]) -> Invariant | None:
        """An invariant that rules out the last model, and as many of the others as it can."""
        options = [own for own in self.listed if _rules_out(own, models[-1])]
        if self._guesses:
            others = [states[-1] for states in models[:-1]]
            options += filter(None, (self._guesses.against(state, others) for state in models[-1]))
        return max(options, key=lambda own: sum(_rules_out(own, m) for m in models), default=None)

    def _give_up(
        self, layers: list[list[Invariant]], model: Model, time: int
    ) -> list[list[Invariant]]:
        """Nothing rules out this state, so what it breaks cannot be proved. Gives what is left."""
        after = model.value(time)
        if after(_joint(layers[-1])):
            raise InternalError("Z3's model breaks no invariant, though it should.")
        if time:
            self.lost |= {own.formula: model for own in self.listed if not after(own.formula)}
        self.listed = [own for own in self.listed if after(own.formula)]
        if self._guesses:
            self._guesses.allow([list(map(after, self._system.measures.values()))])
        return list(takewhile(lambda layer: after(_joint(layer)), layers))

    def _checked(self, proof: Proof) -> Proof | None:
        for name, _, facts, _ in obligations(self._system, proof):
            if self._steps.first.find(*facts) if name == "start" else self._find(facts):
                # A system that summarises its states may allow a first event that no run has.
                if name.startswith("base"):
                    return None
                raise InternalError(f"The proof fails its obligation `{name}`.")
        return proof


def obligations(system: System, proof: Proof) -> list[Obligation]:
    """Together these say that no run does `never`."""
    never, events, invariants = proof
    invariant = all_of([system.well_formed, _joint(invariants)])
    step = unrolled(system, system.well_formed, BAD, 1)
    start = [Assertion(system.valid_size), Assertion(system.start)]
    ill_formed = [Assertion(negation(STUCK)), Assertion(negation(system.stays_well_formed))]
    goal = {BAD: "breaks the property", ANYTHING: "meets the premise"}.get(never, _FALLS)
    listed = [
        ("start", "The first state meets the invariant.", [*start, Assertion(negation(invariant))]),
        ("well-formed", "A step keeps the state well formed.", step + ill_formed),
        ("invariant", "A step keeps the invariant.", step + _not_kept(invariants, invariants)),
    ]
    for count in range(1, events + 1):
        facts = [*unrolled(system, invariant, never, count), Assertion(never, count - 1)]
        if count < events:
            meaning = f"Event {count} of a run never fails or {goal}."
            listed.append((f"base-{count}", meaning, [Assertion(system.start), *facts]))
        else:
            meaning = f"Of {count} event(s) from the invariant, the last is not the first that "
            listed.append(("conclusion", f"{meaning}fails or {goal}.", facts))
    return [Obligation(*entry) for entry in listed]


def _joint(invariants: list[Invariant]) -> Term:
    return all_of(own.formula for own in invariants)


def _flat(layers: Iterable[list[Invariant]]) -> list[Invariant]:
    return [own for layer in layers for own in layer]


def _rules_out(invariant: Invariant, states: list[Valuation]) -> bool:
    return not all(state(invariant.formula) for state in states)


def _not_kept(kept: list[Invariant], *known: list[Invariant]) -> list[Assertion]:
    before = _joint(_flat(known))
    return [Assertion(before), Assertion(negation(BAD)), Assertion(negation(_joint(kept)), 1)]

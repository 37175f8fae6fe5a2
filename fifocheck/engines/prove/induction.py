"""Proof by induction, from the largest set of candidates that together are inductive (Houdini)."""

from collections.abc import Iterable
from typing import NamedTuple

from fifocheck.backend.symbolic.terms import Term
from fifocheck.support.errors import InternalError

from .candidates import Candidate
from .formulas import Valuation, all_of, negation, ordered
from .layout import reader
from .smtlib import Fact
from .solver import Model
from .system import BAD, STUCK, System


class Obligation(NamedTuple):
    """Facts that must have no model, or with the status "sat", must have one."""

    name: str
    meaning: str
    facts: list[Fact]
    status: str = "unsat"


def unrolled(system: System, known: Term, never: Term, events: int) -> list[Fact]:
    """Steps between states of which `known` is true. All but the last avoid `never`."""
    facts = [Fact(system.valid_k)]
    for time in range(events):
        facts += [Fact(known, time), Fact(system.step, time)]
    return facts + [Fact(negation(never), time) for time in range(events - 1)]


class Induction:
    """`invariant` is true of every state that is reached without a bad step."""

    def __init__(self, system: System, candidates: Iterable[Candidate]) -> None:
        self._system = system
        self._solver = system.solver()
        self._solver.add(*unrolled(system, system.well_formed, BAD, 1))
        self.lost: dict[Term, Model] = {}
        """Each candidate that was given up, and the step that breaks it."""
        if self._solver.find(*self._ill_formed()):
            raise InternalError("A step leads to a malformed buffer. Was one built by hand?")
        first = Valuation(reader(system.layout.records(system.question.start())))
        self.kept = self._weed(list(filter(None, (c.surviving(first) for c in candidates))))
        self.invariant = all_of([system.well_formed, *self.kept])
        if self._solver.find(Fact(system.start), Fact(negation(self.invariant))):
            raise InternalError("Z3 and plain Python disagree on the first state.")

    def _ill_formed(self) -> list[Fact]:
        system = self._system
        sound = all_of([system.layout.well_formed(after=True), system.layout.effects_in_range()])
        return [Fact(negation(STUCK)), Fact(negation(sound))]

    def _weed(self, candidates: list[Candidate]) -> list[Term]:
        while True:
            self._system.budget.report(f"Z3: induction, {len(candidates):,} candidates left")
            formulas = [candidate.formula for candidate in candidates]
            model = self._solver.find(*_not_kept(all_of(formulas)))
            if model is None:
                return formulas
            after = Valuation(model.at(1))
            lost = [formula for formula in formulas if not after(formula)]
            if not lost:
                raise InternalError("Z3's model breaks no candidate, though it should.")
            self.lost.update(dict.fromkeys(lost, model))
            candidates = list(filter(None, (c.surviving(after) for c in candidates)))

    def breach(self, never: Term, events: int) -> Model | None:
        """Events from a state of the invariant, of which only the last does `never`."""
        self._system.budget.report(f"Z3: induction over {events} event(s)")
        facts = [*unrolled(self._system, self.invariant, never, events), Fact(never, events - 1)]
        return self._solver.find(*(fact for fact in facts if fact != Fact(self._system.step)))

    def readable_breach(self) -> Model | None:
        """One bad step from a state of the invariant, with small numbers if it can be."""
        facts = Fact(self.invariant), Fact(BAD)
        small = Fact(ordered(self._system.layout.k, 9))
        return self._solver.find(*facts, small) or self._solver.find(*facts)

    def obligations(self, never: Term, events: int) -> list[Obligation]:
        """Together these say that no run does `never`. They are unsatisfiable if it was proved."""
        system, invariant = self._system, self.invariant
        step = unrolled(system, system.well_formed, BAD, 1)
        start = [Fact(system.valid_k), Fact(system.start)]
        goal = "breaks the property" if never is BAD else "meets the premise"
        listed = [
            ("start", "The first state meets the invariant.", [*start, Fact(negation(invariant))]),
            ("well-formed", "A step keeps the state well formed.", step + self._ill_formed()),
            ("invariant", "A step keeps the invariant.", step + _not_kept(all_of(self.kept))),
        ]
        for count in range(1, events + 1):
            facts = [*unrolled(system, invariant, never, count), Fact(never, count - 1)]
            if count < events:
                meaning = f"Event {count} of a run never fails or {goal}."
                listed.append((f"base-{count}", meaning, [Fact(system.start), *facts]))
            else:
                meaning = f"Of {count} event(s) from the invariant, the last is not the first that "
                listed.append(("conclusion", f"{meaning}fails or {goal}.", facts))
        return [Obligation(*entry) for entry in listed]


def _not_kept(formula: Term) -> list[Fact]:
    return [Fact(formula), Fact(negation(BAD)), Fact(negation(formula), 1)]

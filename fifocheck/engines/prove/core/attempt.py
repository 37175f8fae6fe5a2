"""The way from a system to "holds" or "vacuous": invariants, induction, and a witness."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from fifocheck.answers.result import Result, Verdict, answer
from fifocheck.backend.symbolic.terms import Term
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError

from . import wording
from .formulas import FALSE, TRUE, Invariant, any_of, negation
from .induction import MOST_EVENTS, Induction, Obligation, Proof, Steps, obligations
from .refusals import Unsupported
from .sampling import Run, Samples
from .solver import GaveUp, Model
from .system import ANYTHING, BAD, System

_EVENTS_FOR_GUESSES = 8_000
_GUESSES = ((3, 1), (4, 1), (3, 2))
"""The most measures, and the most conditions, in a guess of each round."""
_MAY_FALL = (
    "Every event keeps the inequality, but that bounds the ratio only if the potential is bounded "
    "below, and this was not proved. It may fall for ever as a remembered number grows. If not, "
    "bound that number in a helper."
)
_LEGEND = (
    (
        r"\b(policy|opt)\[|\b(max|min)\(",
        "In the invariants, a packet that is not there counts as 0.",
    ),
    (r"\bones\(", "ones(policy) is the number of packets at the head that need one cycle."),
)


class Attempt(ABC):
    """`question` is what was asked. The system may be about more sizes than that."""

    system: System

    def __init__(self, question: Question, samples: Samples, budget: Budget) -> None:
        self._question, self._samples, self._budget = question, samples, budget
        self._inductions: list[Induction] = []
        self._stages = self._make_stages()
        self._notes: list[str] = []
        self._goal, self._gave_up = BAD, False
        self._cti: Model | None = None
        """A step that shows why induction failed."""
        self.obligations: list[Obligation] = []

    @abstractmethod
    def _witness(self, quickly: bool) -> Run | None:
        """A run that meets the premise, replayed."""

    def _compare(self, most: int) -> None:
        """Test the formulas on about this many of the sample steps."""
        steps = self._samples.steps
        try:
            for sample in steps[:: len(steps) // most + 1]:
                self._budget.check()
                self.system.compare(sample)
        except (Unsupported, InternalError):
            # A step that was skipped may be the cause, and this one only what follows from it.
            for sample in steps:
                self._budget.check()
                self.system.compare(sample)
            raise

    def _patterns(self) -> Iterator[list[Invariant]]:
        """Ever more invariants to try before any is guessed."""
        yield []

    def _make_stages(self) -> Iterator[Induction]:
        """Few invariants at first, since they are cheaper and mostly enough."""
        system, samples = self.system, self._samples
        helpers = zip(system.helpers, self._question.property.helpers, strict=True)
        listed = [Invariant(formula, wording.name_helper(helper)) for formula, helper in helpers]
        steps = Steps(system)
        for more in self._patterns():
            listed = listed + more
            for value in map(system.value_in, samples.states if listed else ()):
                listed = [own for own in listed if value(own.formula)]
            yield Induction(steps, listed)
        samples.extend(_EVENTS_FOR_GUESSES, "violation")
        if samples.violation:
            return
        from .guesses import Guesses  # NumPy is slow to load.

        states = {tuple(system.measuring.of_state(state).values()) for state in samples.states}
        for size, conditions in _GUESSES:
            self._budget.report("Z3: guessing invariants")
            guesses = Guesses(system, size, conditions, [*states])
            yield Induction(steps, self._inductions[-1].listed, guesses)

    def _prove_claim(self) -> Proof | None:
        """A proof of the property. For a ratio, it also shows the potential to be bounded below."""
        floor = self.system.floor() if self._question.property.bound else TRUE
        self._goal = BAD if floor is TRUE else any_of([BAD, negation(floor)])
        if (proof := self._prove(self._goal)) or floor is TRUE or self._samples.violation:
            return proof
        return None if self._gave_up else self._prove(BAD)

    def _prove(self, never: Term) -> Proof | None:
        try:
            for events in range(1, MOST_EVENTS + 1):
                for induction in self._each_stage():
                    if proof := induction.prove(never, events):
                        self.obligations = obligations(self.system, proof)
                        return proof
                if self._samples.violation:
                    break
            if never is BAD:
                self._cti = self._inductions[-1].readable_cti()
        except GaveUp as stop:
            self._gave_up = True
            self._notes.append(f"Z3 gave up on induction: {stop}.")
        return None

    def _each_stage(self) -> Iterator[Induction]:
        yield from list(self._inductions)
        for induction in self._stages:
            self._inductions.append(induction)
            yield induction

    def _conclude(self, proof: Proof, unmet: str) -> Result:
        """No run breaks the property. It holds if some run meets the premise."""
        if proof.never is not self._goal:
            self.obligations = []
            return self._answer("inconclusive", reason=_MAY_FALL)
        witness = self._witness(quickly=True)
        if not (witness or self._samples.witness) and (unused := self._prove(ANYTHING)):
            reason = "No run meets the premise, so the claim is never tested."
            larger = "" if self._question.every_B else " Try a larger size."
            return self._proved("vacuous", unused, reason=reason + larger)
        if witness := witness or self._witness(quickly=False):
            return self._proved("holds", proof, evidence=wording.witnessed(self._question, witness))
        reason = (
            f"Nothing breaks the property, but {unmet} meets its premise, so it may be vacuous."
        )
        return self._proved("inconclusive", proof, reason=reason)

    def _proved(self, verdict: Verdict, proof: Proof, **details: Any) -> Result:
        texts = tuple(sorted((own.text for own in proof.invariants), key=len))
        self._notes += (note for sign, note in _LEGEND if re.search(sign, " ".join(texts)))
        covered = wording.proved(self.system.question, proof, self.system.helpers)
        return self._answer(verdict, covered=covered, invariants=texts, **details)

    def _answer(self, verdict: Verdict, **details: Any) -> Result:
        notes = (*self._notes, *(self._helper_notes() if verdict != "refuted" else ()))
        return answer(self._question, "z3", verdict, notes=notes, **details)

    def _helper_notes(self) -> Iterator[str]:
        system = self.system
        lost = {own: step for each in self._inductions for own, step in each.lost.items()}
        for helper, formula in zip(self._question.property.helpers, system.helpers, strict=True):
            name = wording.name_helper(helper)
            states = self._samples.states
            if formula is FALSE:
                yield f"{name} was not used. It is always false, or cannot be followed."
            elif state := next((s for s in states if not system.value_in(s)(formula)), None):
                where = wording.describe_state(state)
                yield f"{name} was not used. It is false, or fails, in a reachable state: {where}."
            elif formula in lost:
                step = wording.describe_step(system, lost[formula])
                yield f"{name} was not used. It is not inductive: it breaks after {step}."

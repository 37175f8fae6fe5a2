"""The order in which proof and refutation are tried, and the verdict that they give."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from attrs import evolve

from fifocheck.answers.result import Result, Verdict, answer
from fifocheck.answers.trace import confirm
from fifocheck.backend.symbolic.terms import Term
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, OutOfBudget

from . import wording
from .bounded import Search
from .candidates import Candidate, packet_patterns, reachable_buffers, relations
from .export import run_obligation, search_obligation
from .formulas import Valuation, any_of
from .induction import Induction, Obligation
from .layout import reader
from .sampling import Example, Samples, replay, shorten
from .solver import GaveUp
from .system import BAD, PREMISE_MET, System

_COMPARED_STEPS = 400
_FIRST_DEPTH = 3
_INDUCTION_STEPS = 2
"""Over two events, the property itself serves as a helper."""
_ANYTHING = any_of([BAD, PREMISE_MET])


def default_depth(question: Question) -> int:
    return question.B + 8


class Attempt:
    def __init__(self, question: Question, budget: Budget, depth: int | None) -> None:
        self._question, self._budget = question, budget
        self._depth, self._chosen_depth = depth or default_depth(question), depth is not None
        self._samples = Samples(question, budget)
        steps = [sample for _, sample in self._samples.steps]
        states = list(dict.fromkeys([question.start(), *(s.transition.state for s in steps)]))
        self.system = system = System(question, budget, states)
        for sample in steps[:: len(steps) // _COMPARED_STEPS + 1]:
            budget.check()
            system.compare(*sample)
        self._states = {state: Valuation(reader(system.layout.records(state))) for state in states}
        self._search = Search(system, BAD, bounded=depth is None)
        self._inductions: list[Induction] = []
        self._notes: list[str] = []
        self._breach = ""
        self.obligations: list[Obligation] = []

    def decide(self) -> Result:
        try:
            try:
                return self._prove_or_refute()
            except GaveUp as stop:
                return self._without_search(stop)
        except OutOfBudget as stop:
            return self._undecided(self._budget.explain(stop))

    def _prove_or_refute(self) -> Result:
        if found := self._search.reach(min(_FIRST_DEPTH, self._depth)):
            return self._refuted(found)
        if self._samples.violation is None and (proof := self._prove(BAD)):
            return self._true(*proof)
        self._samples.look_further(lambda: self._samples.violation)
        known = self._samples.violation
        if known and not self._chosen_depth:
            self._depth = len(known.events)
        if found := self._search.reach(self._depth):
            return self._refuted(found)
        if known and len(known.events) <= self._depth:
            self._replay(known)
            raise InternalError(f"Z3 missed the counterexample {known.events}.")
        return self._undecided("Raise --depth.")

    def _without_search(self, stop: GaveUp) -> Result:
        """Z3 gave up, but a sample run that breaks the property settles it all the same."""
        reason = f"Z3 gave up: {stop}. With --timeout it works until the time is up."
        if self._samples.violation is None or self._chosen_depth:
            return self._undecided(reason)
        found = shorten(self._question, self._samples.violation, self._budget)
        trace = confirm(evolve(self._question, k=found.k), found.events)
        self._note_search(found)
        covered = wording.searched(self._question, self._search.depth)
        reason = f"This counterexample, at k={found.k}, may not be a shortest one. {reason}"
        return self._answer("refuted", covered=covered, reason=reason, counterexample=trace)

    def _candidates(self) -> Iterator[list[Candidate]]:
        """Few at first, since they are cheaper and mostly enough."""
        layout, states = self.system.layout, list(self._states.values())
        few = [Candidate(helper) for helper in self.system.helpers]
        few += packet_patterns(layout)
        few = [candidate for candidate in few if all(value(candidate.formula) for value in states)]
        yield few
        if buffers := reachable_buffers(layout, self._budget):
            yield few + buffers
        yield few + buffers + relations(layout, states, self._budget)

    def _prove(self, never: Term) -> tuple[Induction, int] | None:
        """Show that no run does `never`, given that none does in its first event."""
        try:
            for stage, candidates in enumerate(self._candidates()):
                if stage == len(self._inductions):
                    self._inductions.append(Induction(self.system, candidates))
                induction = self._inductions[stage]
                for steps in range(1, _INDUCTION_STEPS + 1):
                    if not induction.breach(never, steps):
                        return induction, steps
                if never is BAD and (model := induction.readable_breach()):
                    self._breach = wording.describe_breach(self.system, model)
        except GaveUp as stop:
            self._notes.append(f"Z3 gave up on induction: {stop}.")
        return None

    def _true(self, induction: Induction, steps: int) -> Result:
        """No run breaks the property. It holds if some run meets the premise."""
        self.obligations = induction.obligations(BAD, steps)
        search = Search(self.system, _ANYTHING, bounded=not self._chosen_depth)
        witness = self._samples.witness or search.reach(_INDUCTION_STEPS - 1)
        if witness is None:
            self._samples.look_further(lambda: self._samples.witness)
            witness = self._samples.witness
        if witness is None and (proof := self._prove(_ANYTHING)):
            self.obligations = proof[0].obligations(_ANYTHING, proof[1])
            reason = "No run meets the premise, so the claim is never tested. Try a larger size."
            return self._answer("vacuous", covered=self._proved(*proof), reason=reason)
        covered = self._proved(induction, steps)
        with suppress(GaveUp):
            witness = witness or search.reach(self._depth)
        if witness is None:
            reason = (
                f"Nothing breaks the property, but no run of up to {wording.events(search.depth)} "
                "meets its premise, so it may be vacuous. Raise --depth."
            )
            return self._answer("inconclusive", covered=covered, reason=reason)
        if not self._replay(witness):
            raise InternalError(f"The witness {witness.events} does not meet the premise.")
        self.obligations.append(run_obligation(self.system, "witness", PREMISE_MET, witness))
        evidence = wording.witnessed(self._question, witness)
        return self._answer("holds", covered=covered, evidence=evidence)

    def _proved(self, induction: Induction, steps: int) -> str:
        helpers = sum(formula in self.system.helpers for formula in induction.kept)
        return wording.proved(self._question, steps, helpers, len(induction.kept) - helpers)

    def _replay(self, example: Example) -> bool:
        """Whether a plain run ends by meeting the premise. Faulty code raises here."""
        steps = list(replay(self._question, *example))
        for sample in steps:
            self.system.compare(*sample)
        return len(steps) == len(example.events) and steps[-1].transition.judgement.premise

    def _refuted(self, found: Example) -> Result:
        self._replay(found)
        trace = confirm(evolve(self._question, k=found.k), found.events)
        self._note_search(found)
        count = len(found.events)
        if self._question.k is None:
            self._notes.append(
                f"This counterexample needs k={found.k}. No smaller k has one of "
                f"{wording.events(count)}, and no k has a shorter one."
            )
        covered = f"No shorter run breaks it, {wording.size(self._question)}."
        return self._answer("refuted", covered=covered, counterexample=trace)

    def _undecided(self, reason: str) -> Result:
        depth = self._search.depth
        self._note_search()
        if known := self._samples.violation:
            self._notes.append(
                f"The property is false: a sample run of {wording.events(len(known.events))} "
                "breaks it. The search for a shortest counterexample is unfinished."
            )
        elif self._breach:
            self._notes.append(self._breach)
            reason = (
                "Induction found no proof: a helper may be missing. If the state below cannot "
                f"occur, say why in Property(helpers=[...]). To search further instead: {reason}"
            )
        if depth:
            default = " (the default depth)" * (depth == self._depth and not self._chosen_depth)
            reason = f"No counterexample up to depth {depth}{default}. {reason}"
        covered = wording.searched(self._question, depth)
        return self._answer("inconclusive", covered=covered, reason=reason)

    def _note_search(self, found: Example | None = None) -> None:
        depths = range(1, self._search.depth + 1)
        self.obligations = [search_obligation(self.system, depth) for depth in depths]
        if found:
            self.obligations.append(run_obligation(self.system, "counterexample", BAD, found))

    def _answer(self, verdict: Verdict, **details: Any) -> Result:
        notes = (*self._notes, *(self._helper_notes() if verdict != "refuted" else ()))
        return answer(self._question, "z3", verdict, notes=notes, **details)

    def _helper_notes(self) -> Iterator[str]:
        lost = self._inductions[-1].lost if self._inductions else {}
        for helper, formula in zip(
            self._question.property.helpers, self.system.helpers, strict=True
        ):
            name = wording.name_helper(helper)
            if state := next((s for s, value in self._states.items() if not value(formula)), None):
                where = wording.describe_state(state)
                yield f"{name} was not used. It is false, or fails, in a reachable state: {where}."
            elif formula in lost:
                step = wording.describe_step(self.system, lost[formula])
                yield f"{name} was not used. It is not inductive: it breaks after {step}."

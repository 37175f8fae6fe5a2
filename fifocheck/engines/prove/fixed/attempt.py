"""The order in which proof and refutation are tried at one B, and the verdict that they give."""

from collections.abc import Iterator
from contextlib import suppress

from fifocheck.answers.result import Result
from fifocheck.answers.trace import confirm
from fifocheck.engines.prove.core import wording
from fifocheck.engines.prove.core.attempt import Attempt
from fifocheck.engines.prove.core.export import run_obligation, search_obligation
from fifocheck.engines.prove.core.formulas import Invariant
from fifocheck.engines.prove.core.induction import MOST_EVENTS
from fifocheck.engines.prove.core.sampling import Run, Samples, replay, shrunk
from fifocheck.engines.prove.core.solver import GaveUp
from fifocheck.engines.prove.core.system import ANYTHING, BAD, PREMISE_MET
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, OutOfBudget

from .bounded import BoundedSearch
from .candidates import packet_patterns, reachable_buffers
from .system import FixedSystem

_COMPARED_STEPS = 400
_FIRST_DEPTH = 3
_MORE_EVENTS = 12_000


class FixedAttempt(Attempt):
    system: FixedSystem

    def __init__(self, question: Question, budget: Budget, depth: int | None) -> None:
        super().__init__(question, Samples(question, [question.B], budget), budget)
        self._depth, self._chosen_depth = depth or question.B + 8, depth is not None
        self.system = system = FixedSystem(question, budget, self._samples.states)
        self._compare(_COMPARED_STEPS)
        self._search = BoundedSearch(system, BAD, bounded=depth is None)
        self._premise_search = BoundedSearch(system, ANYTHING, bounded=depth is None)

    def decide(self, proving: bool = True) -> Result:
        try:
            try:
                return self._prove_or_refute(proving)
            except GaveUp as stop:
                return self._without_search(stop)
        except OutOfBudget as stop:
            return self._undecided(self._budget.explain(stop))

    def _prove_or_refute(self, proving: bool) -> Result:
        samples = self._samples
        if found := self._search.reach(min(_FIRST_DEPTH, self._depth)):
            return self._refuted(found)
        if proving and samples.violation is None and (proof := self._prove_claim()):
            return self._conclude(proof, f"no run found within --depth {self._depth}")
        samples.extend(_MORE_EVENTS, "violation")
        known = samples.violation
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
        found = shrunk(self._question, self._samples.violation, self._budget)
        trace = confirm(self._question.at(found.B, found.k), found.events)
        self._note_search(found)
        covered = wording.searched(self._question, self._search.depth)
        reason = f"This counterexample, at k={found.k}, may not be a shortest one. {reason}"
        return self._answer("refuted", covered=covered, reason=reason, counterexample=trace)

    def _patterns(self) -> Iterator[list[Invariant]]:
        yield list(packet_patterns(self.system.variables))
        if buffers := reachable_buffers(self.system.variables, self._budget):
            yield buffers

    def _witness(self, quickly: bool) -> Run | None:
        samples, witness = self._samples, self._samples.witness
        with suppress(GaveUp):
            depth = MOST_EVENTS - 1 if quickly else self._depth
            witness = witness or self._premise_search.reach(depth)
        if witness is None:
            samples.extend(_MORE_EVENTS, "witness")
        if witness := witness or samples.witness:
            if not self._replay(witness):
                raise InternalError(f"The witness {witness.events} does not meet the premise.")
            self.obligations.append(run_obligation(self.system, "witness", PREMISE_MET, witness))
        return witness

    def _replay(self, run: Run) -> bool:
        """Whether a plain run ends by meeting the premise. Faulty code raises here."""
        steps = list(replay(self._question, run))
        for sample in steps:
            self.system.compare(sample)
        return len(steps) == len(run.events) and steps[-1].transition.judgement.premise

    def _refuted(self, found: Run) -> Result:
        self._replay(found)
        trace = confirm(self._question.at(found.B, found.k), found.events)
        self._note_search(found)
        if self._question.k is None:
            self._notes.append(
                f"This counterexample needs k={found.k}. No smaller k has one of "
                f"{wording.events(len(found.events))}, and no k has a shorter one."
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
        elif self._cti:
            self._notes.append(wording.describe_cti(self.system, self._cti))
            reason = f"{wording.MISSING_HELPER} To search further instead: {reason}"
        if depth:
            is_default = depth == self._depth and not self._chosen_depth
            default = " (the default depth)" if is_default else ""
            reason = f"No counterexample up to depth {depth}{default}. {reason}"
        covered = wording.searched(self._question, depth)
        return self._answer("inconclusive", covered=covered, reason=reason)

    def _note_search(self, found: Run | None = None) -> None:
        depths = range(1, self._search.depth + 1)
        self.obligations = [search_obligation(self.system, depth) for depth in depths]
        if found:
            self.obligations.append(run_obligation(self.system, "counterexample", BAD, found))

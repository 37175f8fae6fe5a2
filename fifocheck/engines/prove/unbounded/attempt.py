"""A proof for every B, or for one B that is too large to write out. It finds no counterexample."""

from collections.abc import Iterator
from typing import Any

from attrs import Factory, define, evolve

from fifocheck.answers.result import Result, Verdict, answer
from fifocheck.backend.symbolic.terms import walk
from fifocheck.engines.prove.core import wording
from fifocheck.engines.prove.core.attempt import Attempt
from fifocheck.engines.prove.core.induction import Proof
from fifocheck.engines.prove.core.sampling import (
    LARGEST_REPLAYED,
    Run,
    Samples,
    denying_the_premise,
    least_k,
    shrunk,
    stretched,
)
from fifocheck.model.property import Property
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.words import counted

from .system import OpenSystem
from .witnesses import Witnesses

_CAPACITIES = (2, 3, 1, 4, 3, 5, 2, 7, 3, 12)
_COMPARED_STEPS = 150
_WITNESS_EVENTS = 12_000
_FLOATS = (
    "Floats are taken as exact. Python's agree with that while the numbers that are divided and "
    "compared stay below a million."
)


@define
class Hints:
    """Where to look for a counterexample, after an attempt that found no proof."""

    violation: Run | None = None
    """A sample run that breaks the property."""
    suspects: list[int] = Factory(list)
    """Numbers that the code singles out, and the B at which induction fails."""
    futile: bool = False
    """Whether no step can break the claim, and only a potential's lower bound is missing."""


class OpenAttempt(Attempt):
    """With `general` it proves the property for every B, whichever B was asked."""

    system: OpenSystem

    def __init__(self, question: Question, budget: Budget, general: bool, hints: Hints) -> None:
        self._scope = question.varied(B=1, every_B=True) if general else question
        capacities = _CAPACITIES if general else [question.B]
        super().__init__(question, Samples(self._scope, capacities, budget), budget)
        self._hints = hints

    def decide(self) -> Result:
        """Raises `Unsupported` at a loop over a buffer."""
        samples, hints = self._samples, self._hints
        if not samples.violation:
            if self._scope.property.bound:
                self._trace_policy()
            self.system = system = OpenSystem(self._scope, self._budget, samples.states)
            hints.suspects = sorted(number for number in system.numbers if number > 2)
            self._compare(_COMPARED_STEPS)
            self._witnesses = Witnesses(system)
            if self._budget.threads > 1:
                system.meanwhile = self._witnesses.try_at_random
            if system.tracer.unknowns.has_floats:
                self._notes.append(_FLOATS)
            if proof := self._prove_claim() or self._prove_exactly():
                hints.futile = proof.never is not self._goal
                size = wording.size(self._question)
                return self._conclude(proof, f"no run that was tried {size}")
        if violation := samples.violation:
            hints.violation = violation
            reason = f"A sample run breaks it at B={violation.B}, so no proof covers every B."
            return answer(self._question, "z3", "inconclusive", reason=reason)
        if not self._cti:
            return self._answer("inconclusive", reason="Induction found no proof.")
        hints.suspects.append(self._cti.value(0)(self.system.B))
        self._notes.append(wording.describe_cti(self.system, self._cti))
        return self._answer("inconclusive", reason=wording.MISSING_HELPER)

    def _trace_policy(self) -> None:
        """A potential takes long to trace, which must not delay a refusal of the policy."""
        alone = evolve(self._scope, property=Property("always true", bool))
        samples = Samples(alone, _CAPACITIES if alone.every_B else [alone.B], self._budget)
        system = OpenSystem(alone, self._budget, samples.states)
        for sample in samples.steps[::20]:
            system.compare(sample)

    def _prove_exactly(self) -> Proof | None:
        """Once more, if the linear facts about quotients were not enough."""
        has_quotient = any(node.op == "quotient" for node in walk([self.system.step], set()))
        if self._samples.violation or not has_quotient:
            return None
        self.system.fill(exact=True)
        self._inductions, self._stages = [], self._make_stages()
        return self._prove_claim()

    def _proved(self, verdict: Verdict, proof: Proof, **details: Any) -> Result:
        witnesses = self._witnesses
        witnesses.check(proof.invariants)
        if too_long := witnesses.too_long:
            self.obligations = []
            reason = (
                f"Induction succeeds, but it relies on {counted(too_long, 'path')} that only a "
                f"buffer of more than {LARGEST_REPLAYED:,} packets takes, which no plain run can "
                "check. Compare with smaller numbers."
            )
            return self._answer("inconclusive", reason=reason)
        if not_found := witnesses.not_found:
            self._notes.append(
                f"For {not_found} of the {len(self.system.tracer.endings)} paths through the code, "
                "Z3 found no real buffers that take them. There the tracing is trusted, not tested."
            )
        return super()._proved(verdict, proof, **details)

    def _witness(self, quickly: bool) -> Run | None:
        question, samples = self._question, self._samples
        samples.extend(_WITNESS_EVENTS, "witness")
        denial = denying_the_premise(self._scope)
        small = samples.witness and shrunk(denial, samples.witness, self._budget)
        if small and (question.every_B or small.B == question.B):
            return small
        return next(filter(None, self._elsewhere(small, quickly)), None)

    def _elsewhere(self, small: Run | None, quickly: bool) -> Iterator[Run | None]:
        """Runs at the B that was asked, or at the sizes that the code singles out."""
        question = self._question
        near = sorted({n + shift for n in self._hints.suspects for shift in (0, 1)})
        for B in near if question.every_B else [question.B]:
            yield small and stretched(denying_the_premise(question), small, B, self._budget)
            if B <= LARGEST_REPLAYED and not (quickly and small):
                samples = Samples(question, [B], self._budget)
                samples.extend(_WITNESS_EVENTS + 20 * B, "witness")
                yield samples.witness
        if question.k is None and not small and question.B <= LARGEST_REPLAYED:
            for k in (n for n in near if n >= least_k(question)):
                capacities = [1, 2, 3] if question.every_B else [question.B]
                yield Samples(question.varied(k=k), capacities, self._budget).witness

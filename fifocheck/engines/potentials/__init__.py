"""A policy's ratio over every B: exact ratios bound it from below, and a potential from above."""

import math
import time
from collections.abc import Iterable, Iterator
from fractions import Fraction

from attrs import evolve

from fifocheck.answers.result import Ratio, Result
from fifocheck.engines.choice.options import guarded
from fifocheck.engines.choice.theorem import concluded
from fifocheck.engines.prove import Hints, prove_at_any_length
from fifocheck.engines.prove.core.refusals import Unsupported
from fifocheck.engines.ratios import find_ratio
from fifocheck.model.contest import Contest
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, OutOfBudget

from .candidates import LARGEST_K, Candidate, Search, from_listed, rungs

_LARGEST_B, _LOWER_SECONDS, _PROOF_SECONDS, _MOST_FAILED_FITS = 8, 4, 30, 3


def bound_every_B(contest: Contest, budget: Budget, listed: Iterable[Property]) -> Ratio:
    """Each of the `listed` bounds is tried too, in its turn among the ratios."""
    contest.setting.require_only("--B any", instead="Give a number for --B.")
    if isinstance(contest.against, Policy):
        raise InputError("--B any compares with opt. To use --against, give a number for --B.")
    started = budget.elapsed
    worst, largest = _worst_at_small_B(contest, budget)
    found = f"at B={worst.B}, the worst of B=1 to {largest}" if largest > 1 else "at B=1"
    answer = evolve(worst, B="any", upper=math.inf, assumes="", states=0, reason="")
    answer = evolve(answer, method=f"The lower bound is attained {found}.")
    if isinstance(worst.lower, Fraction):
        answer = _Upper(contest, budget, answer).tighten(listed)
    return evolve(answer, seconds=budget.elapsed - started)


def _worst_at_small_B(contest: Contest, budget: Budget) -> tuple[Ratio, int]:
    """Also the largest B that was tried."""
    ratios: list[Ratio] = []
    seconds = min(_LOWER_SECONDS, budget.remaining / 4)
    part = budget.part(seconds, clock=time.process_time)
    for B in range(1, _LARGEST_B + 1):
        own = part if B > 1 else budget.part(4 * seconds)
        with own.without_warnings():
            ratios.append(find_ratio(contest.at(B), own, shortcut=True, certificate=None))
        budget.recover()
        if ratios[-1].value in (None, math.inf) or part.remaining < seconds / 2:
            break
    return max(ratios, key=lambda ratio: ratio.lower), len(ratios)


class _Upper:
    def __init__(self, contest: Contest, budget: Budget, answer: Ratio) -> None:
        self._contest, self._budget, self._answer = contest, budget, answer
        self._unproved: list[Fraction] = []
        """The ratios whose fitted potentials Z3 did not prove."""
        self._refusal = ""

    def tighten(self, listed: Iterable[Property]) -> Ratio:
        answer, budget = self._answer, self._budget
        try:
            with budget.guard():
                for candidate in self._rising(listed):
                    if proof := self._prove(candidate):
                        return self._proved(candidate, proof)
                    budget.check()
        except (OutOfBudget, MemoryError) as stop:
            return evolve(answer, reason=budget.explain(stop))
        tried = "No listed bound was proved for this policy"
        if self._contest.k <= LARGEST_K:
            tried += ", nor a potential of the kind that is searched"
        advice = self._refusal or "Write a potential with competitive(), and verify it."
        return evolve(answer, reason=f"{tried}. {self._doubts()}{advice}")

    def _rising(self, listed: Iterable[Property]) -> Iterator[Candidate]:
        lower, k = Fraction(self._answer.lower), self._contest.k
        known = sorted((from_listed(prop, k) for prop in listed), key=lambda own: own.ratio)
        known = [own for own in known if own.ratio >= lower]
        search = Search(self._contest, self._budget)
        for ratio, unit in rungs(lower, k):
            while known and known[0].ratio <= ratio:
                yield known.pop(0)
            if self._refusal or len(self._unproved) >= _MOST_FAILED_FITS:
                break
            for candidate in search.fitted(ratio, unit) if ratio not in self._unproved else ():
                yield candidate
                self._unproved.append(ratio)
                break
        yield from known

    def _prove(self, candidate: Candidate) -> Result | None:
        question = Question(candidate.property, self._contest.policy, self._contest.setting)
        budget = self._budget
        budget.report(f"Proving the ratio {candidate.ratio} for every B")
        seconds = _PROOF_SECONDS if budget.remaining == math.inf else budget.remaining / 2
        try:
            with budget.part(seconds, clock=time.process_time) as part, part.without_warnings():
                result = guarded(
                    "z3", question, part, lambda: prove_at_any_length(question, part, True, Hints())
                )
        except Unsupported as refusal:
            self._refusal = self._refusal or str(refusal).partition("\n")[0]
            return None
        return concluded(question, result, budget) if result else None

    def _proved(self, candidate: Candidate, proof: Result) -> Ratio:
        answer = self._answer
        if candidate.ratio < answer.lower:
            raise InternalError(f"The proved bound {candidate.ratio} is below {answer.lower}.")
        gap = "A larger B may be worse than those tried, or a better potential may exist."
        return evolve(
            answer,
            upper=candidate.ratio,
            method=f"{answer.method} The upper bound is proved for every B, with a potential.",
            reason="" if candidate.ratio == answer.lower else f"{self._doubts()}{gap}",
            potential=candidate.words,
            model_file=candidate.source,
            proof=proof,
        )

    def _doubts(self) -> str:
        ratios = ", ".join(map(str, self._unproved))
        return ratios and f"A potential for {ratios} fits the sampled steps, but was not proved. "

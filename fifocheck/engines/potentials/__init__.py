"""A policy's ratio over every B: exact ratios bound it from below, and a potential from above."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction

from attrs import evolve

from fifocheck.answers.result import Ratio, Result
from fifocheck.engines.choice import Options
from fifocheck.engines.choice.theorem import with_theorem
from fifocheck.engines.prove import Hints
from fifocheck.engines.prove.core.refusals import Unsupported
from fifocheck.engines.ratios import find_ratio
from fifocheck.model.contest import Contest
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, OutOfBudget
from fifocheck.support.words import readable

from .candidates import Candidate, Search, from_listed, rungs

_LARGEST_B, _LOWER_SECONDS = 8, 4
_LARGEST_WRITTEN_K = 1000
"""Above it, a proof for every k is easier than one with H(k) as a number."""
_SEARCH_SECONDS, _LISTED_SECONDS = 26, 60
"""With no --timeout: processor time for all fits and their proofs, and for each listed bound."""


def bound_every_B(contest: Contest, budget: Budget, listed: Iterable[Property]) -> Ratio:
    """Each of the `listed` bounds is tried too, in its turn among the ratios."""
    contest.setting.require_only("--B any", instead="Give a number for --B.")
    if isinstance(contest.against, Policy):
        raise InputError("--B any compares with opt. To use --against, give a number for --B.")
    started = budget.elapsed
    worst, largest = _worst_at_small_B(contest, budget)
    found = f"at B={worst.B}, the worst found at B=1 to {largest}" if largest > 1 else "at B=1"
    how = f"is attained {found}" if worst.witness else "is trivial: no input was found in time"
    method = f"The lower bound {how}."
    answer = evolve(worst, B="any", upper=math.inf, method=method, assumes="", states=0, reason="")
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
                for candidate, part in self._rising(listed):
                    if proof := self._prove(candidate, part):
                        return self._proved(candidate, proof)
                    budget.check()
        except (OutOfBudget, MemoryError) as stop:
            return evolve(answer, reason=budget.explain(stop))
        advice = self._refusal or "Give a larger --timeout, or write one with competitive()."
        reason = f"No potential was proved for this policy. {self._doubts()}{advice}"
        return evolve(answer, reason=reason)

    def _rising(self, listed: Iterable[Property]) -> Iterator[tuple[Candidate, Budget]]:
        """Each candidate, with the time that its proof may take."""
        lower, k = Fraction(self._answer.lower), self._contest.k
        known = sorted((from_listed(prop, k) for prop in listed), key=lambda own: own.ratio)
        known = [own for own in known if own.ratio >= lower]
        searching = self._part(_SEARCH_SECONDS, 2 / 3)
        search = Search(self._contest, searching)
        for ratio, unit in rungs(lower, k):
            while known and known[0].ratio <= ratio:
                yield known.pop(0), self._part(_LISTED_SECONDS, 1 / 2)
            if self._refusal or searching.spent():
                break
            with suppress(OutOfBudget):  # The caller notices if more than this part is spent.
                if ratio not in self._unproved and (candidate := search.fitted(ratio, unit)):
                    yield candidate, searching
                    self._unproved.append(ratio)
        self._budget.check()
        for candidate in known:
            yield candidate, self._part(_LISTED_SECONDS, 3 / 4)

    def _part(self, seconds: float, share: float) -> Budget:
        if (remaining := self._budget.remaining) < math.inf:
            return self._budget.part(share * remaining)
        return self._budget.part(seconds, clock=time.process_time)

    def _prove(self, candidate: Candidate, part: Budget) -> Result | None:
        k = self._contest.k
        question = Question(candidate.property, self._contest.policy, self._contest.setting)
        if k > _LARGEST_WRITTEN_K:
            question = question.varied(k=None)
        budget, started = self._budget, self._budget.elapsed
        budget.report(f"Proving the ratio {readable(candidate.ratio)} for every B")
        try:
            with part, part.without_warnings():
                result = Options().run("z3", question, part, general=True, hints=Hints())
        except Unsupported as refusal:
            self._refusal = self._refusal or str(refusal).partition("\n")[0]
            return None
        result = evolve(result, k=k, seconds=budget.elapsed - started)
        return with_theorem(question, result, readable(candidate.ratio)) if result else None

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

"""The order in which engines are tried when the explorer cannot answer."""

import time
from collections.abc import Iterator
from contextlib import suppress

from attrs import evolve

from fifocheck.answers.result import Result, answer
from fifocheck.engines.prove import LARGEST_B, Hints, is_traceable
from fifocheck.engines.prove.core.refusals import EXPLORE, Endless, Unsupported
from fifocheck.engines.prove.core.sampling import LARGEST_REPLAYED, Samples
from fifocheck.model.question import Question
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget
from fifocheck.support.errors import OutOfBudget

from . import Options
from .refuting import Refuter

_QUICK_B = 8
"""Up to here Z3 is quick with every packet written out, and finds a shortest counterexample."""
_USUAL_K = 40
_SAMPLED_B, _SAMPLED_EVENTS, _TRIAL_SECONDS = (4, 6, 2, 9, 3, 16, 5, 32), 2_500, 1.5


class Auto:
    def __init__(self, question: Question, budget: Budget, options: Options) -> None:
        self._question, self._budget, self._options = question, budget, options
        self._refuter, self._hints = Refuter(question, budget, options), Hints()
        self._undecided: Result | None = None
        """The proof that failed, which says why."""
        self._refusal: Unsupported | None = None

    def decide(self, explored: Result | None) -> Result:
        """`explored` is the explorer's answer, if it was asked and found the size too large."""
        question, budget, limit = self._question, self._budget, self._budget.limit
        budget.recover()
        stop = ""
        try:
            for result in self._for_every_B() if question.every_B else self._for_one_B(explored):
                if result is not None and result.verdict != "inconclusive":
                    return evolve(result, notes=(*self._notes(result, explored), *result.notes))
                budget.check()
        except (OutOfBudget, MemoryError) as error:
            stop = budget.explain(error)
        if self._refusal and explored is None and not stop:
            raise self._refusal
        budget.limit = budget.limit or limit
        return self._inconclusive(explored, stop)

    def _for_every_B(self) -> Iterator[Result | None]:
        # Code that eats all memory stops the run here, and not each search in turn.
        Samples(self._question, [1, 2], self._budget)
        yield self._at_any_length(general=True)
        if not self._hints.futile:
            yield self._refuter.over_capacities(self._hints.violation, self._hints.suspects)

    def _refuse_unless_broken(self, refusal: Unsupported) -> None:
        """A long search would hide the refusal, so only a few more sample runs may overrule it."""
        question, budget, ways = self._question, self._budget, EXPLORE
        with suppress(OutOfBudget):
            samples = Samples(question, _SAMPLED_B, budget)
            samples.extend(_SAMPLED_EVENTS, "violation")
            self._hints.violation = samples.violation
            if samples.violation:
                return
            with budget.part(_TRIAL_SECONDS, clock=time.process_time) as part:
                if is_traceable(question.varied(B=4, every_B=False), part):
                    ways = f"give a number for B, as in --B 4 --k {question.k or 'any'}"
        raise Unsupported(str(refusal).replace(EXPLORE, ways))

    def _for_one_B(self, explored: Result | None) -> Iterator[Result | None]:
        refuter, B = self._refuter, self._question.B
        provable = not self._question.setting.extras
        writable = provable and B <= LARGEST_B
        written_out_first = explored is None and (B <= _QUICK_B or self._options.smt2)
        # Written out, a harmonic number or a fraction needs a number for k.
        if written_out_first and writable and not self._question.property.bound:
            yield self._written_out()
            yield self._at_any_length(general=True)
            return
        if B <= LARGEST_B:
            Samples(self._question, [B], self._budget)  # Unlike a search, it stops an endless loop.
        playable = B <= LARGEST_REPLAYED
        sampled = refuter.at_random(B, _USUAL_K) if playable else None
        if sampled is None and provable:
            yield self._at_any_length(general=True)
        if self._hints.futile:
            return
        if explored is not None:
            found = (own for own in (refuter.with_fewer_works(B), sampled) if own is not None)
            yield min(found, key=_length, default=None)
        if writable and (explored is None or B <= _QUICK_B):
            yield self._written_out()
        yield sampled
        if small := self._hints.violation:
            yield refuter.from_sample(small, B)
        if playable:
            yield refuter.at_random(B, _USUAL_K, effort=1)
        if playable and provable:
            yield self._at_any_length(general=False)
        if writable and explored is not None and B > _QUICK_B:
            yield self._written_out()

    def _written_out(self) -> Result | None:
        try:
            with self._budget.part(self._budget.remaining * 0.8) as part:
                self._undecided = self._options.run("z3", self._question, part)
        except Unsupported as refusal:
            if self._undecided is None or not self._question.property.bound:
                self._refusal = refusal
            return None
        self._refusal = None
        return self._undecided

    def _at_any_length(self, general: bool) -> Result | None:
        question = self._question
        share = 0.8 if question.every_B or question.property.bound else 0.5
        try:
            with self._budget.part(self._budget.remaining * share) as part:
                result = self._options.run("z3", question, part, general=general, hints=self._hints)
        except (ModelError, Endless):
            if general and not question.every_B:
                return None  # The code may fail only at a B that was not asked.
            raise
        except Unsupported as refusal:
            if question.every_B:
                self._refuse_unless_broken(refusal)
            # Written out, a loop is no obstacle. So that attempt has more to say.
            self._refusal = self._refusal or (refusal if self._undecided is None else None)
            return None
        if self._undecided is None:
            self._undecided = result
        return result

    def _notes(self, result: Result, explored: Result | None) -> Iterator[str]:
        if explored is not None:
            yield "The explorer does not fit the budget at this size, so other engines were tried."
        if self._question.every_B and result.counterexample:
            below = f" {self._searched()}" if self._refuter.searched else ""
            yield f"B={result.counterexample.B} is the smallest B found to break it.{below}"
            if self._options.smt2:
                yield "No SMT-LIB file was written. To export a counterexample, ask at its B."

    def _searched(self) -> str:
        bounded = "k" if self._question.k is None else "work"
        sizes = "; ".join(f"B={B} with {bounded} up to {k}" for B, k in self._refuter.searched)
        return f"No run breaks it at {sizes}."

    def _inconclusive(self, explored: Result | None, stop: str) -> Result:
        result = self._undecided
        if result is None:
            result = answer(self._question, "z3", "inconclusive") if explored is None else explored
        notes = []
        if explored is not None and result is not explored:
            notes.append(f"The explorer: {explored.reason}")
        if self._refusal:
            notes.append(str(self._refusal).partition("\n")[0])
        if self._question.setting.extras:
            notes.append("Z3 does not support this setting, so no proof was tried.")
        if self._question.B > LARGEST_REPLAYED:
            notes.append(f"No counterexample is sought above B={LARGEST_REPLAYED:,}.")
        if self._refuter.searched:
            notes.append(self._searched())
        if sampled := ", ".join(map(str, sorted(set(self._refuter.sampled)))):
            notes.append(f"Random runs at B={sampled} broke nothing, which proves nothing.")
        return evolve(result, reason=stop or result.reason, notes=(*result.notes, *notes))


def _length(result: Result) -> int:
    assert result.counterexample
    return len(result.counterexample.events)

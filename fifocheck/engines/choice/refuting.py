"""Cheap searches for a counterexample, at sizes smaller than the one that was asked."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from attrs import evolve

from fifocheck.answers.result import Result, answer
from fifocheck.answers.trace import confirm
from fifocheck.engines.prove.core.refusals import Unsupported
from fifocheck.engines.prove.core.sampling import (
    Run,
    at_least_k,
    least_k,
    shrunk,
    stretched,
    with_less_work,
)
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget

from . import Options

_EXPLORED = {1: 16, 2: 12, 3: 6, 4: 4, 5: 3, 6: 3, **dict.fromkeys(range(7, 15), 2)}
"""For each B, a k at which the explorer takes about a second."""
_ALWAYS_EXPLORED, _SOLVED = 6, 3
"""For every B, the explorer and Z3's bounded search go up to these capacities."""
_SAMPLED = (7, 8, 10, 12, 16, 24, 32, 64, 100)
_LARGEST_SAMPLED, _MOST_SUSPECTS = 5_000, 8
_FEW_WORKS = 4
_SECONDS, _EFFORT = 5, 0.04
"""What one search may take: the time of an exhaustive one, and the share of a full random one."""


class Refuter:
    """Each method gives the refutation of the question itself, replayed, or None."""

    def __init__(self, question: Question, budget: Budget, options: Options) -> None:
        self._question, self._budget = question, budget
        self._options = evolve(options, smt2=None)
        self.searched: list[tuple[int, int]] = []
        """Each B at which every run was searched in vain, up to a work, or for every k a k."""
        self.sampled: list[int] = []

    def with_fewer_works(self, B: int) -> Result | None:
        if B not in _EXPLORED:
            return None
        question = self._question
        smaller = with_less_work(question, B, _EXPLORED[B])
        assert smaller.k
        most = smaller.k if smaller.inputs == question.inputs else _EXPLORED[B]
        # Where the code or the input names k, a run at a smaller k is no run at this one.
        others = () if question.k else range(smaller.k - 1, least_k(question) - 1, -1)
        with self._budget.part(_SECONDS) as part:
            for size in (smaller, *(question.at(B, k) for k in others)):
                result = self._options.run("explore", size, part)
                limit = f"with work up to {most}" if question.k else f"and k={size.k}"
                covered = f"No shorter run breaks it at B={B} {limit}."
                if (found := self._found(result, covered, most == question.k)) is not None:
                    return found
                if result.verdict == "inconclusive":
                    return None
        self.searched.append((B, most))
        return None

    def at_random(self, B: int, k: int, effort: float = _EFFORT) -> Result | None:
        """With few works first, since heavy packets make long runs. `k` stands in for "any"."""
        question = self._question
        sizes = [with_less_work(question, B, most) for most in (_FEW_WORKS, question.k or k)]
        for size in sizes[sizes[0].setting == sizes[1].setting :]:
            with self._budget.part() as part:
                result = self._options.run("random", size, part, effort=effort / 2)
            if (found := self._found(result, result.covered, False)) is not None:
                return found
            if part.limit:
                return None
        self.sampled.append(B)
        return None

    def over_capacities(self, known: Run | None, suspects: list[int]) -> Result | None:
        """At the smallest B found. `suspects` are numbers that the code singles out."""
        suspects = [n for n in suspects if n <= _LARGEST_SAMPLED][:_MOST_SUSPECTS]
        k = max(8, least_k(self._question), *(number + 2 for number in suspects))
        near = (number + shift for number in suspects for shift in (0, 1, 2))
        capacities = {*range(1, _ALWAYS_EXPLORED + 1), *_SAMPLED, *near}
        if known:
            capacities = {known.B, *(B for B in capacities if B < known.B)}
        for clean, B in pairwise([0, *sorted(capacities)]):
            found = next((own for own in self._searches(B, k) if own is not None), None)
            if found is None and known and B == known.B:
                found = self.from_sample(known, B)
            if found is not None:
                return self._smallest(found, clean, k)
        return None

    def _searches(self, B: int, k: int) -> Iterator[Result | None]:
        if B <= _ALWAYS_EXPLORED:
            yield self.with_fewer_works(B)
            if (B, self._question.k) in self.searched:
                return
        if B <= _SOLVED:
            yield self._bounded(B)
        yield self.at_random(B, k)

    def _bounded(self, B: int) -> Result | None:
        """Z3 finds what needs large work."""
        with suppress(Unsupported), self._budget.part(_SECONDS) as part:
            question = self._question.varied(B=B, every_B=False)
            result = self._options.run("z3", question, part, proving=False)
            return self._found(result, result.covered, not result.reason)
        return None

    def _smallest(self, found: Result, clean: int, k: int) -> Result:
        """Bisect, down to a capacity at which nothing was found."""
        assert found.counterexample
        if (middle := (clean + found.counterexample.B) // 2) == clean or self._budget.spent():
            return found
        smaller = self.at_random(middle, max(k, found.counterexample.k or 0))
        return self._smallest(*((found, middle) if smaller is None else (smaller, clean)), k)

    def from_sample(self, small: Run, B: int) -> Result | None:
        """A random run that breaks the property at one B, shortened, and stretched to fit this."""
        question, budget = self._question, self._budget
        with budget.guard():
            found = stretched(question, shrunk(question, small, budget), B, budget)
        note = f"Found at random, at B={small.B}. A shorter counterexample may exist."
        return found and self._refuted("random", found, (note,))

    def _found(self, result: Result, covered: str, shortest: bool) -> Result | None:
        question, trace = self._question, result.counterexample
        if trace is None:
            self._budget.check()
            return None
        steps = enumerate(zip(trace.lanes[1].moves, trace.observations, strict=True))
        run = [Event.of(trace.packet(at), opt.accepted, seen.choice) for at, (opt, seen) in steps]
        found = at_least_k(question, Run(trace.B, trace.k or 1, run), self._budget)
        assert found
        notes = result.notes
        if not shortest and result.engine != "random":
            notes = ("With larger work, a shorter counterexample may exist.", *notes)
        return self._refuted(result.engine, found, notes, covered)

    def _refuted(self, engine: str, run: Run, notes: tuple[str, ...], covered: str = "") -> Result:
        question = self._question
        trace = confirm(question.at(run.B, run.k), run.events)
        return answer(
            question, engine, "refuted", covered=covered, notes=notes, counterexample=trace
        )

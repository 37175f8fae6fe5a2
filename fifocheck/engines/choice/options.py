"""Runs one engine, which is loaded only when it is needed."""

from collections.abc import Callable

from attrs import frozen

from fifocheck.answers.result import Result, answer
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import OutOfBudget
from fifocheck.support.files import FilePath


@frozen
class Options:
    """What the user asked of the engines. A budget that runs out gives "inconclusive"."""

    depth: int | None = None
    seed: int = 0
    reduce: bool = True
    smt2: FilePath | None = None

    def explore(self, question: Question, budget: Budget) -> Result:
        def run() -> Result:
            from fifocheck.engines.explore import explore

            return explore(question, budget, depth=self.depth, reduce=self.reduce)

        return guarded("explore", question, budget, run)

    def prove(self, question: Question, budget: Budget, proving: bool = True) -> Result:
        def run() -> Result:
            from fifocheck.engines.prove import prove

            return prove(question, budget, depth=self.depth, smt2=self.smt2, proving=proving)

        return guarded("z3", question, budget, run)

    def fuzz(self, question: Question, budget: Budget, effort: float = 1) -> Result:
        def run() -> Result:
            from fifocheck.engines.fuzz import fuzz

            return fuzz(question, budget, depth=self.depth, seed=self.seed, effort=effort)

        return guarded("random", question, budget, run)


def guarded(engine: str, question: Question, budget: Budget, run: Callable[[], Result]) -> Result:
    try:
        with budget.guard():
            return run()
    except (OutOfBudget, MemoryError) as stop:
        return answer(question, engine, "inconclusive", reason=budget.explain(stop))

"""Code that Z3 cannot reason about, and how to tell its author."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fifocheck.support.blame import defined_at, raised_at
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget

PATIENCE_SECONDS = 10.0
DIFFERS = "answers differently on symbols than on numbers: it may use randomness or global state"


def refuse(place: str, problem: str) -> InputError:
    return InputError(
        f"{place}: Z3 cannot run this code on symbols. It {problem.removeprefix('it ')}.\n"
        "  Rewrite it, or use the explorer: --engine explore, with a number for --k."
    )


def place_of(error: BaseException, function: Callable[..., object]) -> str:
    return raised_at(error) or defined_at(function)


class Patience(Budget):
    """Stops a call that never returns, even when the run has no time limit."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(max_memory=budget.max_memory)
        self._budget = budget
        self._since = time.process_time()

    def renew(self) -> None:
        self._budget.check()
        self._since = time.process_time()

    def spent(self) -> bool:
        return time.process_time() - self._since > PATIENCE_SECONDS

    @contextmanager
    def watching(self) -> Iterator[None]:
        self.renew()
        try:
            with self.guard():
                yield
        except OutOfBudget as stop:
            if self._budget.reason or not (place := raised_at(stop)):
                raise OutOfBudget(self._budget.reason or "One step took too long.") from None
            raise refuse(place, "runs too long here: a loop may not end") from None

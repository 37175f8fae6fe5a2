"""Code that Z3 cannot reason about, and how to tell its author."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.support.blame import ModelError, defined_at, raised_at
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget

PATIENCE_SECONDS = 10.0
DIFFERS = "answers differently on symbols than on numbers: it may use randomness or global state"


class Unsupported(InputError):
    """Z3 cannot follow the user's code. Another engine may."""


class Endless(Unsupported):
    """A call does not return, so another engine would hang in it."""


def refuse(place: str, problem: str) -> Unsupported:
    return Unsupported(
        f"{place}: Z3 cannot run this code on symbols. It {problem.removeprefix('it ')}.\n"
        "  Rewrite it, or use the explorer: --engine explore, with numbers for --B and --k."
    )


def place_of(error: BaseException, function: Callable[..., object]) -> str:
    return raised_at(error) or defined_at(function)


class Patience(Budget):
    """Stops a call that never returns, even when the run has no time limit."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(max_memory=budget.max_memory)
        self._budget = budget
        self._since, self._renewed = time.process_time(), False

    def renew(self) -> None:
        self._budget.check()
        # Reading the processor's clock is a system call, so the watching thread does that.
        self._renewed = True

    def spent(self) -> bool:
        if self._renewed:
            self._since, self._renewed = time.process_time(), False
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
            raise Endless(f"{place}: The code runs too long here: a loop may not end.") from None


def problem_of(failure: ModelError | Untraceable, source: Callable[..., object]) -> tuple[str, str]:
    """The place and the words for a path that cannot be followed, should a real run take it."""
    # Printing a ModelError, or its cause, would pin the symbols in it.
    if isinstance(failure, Untraceable):
        return place_of(failure, source), failure.problem
    if isinstance(cause := failure.problem, BaseException):
        text = f"raises {type(cause).__name__} on symbols, though not on numbers"
        return place_of(cause, failure.function), text
    return defined_at(failure.function), DIFFERS

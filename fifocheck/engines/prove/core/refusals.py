"""Code that Z3 cannot reason about, and how to tell its author."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from fifocheck.support.blame import raised_at
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget

PATIENCE_SECONDS = 10.0
EXPLORE = "use the explorer: --engine explore, with numbers for --B and --k"


class Unsupported(InputError):
    """Z3 cannot follow the user's code. Another engine may."""


class Endless(Unsupported):
    """A call does not return, so another engine would hang in it."""


def refuse(place: str, problem: str) -> Unsupported:
    return Unsupported(
        f"{place}: Z3 cannot run this code on symbols. It {problem.removeprefix('it ')}.\n"
        f"  Rewrite it, or {EXPLORE}."
    )


class LoopGuard:
    """Stops a call that never returns, even when the run has no time limit."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._call = budget.part(PATIENCE_SECONDS, clock=time.process_time)

    def renew(self) -> None:
        """The last call has returned."""
        self._budget.check()
        self._call.restart()

    @contextmanager
    def watching(self) -> Iterator[None]:
        self.renew()
        try:
            with self._call.guard():
                yield
        except OutOfBudget as stop:
            if self._budget.reason or not (place := raised_at(stop)):
                raise OutOfBudget(self._budget.reason or "One step took too long.") from None
            raise Endless(f"{place}: The code runs too long here: a loop may not end.") from None

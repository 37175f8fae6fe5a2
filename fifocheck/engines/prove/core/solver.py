"""The one gateway to Z3. It answers with a model, with None for "unsat", or by raising."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache
from typing import Any

import z3

from fifocheck.support.budget import Budget

from .formulas import Reader
from .smtlib import Assertion, Printer

EFFORT = 300_000_000
"""Z3's steps for one task if no limit is given. Unlike seconds, they are the same on each run."""

_POLL_SECONDS = 0.05


class GaveUp(Exception):
    """Z3 said "unknown"."""


class Model:
    def __init__(self, model: Any, printer: Printer) -> None:
        self._model, self._printer = model, printer

    def at(self, time: int) -> Reader:
        """A variable on which nothing depends gets a value of Z3's choice."""

        @cache
        def read(bank: int, offset: int) -> int:
            name = z3.Int(self._printer.symbol(bank, offset, time), self._model.ctx)
            return int(self._model.eval(name, model_completion=True).as_long())

        return read


class Solver:
    """Facts that stay, and questions about them. `bounded` allows `EFFORT` for all together."""

    def __init__(
        self, printer: Printer, budget: Budget, bounded: bool, linear: bool, fractions: bool = False
    ) -> None:
        self._printer, self._budget = printer, budget
        # A step of nonlinear arithmetic takes about ten times as long.
        self._effort = EFFORT // (1 if linear else 10) if bounded else None
        self._declared: set[str] = set()
        self._solver = z3.SimpleSolver(ctx=z3.Context())
        self._solver.set(random_seed=0, ctrl_c=False)
        # This older arithmetic is quicker, but can stall for good where integers meet fractions.
        if linear and not fractions:
            self._solver.set("arith.solver", 2, "arith.propagate_eqs", False)

    def keep_settings(self) -> None:
        """For a step that is one tree of paths, on which Z3's own tuning takes twice as long."""
        # It branches in the order of the tree. `case_split=4` crashes every release up to 5.3.
        self._solver.set("auto_config", False, "case_split", 3)

    def add(self, *facts: Assertion) -> None:
        text = self._printer.commands(facts, self._declared)
        self._watch(lambda: self._solver.from_string(text))

    def find(self, *facts: Assertion, effort: int | None = None) -> Model | None:
        """A model of everything added and of these facts, or None if there is provably none.

        `effort` is for this question alone.
        """
        if effort is not None:
            self._effort = self._spent() + effort
        text = self._printer.commands(facts, self._declared)
        model = self._watch(lambda: self._check(text))
        return None if model is None else Model(model, self._printer)

    def _check(self, text: str) -> Any:
        solver = self._solver
        solver.push()
        try:
            solver.from_string(text)
            if self._effort is not None:
                solver.set(rlimit=max(1, self._effort - self._spent()))
            answer = solver.check()
            if answer == z3.unknown:
                if "mem" in solver.reason_unknown():
                    raise MemoryError
                spent = self._effort is not None and self._spent() >= self._effort
                raise GaveUp("it reached its limit of effort" if spent else solver.reason_unknown())
            return None if answer == z3.unsat else solver.model()
        finally:
            solver.pop()

    def _spent(self) -> int:
        return int(getattr(self._solver.statistics(), "rlimit_count", 0))

    def _watch(self, task: Callable[[], Any]) -> Any:
        """Z3 works in a thread of its own, so that this one can see the budget and Ctrl-C."""
        self._budget.check()
        outcome: Future[Any] = Future()

        def work() -> None:
            try:
                outcome.set_result(task())
            except z3.Z3Exception as error:
                outcome.set_exception(MemoryError() if "out of memory" in str(error) else error)
            except BaseException as error:
                outcome.set_exception(error)

        try:
            threading.Thread(target=work, daemon=True).start()
            while wait([outcome], _POLL_SECONDS).not_done:
                self._budget.check()
        except RuntimeError:
            outcome.set_exception(MemoryError())  # There is no room for a thread's stack.
        finally:
            # An interrupt is lost if it comes before the search begins, so repeat it.
            for _ in range(int(1 / _POLL_SECONDS)):
                if outcome.done():
                    break
                z3.Z3_interrupt(self._solver.ctx.ref())
                wait([outcome], _POLL_SECONDS)
        return outcome.result()

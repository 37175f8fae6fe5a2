"""The one gateway to Z3. It answers with a model, with None for "unsat", or by raising."""

import threading
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from functools import cache, cached_property, partial
from itertools import takewhile
from queue import SimpleQueue
from typing import Any

import z3

from fifocheck.support.budget import Budget

from .formulas import Reader, Valuation
from .smtlib import Assertion, Printer

EFFORT = 300_000_000
"""Z3's steps for one task if no limit is given. Unlike seconds, they are the same on each run."""

_POLL_SECONDS, _PAUSE_SECONDS = 0.05, 0.002
_Task = tuple[Callable[[], Any], Future[Any]]


class GaveUp(Exception):
    """Z3 said "unknown"."""


class Model:
    """A variable on which nothing depends gets a value of Z3's choice."""

    def __init__(self, model: Any, printer: Printer) -> None:
        @cache
        def read(time: int, bank: int, offset: int) -> int:
            name = z3.Int(printer.symbol(bank, offset, time), model.ctx)
            return int(model.eval(name, model_completion=True).as_long())

        self.at: Callable[[int], Reader] = lambda time: partial(read, time)
        self.value: Callable[[int], Valuation] = cache(lambda time: Valuation(partial(read, time)))


class Solver:
    """Facts that stay, and questions about them. `bounded` allows `EFFORT` for each task."""

    def __init__(
        self, printer: Printer, budget: Budget, bounded: bool, linear: bool, fractions: bool = False
    ) -> None:
        self._printer, self._budget = printer, budget
        # A step of nonlinear arithmetic takes about ten times as long.
        self._effort = self._limit = EFFORT // (1 if linear else 10) if bounded else None
        self._spent = 0
        self.settings: dict[str, object] = {"random_seed": 0, "ctrl_c": False}
        # This older arithmetic is quicker, but can stall for good where integers meet fractions.
        if linear and not fractions:
            self.settings |= {"arith.solver": 2, "arith.propagate_eqs": False}
        self.meanwhile: Callable[[], bool] | None = None
        """Does a little other work while Z3 is busy, and says whether there may be more."""
        self._declared: set[str] = set()
        self._added: list[Assertion] = []
        self._given = 0
        """How many of those Z3 has."""
        self._scopes: list[list[Assertion]] = []
        """The facts of the last question, by the scope in which Z3 still holds them."""

    def add(self, *facts: Assertion) -> None:
        self._added += facts

    def begin_task(self, effort: int | None = None) -> None:
        """Allow this many steps from now on, or else the usual number."""
        effort = effort or self._effort
        self._limit = effort and self._spent + effort

    def find(self, *facts: Assertion) -> Model | None:
        """A model of everything added and of these facts, or None if there is provably none."""
        model = self._ask(facts, z3.Solver.model)
        return None if model is None else Model(model, self._printer)

    def allows(self, *facts: Assertion) -> bool:
        return self._ask(facts, lambda _: True) is not None

    def _ask(self, facts: Sequence[Assertion], if_sat: Callable[[Any], Any]) -> Any:
        """Z3 need not read again what the last question also had."""
        # After an exception, nothing is known of Z3's scopes.
        last, self._scopes = self._scopes, []
        wanted, added = set(facts), self._added[self._given :]
        kept = [] if added else [*takewhile(wanted.issuperset, last)]
        wanted.difference_update(self._added, *kept)
        missing = [fact for fact in dict.fromkeys(facts) if fact in wanted]
        # What came twice may well come again, so it goes below what is new.
        wanted.difference_update(*last)
        repeated = [fact for fact in missing if fact not in wanted]
        scopes = [*filter(None, (repeated, [fact for fact in missing if fact in wanted]))]
        texts = [self._printer.commands(own, self._declared) for own in (added, *scopes)]
        answer = self._watch(partial(self._check, self._z3, len(kept), texts, if_sat))
        self._scopes, self._given = kept + scopes, len(self._added)
        return answer

    @cached_property
    def _z3(self) -> Any:
        solver = z3.SimpleSolver(ctx=z3.Context())
        solver.set(**self.settings)
        return solver

    def _check(self, solver: Any, kept: int, texts: list[str], if_sat: Callable[[Any], Any]) -> Any:
        """The first text goes outside all scopes, and each other one in a scope of its own."""
        solver.pop(solver.num_scopes() - kept)
        for at, text in enumerate(texts):
            if at:
                solver.push()
            if text:
                solver.from_string(text)
        if self._limit:
            solver.set(rlimit=max(1, self._limit - self._spent))
        answer = solver.check()
        self._spent = getattr(solver.statistics(), "rlimit_count", 0)
        if answer != z3.unknown:
            return if_sat(solver) if answer == z3.sat else None
        if "mem" in solver.reason_unknown():
            raise MemoryError
        is_spent = self._limit and self._spent >= self._limit
        raise GaveUp("it reached its limit of effort" if is_spent else solver.reason_unknown())

    @cached_property
    def _tasks(self) -> SimpleQueue[_Task | None]:
        """Z3 works in a thread of its own, so that this one can see the budget and Ctrl-C."""
        tasks: SimpleQueue[_Task | None] = SimpleQueue()
        try:
            threading.Thread(target=_serve, args=[tasks], daemon=True).start()
        except RuntimeError:
            raise MemoryError from None  # There is no room for a thread's stack.
        weakref.finalize(self, tasks.put, None)
        return tasks

    def _watch(self, task: Callable[[], Any]) -> Any:
        self._budget.check()
        tasks, outcome = self._tasks, Future[Any]()
        try:
            tasks.put((task, outcome))
            # Z3's thread needs the interpreter for a moment between its calls.
            while wait([outcome], _PAUSE_SECONDS if self.meanwhile else _POLL_SECONDS).not_done:
                self._budget.check()
                if self.meanwhile and not self.meanwhile():
                    self.meanwhile = None
        finally:
            # An interrupt is lost if it comes before the search begins, so repeat it.
            for _ in range(int(1 / _POLL_SECONDS)):
                if outcome.done():
                    break
                self._z3.ctx.interrupt()
                wait([outcome], _POLL_SECONDS)
        return outcome.result()


def _serve(tasks: SimpleQueue[_Task | None]) -> None:
    for task, outcome in iter(tasks.get, None):
        try:
            outcome.set_result(task())
        except BaseException as error:
            is_full = isinstance(error, z3.Z3Exception) and "out of memory" in str(error)
            outcome.set_exception(MemoryError() if is_full else error)
        del task, outcome  # They would keep the solver, and so this thread, alive.

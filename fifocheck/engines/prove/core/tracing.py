"""What both provers do to turn Python into a formula: run it through the gate, along every path."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, NoReturn, TypeVar

from fifocheck.backend.symbolic.gate.calls import Gate
from fifocheck.backend.symbolic.terms import Term
from fifocheck.backend.symbolic.values import Untraceable, voided_by_refusal
from fifocheck.model.question import Question
from fifocheck.support.blame import ModelError, defined_at, raised_at
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError
from fifocheck.usercode.purity import refusing_impurity

from .paths import Fork, NotANumber, Route, Scope, TooManyPaths, close_path
from .refusals import LoopGuard, refuse

MOST_PATHS = 10_000
"""In one tree."""

_UNSTEADY = (
    "answers differently each time: it may use global state, or remember a new object that equals "
    "only itself"
)

T = TypeVar("T")
Source = Callable[..., object]
"""The user's function that a message points to, if no line is known."""


class DeadEnd(NamedTuple):
    """Why a path could not be followed to its end. A proof must show that no run takes it."""

    place: str
    problem: str
    refused: bool = False
    """Whether the code cannot be traced here. Otherwise it raised, or made an illegal move."""


class Tracer:
    advice = ""
    """What to write instead of code that has too many paths, or too many values to try."""

    def __init__(self, question: Question, budget: Budget) -> None:
        self._question, self._budget = question, budget
        self._gate, self._loop_guard = Gate(), LoopGuard(budget)
        self._paths = 0
        self.dead_ends: dict[Term, DeadEnd] = {}
        """By the leaf that stands for each, which sets a fault."""

    def _tree(
        self, scope: Scope, most_paths: int, source: Source, leaf: Callable[[Route], Term]
    ) -> Term:
        """The decisions on all paths through `leaf`, down to the formulas that it returns."""
        trail: list[Fork] = []
        last = self._paths + min(most_paths, MOST_PATHS)
        while True:
            self._paths += 1
            self._loop_guard.renew()
            self._budget.report(f"Z3: running the code on symbols, path {self._paths:,}")
            route = scope.route(trail, last=self._paths > last)
            with self._gate.tracing():
                formula = leaf(route)
            if route.strayed:
                raise refuse(defined_at(source), _UNSTEADY)
            formula = close_path(trail, formula)
            if not trail:
                return formula

    def _attempt(self, source: Source, action: Callable[[], T]) -> T | DeadEnd:
        # Printing a ModelError, or its cause, would pin the symbols in it.
        try:
            with voided_by_refusal():
                return action()
        except Untraceable as refusal:
            advice = self.advice if isinstance(refusal, TooManyPaths | NotANumber) else ""
            problem = ". ".join(filter(None, (refusal.problem, advice)))
            end = DeadEnd(raised_at(refusal) or defined_at(source), problem, refused=True)
            if isinstance(refusal, TooManyPaths):
                self._give_up(end)
            return end
        except ModelError as error:
            cause, place = error.problem, defined_at(error.function)
            if isinstance(cause, BaseException):
                problem = f"raises {type(cause).__name__} on symbols, though not on numbers"
                return DeadEnd(raised_at(cause) or place, problem)
            return DeadEnd(place, "breaks the model's rules on symbols, though not on numbers")

    def _give_up(self, end: DeadEnd) -> NoReturn:
        """There are too many paths to go on."""
        raise refuse(end.place, end.problem) from None

    def disagree(self, leaf: Term | None, source: Source, plain: Callable[[], object]) -> NoReturn:
        """A plain run did not end as the path that it takes does. `plain` runs it again."""
        if leaf in self.dead_ends:
            with refusing_impurity():
                plain()
            raise refuse(*self.dead_ends[leaf][:2])
        with refusing_impurity(), suppress(ModelError):
            if plain() != plain():
                raise refuse(defined_at(source), _UNSTEADY)
        raise InternalError(
            f"{defined_at(source)}: The code, as traced for Z3, differs from a plain run of it."
        )

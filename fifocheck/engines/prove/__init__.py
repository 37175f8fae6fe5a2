"""The Z3 engine: bounded search for a shortest counterexample, and induction for a proof.

It runs the user's own Python on symbols, so k may be left open. `fixed` writes out every packet of
one B. `unbounded` knows a buffer only by facts about it, so B may be left open too.
"""

from attrs import evolve

from fifocheck.answers.result import Result, answer
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath

from .core.attempt import Attempt
from .core.export import ObligationFolder
from .core.solver import GaveUp
from .fixed.attempt import FixedAttempt
from .unbounded.attempt import Hints, OpenAttempt

__all__ = [
    "LARGEST_B",
    "Hints",
    "is_traceable",
    "prove",
    "prove_at_any_length",
    "require_supported",
]

LARGEST_B = 48


def require_supported(question: Question) -> None:
    instead = "With numbers for --B and --k, --engine auto, explore or random does."
    question.setting.require_only("Z3", instead=instead)


def prove(
    question: Question,
    budget: Budget,
    *,
    depth: int | None = None,
    smt2: FilePath | None = None,
    proving: bool = True,
) -> Result:
    """Decide at one B. `depth` limits the search, and `smt2` is a folder for the obligations."""
    require_supported(question)
    folder = None if smt2 is None else ObligationFolder(smt2, question)
    if question.B > LARGEST_B:
        reason = (
            f"B={question.B} is out of Z3's reach. Try B={LARGEST_B} or less, or --B any, or "
            "--engine auto."
        )
        return answer(question, "z3", "inconclusive", reason=reason)
    try:
        attempt = FixedAttempt(question, budget, depth)
    except GaveUp as stop:
        return _lost_in_paths(question, stop)
    return _exported(attempt.decide(proving), attempt, folder, budget)


def prove_at_any_length(
    question: Question, budget: Budget, general: bool, hints: Hints, smt2: FilePath | None = None
) -> Result:
    """Prove the property, with `general` for every B. It never refutes, but fills in `hints`."""
    require_supported(question)
    folder = None if smt2 is None else ObligationFolder(smt2, question)
    attempt = OpenAttempt(question, budget, general, hints)
    try:
        result = attempt.decide()
    except GaveUp as stop:
        return _lost_in_paths(question, stop)
    return _exported(result, attempt, folder if attempt.obligations else None, budget)


def is_traceable(question: Question, budget: Budget) -> bool:
    """Whether `prove` can follow the code at this B."""
    try:
        FixedAttempt(question, budget, None)
    except (InputError, GaveUp):
        return False
    return True


def _lost_in_paths(question: Question, stop: GaveUp) -> Result:
    reason = f"Z3 gave up on the paths through the code: {stop}. Use the explorer."
    return answer(question, "z3", "inconclusive", reason=reason)


def _exported(
    result: Result, attempt: Attempt, folder: ObligationFolder | None, budget: Budget
) -> Result:
    if folder is None or budget.reason:
        return result
    return evolve(result, notes=(*result.notes, folder.write(attempt.system, attempt.obligations)))

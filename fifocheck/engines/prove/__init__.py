"""The Z3 engine: bounded search for a shortest counterexample, and induction for a proof.

It runs the user's own Python on symbols, so k may be left open.
"""

from attrs import evolve

from fifocheck.answers.result import Result, answer
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.files import FilePath

from .attempt import Attempt
from .export import Folder
from .solver import GaveUp

LARGEST_B = 48


def prove(
    question: Question, budget: Budget, *, depth: int | None = None, smt2: FilePath | None = None
) -> Result:
    """Decide a question. `depth` limits the search, and `smt2` is a folder for the obligations."""
    folder = None if smt2 is None else Folder(smt2, question)
    if question.B > LARGEST_B:
        reason = f"B={question.B} is out of Z3's reach. Try B={LARGEST_B} or less."
        return answer(question, "z3", "inconclusive", reason=reason)
    try:
        attempt = Attempt(question, budget, depth)
    except GaveUp as stop:
        reason = f"Z3 gave up on the paths through the code: {stop}. Use the explorer."
        return answer(question, "z3", "inconclusive", reason=reason)
    result = attempt.decide()
    if folder is None or budget.reason:
        return result
    return evolve(result, notes=(*result.notes, folder.write(attempt.system, attempt.obligations)))

"""`fifocheck.over_sizes`"""

import inspect
from collections.abc import Callable
from typing import Any

import fifocheck
from fifocheck.answers.result import ProvenBounds
from fifocheck.api.calls import in_callers_terms
from fifocheck.support.budget import Budget, budget_with_progress
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath
from fifocheck.support.words import for_caller

from .job import Counts, Job, Size, plan
from .outcome import Outcome, Outcomes
from .run import sweep

_QUESTIONS = ("verify", "ratio", "best")


class SizeRow(dict[str, Any]):
    """One size's answer as plain columns. `answer` is the whole of it, with its trace."""

    answer: Any


def over_sizes(
    question: Callable[..., object] | str,
    *subjects: object,
    B: Counts,
    k: Counts | None = None,
    C: Counts = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: FilePath | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
    **options: Any,
) -> list[SizeRow]:
    """Ask `verify`, `ratio` or `best` at every combination of sizes, and get a row for each.

    `subjects` and `options` are that function's own arguments, and `ratio` takes a list of
    policies too. The budgets cover all sizes together.
    `pandas.DataFrame(rows)` makes a table of the result.
    """
    name = _name_of(question)
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        given = _arguments(name, subjects, options) | {"B": B, "k": k, "C": C, "subfolders": False}
        job, sizes = plan(name, given)
        outcomes = ask(job, sizes, budget, scheduler, resume)
    return list(map(_row, map(in_callers_terms, outcomes.answers(job)), outcomes))


def ask(
    job: Job,
    sizes: list[Size],
    budget: Budget,
    scheduler: str | None,
    resume: FilePath | None,
    plotting: bool = False,
) -> Outcomes:
    """A sweep for a caller in Python."""
    outcomes = sweep(job, sizes, budget, scheduler, resume, plotting)
    if all(outcome.fault for outcome in outcomes):
        outcomes.raise_faults()
    if failed := [outcome for outcome in outcomes if outcome.fault]:
        budget.warn(f'{len(failed)} of {len(outcomes)} sizes failed. See the column "error".')
    return Outcomes(outcome._replace(reason=for_caller(outcome.reason)) for outcome in outcomes)


def _name_of(question: object) -> str:
    for name in _QUESTIONS:
        if question == name or question is getattr(fifocheck, name):
            return name
    functions = ", ".join(f"fifocheck.{name}" for name in _QUESTIONS)
    raise InputError(f"The first argument of over_sizes must be one of {functions}.")


def _arguments(name: str, subjects: tuple[object, ...], options: dict[str, Any]) -> dict[str, Any]:
    """The arguments by name and with their defaults, as the function itself would take them."""
    try:
        bound = inspect.signature(getattr(fifocheck, name)).bind(*subjects, B=1, k=1, **options)
    except TypeError as error:
        raise InputError(f"These arguments do not fit fifocheck.{name}: {error}.") from None
    for output in ("certificate", "smt2"):
        if options.get(output) is not None:
            raise InputError(f"{output} is for one size. Call fifocheck.{name} for that size.")
    bound.apply_defaults()
    return bound.arguments


def _row(answer: Any, outcome: Outcome) -> SizeRow:
    row = SizeRow(answer.to_json())
    if isinstance(answer, ProvenBounds):
        # Ratios are exact text, such as "7/5". A plot needs numbers.
        row["value"] = None if answer.value is None else float(answer.value)
    row["error"] = outcome.reason if outcome.fault else None
    row.answer = answer
    return row

"""`fifocheck.over_sizes`"""

import inspect
import os
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import fifocheck
from fifocheck.answers.result import ProvenBounds
from fifocheck.support.budget import budget_with_progress
from fifocheck.support.errors import InputError, plain_integer, require_count
from fifocheck.support.files import FilePath, require_writable
from fifocheck.usercode.sources import files_behind

from .job import MOST_SIZES, Job, Outcome, Size, raise_faults
from .questions import JOBS, can_travel
from .run import sweep, sweep_here

Counts = int | str | Iterable[int | str]


class SizeRow(dict[str, Any]):
    """One size's answer as plain columns. `answer` is the whole of it, with its trace."""

    answer: Any


def over_sizes(
    question: Callable[..., object] | str,
    *subjects: object,
    B: Counts,
    k: Counts,
    C: Counts = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: FilePath | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
    **options: Any,
) -> list[SizeRow]:
    """Ask `verify`, `ratio` or `best` at every combination of sizes, and get a row for each.

    `subjects` and `options` are that function's own arguments. The budgets cover all sizes
    together. `pandas.DataFrame(rows)` makes a table of the result.
    """
    name = _name_of(question)
    sizes = sizes_from(B, k, C, any_allowed=name == "verify")
    job = JOBS[name](_arguments(name, subjects, options), sizes)
    outcomes = ask(job, sizes, can_travel(job), jobs, scheduler, resume, timeout, max_memory)
    return [_row(job.answer_in(outcome), outcome) for outcome in outcomes]


def ask(
    job: Job[Any],
    sizes: list[Size],
    travels: bool,
    jobs: int | None,
    scheduler: str | None,
    resume: FilePath | None,
    timeout: float | None,
    max_memory: int | str | None,
) -> list[Outcome[Any]]:
    """A sweep for a caller in Python. It stays in this process unless the job `travels`."""
    if jobs is not None:
        require_count("jobs", jobs)
    if resume is not None:
        resume = os.fspath(resume)
        require_writable(resume, files_behind(*job.references))
    with budget_with_progress(timeout, max_memory) as budget:
        if travels:
            capped = max_memory is not None
            outcomes = sweep(
                job, sizes, budget, jobs=jobs, scheduler=scheduler, resume=resume, capped=capped
            )
        elif jobs in (None, 1) and scheduler is None and resume is None:
            outcomes = sweep_here(job, sizes, budget)
        else:
            raise InputError(
                "Your own objects and functions exist only in this process, so jobs, scheduler "
                'and resume cannot be used with them. Put them in a file, and give "FILE.py:NAME".'
            )
        if all(outcome.fault for outcome in outcomes):
            raise_faults(outcomes)
        if failed := [outcome for outcome in outcomes if outcome.fault]:
            budget.warn(f'{len(failed)} of {len(outcomes)} sizes failed. See the column "error".')
    return outcomes


def _name_of(question: object) -> str:
    for name in JOBS:
        if question == name or question is getattr(fifocheck, name):
            return name
    functions = ", ".join(f"fifocheck.{name}" for name in JOBS)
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


def sizes_from(B: Counts, k: Counts, C: Counts, any_allowed: bool) -> list[Size]:
    axes = _counts("B", B, any_allowed), _counts("k", k, any_allowed), _counts("C", C, False)
    if len(axes[0]) * len(axes[1]) * len(axes[2]) > MOST_SIZES:
        raise InputError(f"That is too many sizes. Narrow the ranges to {MOST_SIZES:,} at most.")
    return [Size(*size) for size in product(*axes)]


def _counts(name: str, given: Counts, any_allowed: bool) -> list[Any]:
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    counts: list[Any] = []
    for value, _ in zip(values, range(MOST_SIZES + 1), strict=False):
        value = plain_integer(value)
        counts.append(value if value == "any" and any_allowed else require_count(name, value))
    if not counts:
        raise InputError(f"{name} is empty. Give a number, or some, as in {name}=range(2, 5).")
    return list(dict.fromkeys(counts))


def _row(answer: Any, outcome: Outcome[Any]) -> SizeRow:
    row = SizeRow(answer.to_json())
    if isinstance(answer, ProvenBounds):
        # Ratios are exact text, such as "7/5". A plot needs numbers.
        row["value"] = None if answer.value is None else float(answer.value)
    row["error"] = outcome.reason if outcome.fault else None
    row.answer = answer
    return row

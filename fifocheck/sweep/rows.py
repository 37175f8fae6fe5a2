"""`fifocheck.over_sizes`"""

import inspect
import os
from collections.abc import Callable, Iterable
from typing import Any

from attrs import evolve

import fifocheck
from fifocheck.answers.result import ProvenBounds
from fifocheck.api.best import members_of, require_one_core
from fifocheck.api.calls import extras_given, in_callers_terms, k_or_default
from fifocheck.engines.choice import choose_engine
from fifocheck.model.inputs import require_inputs
from fifocheck.model.setting import EXTRAS
from fifocheck.support.budget import Budget, budget_with_progress
from fifocheck.support.errors import InputError, plain_integer, require_count
from fifocheck.support.files import FilePath, require_writable
from fifocheck.support.words import for_caller
from fifocheck.usercode.sources import files_behind

from .job import MOST_SIZES, OPTIONS, Job, Size, all_sizes
from .outcome import Outcome, answers_of, raise_faults
from .run import sweep

_QUESTIONS = ("verify", "ratio", "best")
Counts = int | str | Iterable[int | str]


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

    `subjects` and `options` are that function's own arguments. The budgets cover all sizes
    together. `pandas.DataFrame(rows)` makes a table of the result.
    """
    name = _name_of(question)
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        given = _arguments(name, subjects, options)
        extras = extras_given(**{extra: given.get(extra) for extra in EXTRAS})
        sizes = sizes_from(B, k_or_default(k, extras), C, any_allowed=name == "verify")
        job = _job(name, given, extras, sizes)
        outcomes = ask(job, sizes, budget, scheduler, resume, capped=max_memory is not None)
    return list(map(_row, map(in_callers_terms, answers_of(job, outcomes)), outcomes))


def _job(name: str, given: dict[str, Any], extras: dict[str, Any], sizes: list[Size]) -> Job:
    require_inputs(given["inputs"])
    if name == "verify":
        given["engine"] = choose_engine(given["engine"], any("any" in size for size in sizes), None)
        references = [given["property"], given["policy"]]
    elif name == "ratio":
        references = [given["policy"], given["against"]]
    else:
        for size in sizes:
            require_one_core(size.C)
        references = members_of(given["family"], **extras)
    return Job(name, references, {key: given[key] for key in OPTIONS[name] if key in given}, extras)


def ask(
    job: Job,
    sizes: list[Size],
    budget: Budget,
    scheduler: str | None,
    resume: FilePath | None,
    **how: bool,
) -> list[Outcome]:
    """A sweep for a caller in Python."""
    if resume is not None:
        resume = os.fspath(resume)
        require_writable(resume, files_behind(*job.references))
    outcomes = sweep(job, sizes, budget, scheduler=scheduler, resume=resume, **how)
    if all(outcome.fault for outcome in outcomes):
        raise_faults(outcomes)
    if failed := [outcome for outcome in outcomes if outcome.fault]:
        budget.warn(f'{len(failed)} of {len(outcomes)} sizes failed. See the column "error".')
    return [evolve(outcome, reason=for_caller(outcome.reason)) for outcome in outcomes]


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


def sizes_from(B: Counts, k: Counts, C: Counts, any_allowed: bool) -> list[Size]:
    return all_sizes(
        _counts("B", B, any_allowed), _counts("k", k, any_allowed), _counts("C", C, False)
    )


def _counts(name: str, given: Counts, any_allowed: bool) -> list[Any]:
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    counts: list[Any] = []
    for value, _ in zip(values, range(MOST_SIZES + 1), strict=False):
        value = plain_integer(value)
        counts.append(value if value == "any" and any_allowed else require_count(name, value))
    if not counts:
        raise InputError(f"{name} is empty. Give a number, or some, as in {name}=range(2, 5).")
    return list(dict.fromkeys(counts))


def _row(answer: Any, outcome: Outcome) -> SizeRow:
    row = SizeRow(answer.to_json())
    if isinstance(answer, ProvenBounds):
        # Ratios are exact text, such as "7/5". A plot needs numbers.
        row["value"] = None if answer.value is None else float(answer.value)
    row["error"] = outcome.reason if outcome.fault else None
    row.answer = answer
    return row

"""From a command's arguments to its budget, its job and its outcomes."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from fifocheck.model.inputs import Inputs
from fifocheck.support.budget import Budget
from fifocheck.support.status import progress_line
from fifocheck.sweep.job import Job, Size, plan
from fifocheck.sweep.outcome import Outcomes
from fifocheck.sweep.run import sweep

from .console import show_json


@contextmanager
def budget_of(arguments: Namespace) -> Iterator[Budget]:
    """The command's one budget, with a line of progress. Compute only inside this."""
    supervisor = sys.modules.get(f"{__package__}.supervisor")
    if "budget" not in arguments:
        arguments.budget = Budget(arguments.timeout, arguments.max_memory, threads=arguments.jobs)
    with progress_line() as progress:
        arguments.budget.progress = progress
        with supervisor.enforcing(arguments.budget) if supervisor else nullcontext():
            yield arguments.budget


def is_range(arguments: Namespace) -> bool:
    """Whether there are several policies, or any of --B, --k and --C is a range or a list."""
    compares = arguments.command == "ratio" and len(arguments.policy) > 1
    return compares or any(getattr(vars(arguments)[name], "is_range", False) for name in "BkC")


def job_of(arguments: Namespace) -> tuple[Job, list[Size]]:
    inputs = Inputs(max_burst=arguments.max_burst, works=arguments.works)
    derived = {"inputs": inputs, "subfolders": bool(arguments.smt2) and is_range(arguments)}
    return plan(arguments.command, vars(arguments) | derived)


def run_sizes(job: Job, sizes: Sequence[Size], arguments: Namespace) -> Outcomes:
    """If every size fails, there is only that to report."""
    with budget_of(arguments) as budget:
        plotting = arguments.plot is not None
        outcomes = sweep(job, sizes, budget, arguments.scheduler, arguments.resume, plotting)
    if all(outcome.fault for outcome in outcomes):
        outcomes.raise_faults()
    return outcomes


def show_as_json(answers: Sequence[Any], outcomes: Outcomes, arguments: Namespace) -> None:
    objects = [
        answer.to_json() | ({"error": outcome.reason} if outcome.fault else {})
        for answer, outcome in zip(answers, outcomes, strict=True)
    ]
    show_json({"results": objects} if is_range(arguments) else objects[0])


def overall(verdicts: Sequence[str]) -> str:
    """The verdict on a range."""
    return next((v for v in ("refuted", "inconclusive", "holds") if v in verdicts), "vacuous")

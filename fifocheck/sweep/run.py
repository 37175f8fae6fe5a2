"""A sweep from start to end."""

import time
from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeVar

from attrs import evolve

from ..budget import Budget
from ..errors import OutOfBudget
from .job import Job, Outcome, Size, attempt, failure, load

if TYPE_CHECKING:
    from .local import Stream

T = TypeVar("T")

# Past the time limit, running sizes get this long to report what they have proved.
_GRACE_SECONDS = 0.8


def sweep(
    job: Job[T],
    sizes: Sequence[Size],
    budget: Budget,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: str | None = None,
) -> list[Outcome[T]]:
    """One outcome for each size, in order. A size that fails or runs out does not stop the rest."""
    subjects = load(job, budget)
    if len(sizes) == 1 and scheduler is None and resume is None:
        return [attempt(job, sizes[0], budget)]

    from .resume import Ledger, settings_of
    from .sources import fingerprint

    code = fingerprint(job, subjects)
    ledger = Ledger(resume, settings_of(job, subjects), code)
    wanted = dict.fromkeys(sizes)
    outcomes = ledger.finished(job, wanted)
    if missing := [size for size in wanted if size not in outcomes]:
        with closing(_start(job, missing, code, budget, jobs, scheduler)) as stream:
            for outcome in stream:
                if outcome:
                    if not outcome.reason:
                        ledger.keep(outcome.size, outcome.value)
                    outcomes[outcome.size] = _decoded(job, outcome)
                budget.report(f"{len(outcomes)} of {len(wanted)} sizes, {budget.elapsed:.0f} s")
                if budget.timeout and budget.elapsed > budget.timeout + _GRACE_SECONDS:
                    break
    budget.spent()
    return [outcomes.get(size) or failure(size, OutOfBudget(budget.reason)) for size in sizes]


def _start(
    job: Job[Any],
    sizes: list[Size],
    code: dict[str, str],
    budget: Budget,
    jobs: int | None,
    scheduler: str | None,
) -> "Stream":
    from .local import run_locally
    from .worker import Order

    deadline = budget.remaining + time.time()
    orders = [Order(job, size, code, budget.max_memory, budget.timeout, deadline) for size in sizes]
    if scheduler is None:
        return run_locally(orders, jobs)

    from .cluster import run_on_cluster

    return run_on_cluster(orders, scheduler)


def _decoded(job: Job[T], outcome: Outcome[Any]) -> Outcome[T]:
    return outcome if outcome.error else evolve(outcome, value=job.decode(outcome.value))

"""A sweep from start to end."""

import time
from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any, TypeVar

from attrs import evolve

from fifocheck.support.budget import Budget
from fifocheck.support.errors import OutOfBudget

from .job import Job, Outcome, Size, attempt, failure, load

if TYPE_CHECKING:
    from .local import Stream
    from .worker import Order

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
    capped: bool = False,
) -> list[Outcome[T]]:
    """One outcome for each size, in order. A size that fails or runs out does not stop the rest.

    The budget's memory is this machine's. If `capped`, it also bounds each size on a cluster.
    """
    subjects = load(job, budget)
    if len(sizes) == 1 and scheduler is None and resume is None:
        return [attempt(job, sizes[0], budget)]

    from .fingerprints import fingerprint
    from .resume import Ledger, settings_of
    from .worker import Caution, Order, with_version

    code = fingerprint(job, subjects)
    ledger = Ledger(resume, settings_of(job, subjects), code, job.upgrade)
    outcomes = ledger.finished(job, sizes)
    deadline = time.time() + budget.remaining
    orders = {
        size: Order(job, size, with_version(code), budget.max_memory, budget.timeout, deadline)
        for size in sizes
    }
    missing = [order for size, order in orders.items() if size not in outcomes]
    with closing(_start(missing, jobs, scheduler, capped)) as stream:
        for reply in stream:
            if isinstance(reply, Caution):
                budget.warn(*reply)
            elif reply:
                if not reply.reason:
                    ledger.keep(reply.size, reply.value)
                outcomes[reply.size] = _decoded(job, reply)
            budget.report(f"{len(outcomes)} of {len(orders)} sizes, {budget.elapsed:.0f} s")
            if time.time() > deadline + _GRACE_SECONDS:
                break
    return [outcomes.get(s) or failure(s, OutOfBudget(orders[s].too_late())) for s in sizes]


def sweep_here(job: Job[T], sizes: Sequence[Size], budget: Budget) -> list[Outcome[T]]:
    """As `sweep`, but one size after another in this process, for a job that cannot leave it."""
    load(job, budget)
    outcomes: list[Outcome[T]] = []
    for size in sizes:
        budget.report(f"{len(outcomes)} of {len(sizes)} sizes, {budget.elapsed:.0f} s")
        if budget.remaining:
            outcomes.append(attempt(job, size, budget))
            budget.recover()
        else:
            outcomes.append(failure(size, OutOfBudget(budget.time_reason())))
    return outcomes


def _start(
    orders: "list[Order]", jobs: int | None, scheduler: str | None, capped: bool
) -> "Stream":
    if not orders:
        return
    if scheduler is None:
        from .local import run_locally

        yield from run_locally(orders, jobs)
    else:
        from .cluster import run_on_cluster

        yield from run_on_cluster(orders, scheduler, capped)


def _decoded(job: Job[T], outcome: Outcome[Any]) -> Outcome[T]:
    return outcome if outcome.error else evolve(outcome, value=job.decode(outcome.value))

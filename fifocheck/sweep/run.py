"""A sweep from start to end."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing

from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.files import FilePath

from .job import Job, Size
from .outcome import Outcome, Outcomes, attempt, failure, running_users_code

# Past the time limit, running sizes get this long to report what they have proved.
_GRACE_SECONDS = 0.8
_PLOT_SECONDS = 3.0


def sweep(
    job: Job,
    sizes: Sequence[Size],
    budget: Budget,
    scheduler: str | None = None,
    resume: FilePath | None = None,
    plotting: bool = False,
) -> Outcomes:
    """One outcome for each size, in order. A size that fails or runs out does not stop the rest.

    The budget's memory and threads are this machine's. A memory limit that the user gave also
    bounds each size on a cluster. If `plotting`, some of the time is left for `draw_within`.
    """
    if plotting and budget.timeout is not None:
        seconds = budget.remaining - min(_PLOT_SECONDS, budget.timeout / 5)
        budget = budget.part(seconds, budget.time_reason())
    with running_users_code(budget):
        subjects = job.subjects()
    if scheduler is None and resume is None and (len(sizes) == 1 or not job.can_travel):
        return Outcomes(_run_here(job, sizes, budget))
    if not job.can_travel:
        raise InputError(
            "Your own objects and functions exist only in this process, so scheduler and resume "
            'cannot be used with them. Put them in a file, and give "FILE.py:NAME".'
        )

    from .cluster import run_on_cluster
    from .fingerprints import fingerprint
    from .local import run_locally
    from .resume import ResumeFile, decode
    from .worker import Task, WarningMessage

    code = fingerprint(job, subjects)
    kept = ResumeFile(resume, job, subjects, code)
    outcomes = kept.finished(sizes)
    first = Task.within(budget, job, sizes[0], code)
    tasks = {size: first._replace(size=size) for size in sizes}
    if not (missing := [task for size, task in tasks.items() if size not in outcomes]):
        return Outcomes(outcomes[size] for size in sizes)
    stream = run_locally(missing) if scheduler is None else run_on_cluster(missing, scheduler)
    with closing(stream):
        for reply in stream:
            if isinstance(reply, WarningMessage):
                budget.warn(*reply)
            elif reply:
                if not reply.reason:
                    kept.keep(reply.size, reply.value)
                answer = None if reply.error else decode(job.command, reply.value)
                outcomes[reply.size] = reply._replace(value=answer)
            budget.report(f"{len(outcomes)} of {len(tasks)} sizes, {budget.elapsed:.0f} s")
            if time.time() > first.deadline + _GRACE_SECONDS:
                break
    return Outcomes(outcomes.get(s) or tasks[s].too_late() for s in sizes)


def draw_within(budget: Budget, draw: Callable[[], None]) -> str:
    """Why no plot was saved, or nothing if it was."""
    budget.recover()
    try:
        with budget.guard():
            draw()
    except (OutOfBudget, MemoryError) as stop:
        return f"No plot was saved. {budget.explain(stop)}"
    return ""


def _run_here(job: Job, sizes: Sequence[Size], budget: Budget) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for size in sizes:
        if len(sizes) > 1:
            budget.stage = f"{len(outcomes)} of {len(sizes)} sizes; {size}: "
            budget.report("starting")
        if budget.remaining:
            outcomes.append(attempt(job, size, budget))
            budget.recover()
        else:
            outcomes.append(failure(size, OutOfBudget(budget.time_reason())))
    return outcomes

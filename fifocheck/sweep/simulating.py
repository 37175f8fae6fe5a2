"""`fifocheck.simulate`"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from numbers import Real
from typing import Any

from fifocheck.api.calls import require_papers_model
from fifocheck.engines.simulation.parameters import MOST_WORK, SLOTS, SWITCH
from fifocheck.formats.plots import check_plot_path, require_few_panels
from fifocheck.formats.reports import simulation
from fifocheck.formats.text import grouped
from fifocheck.model.policy import Policy
from fifocheck.model.setting import EXTRAS
from fifocheck.support.budget import budget_with_progress
from fifocheck.support.errors import InputError, plain_integer, require_count
from fifocheck.support.files import FilePath
from fifocheck.usercode import USUAL_POLICIES

from .job import Counts, Job, Size, all_sizes, by_label, listed
from .outcome import Outcome
from .rows import ask
from .run import draw_within

Panels = Sequence[simulation.Series]


def simulate(
    policies: Policy | str | Iterable[Policy | str] = USUAL_POLICIES,
    *,
    B: Counts | None = None,
    k: Counts | None = None,
    C: Counts | None = None,
    paper: bool = False,
    speedup: bool = False,
    slots: int = SLOTS,
    runs: int = 1,
    seed: int = 0,
    switch_on: float = SWITCH,
    switch_off: float = SWITCH,
    plot: FilePath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: FilePath | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
    **extras: Any,
) -> list[dict[str, Any]]:
    """Run policies on the same random traffic, and get a row for each size and policy.

    `B`, `k` and `C` are each a number or several. `pandas.DataFrame(rows)` makes a table. If a
    size did not finish, its figures are None and its "reason" says why.
    """
    from fifocheck.engines.simulation.runs import forget_learners

    if unknown := extras.keys() - EXTRAS.keys():
        raise TypeError(f"simulate() got an unexpected keyword argument {min(unknown)!r}")
    given = {"B": B, "k": k, "C": C, "paper": paper, "speedup": speedup, "runs": runs, "plot": plot}
    traffic = {"slots": slots, "seed": seed, "switch_on": switch_on, "switch_off": switch_off}
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        job, sizes, panels = plan_simulation(policies, given | traffic | extras)
        try:
            outcomes = ask(job, sizes, budget, scheduler, resume, plotting=plot is not None)
        finally:
            forget_learners()
        for sentence in unfinished(outcomes):
            budget.warn(sentence)
        finished = [row for outcome in outcomes for row in outcome.value or ()]
        if plot is not None and finished:
            draw = partial(simulation.plot, finished, panels, job.options, plot)
            if unsaved := draw_within(budget, draw):
                budget.warn(unsaved)
    return _rows(job, outcomes)


def plan_simulation(policies: Any, given: dict[str, Any]) -> tuple[Job, list[Size], Panels]:
    require_papers_model("simulate", given)
    if not isinstance(seed := plain_integer(given["seed"]), int):
        raise InputError(f"--seed must be a whole number, not {seed!r}.")
    options = {
        "slots": require_count("slots", plain_integer(given["slots"])),
        "seed": seed,
        "switch_on": _probability("--switch-on", given["switch_on"]),
        "switch_off": _probability("--switch-off", given["switch_off"]),
        "runs": require_count("runs", plain_integer(given["runs"])),
        "speedup": bool(given["speedup"]),
    }
    job = Job("simulate", listed(policies), options)
    B, k, C = given["B"], given["k"], given["C"]
    panels: Panels = simulation.PAPER_SERIES
    if given["paper"]:
        if any(axis is not None for axis in (B, k, C)):
            raise InputError("--paper chooses the sizes. Leave out --B, --k and --C.")
        sizes = list(dict.fromkeys(Size(**size) for one in panels for size in one.sizes()))
    elif B is None or k is None:
        raise InputError("Give --B and --k, as in --B 5 --k 1..40, or give --paper.")
    else:
        sizes = all_sizes(B, k, 1 if C is None else C, or_any=False)
        panels = simulation.as_series([size.numbers for size in sizes])
    if any(size.k > MOST_WORK for size in sizes):
        raise InputError(f"--k can be at most {MOST_WORK:,}. Choose a smaller one.")
    if given["plot"] is not None:
        check_plot_path(given["plot"])
        require_few_panels(len(panels))
    return job, sizes, panels


def _probability(name: str, value: object) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise InputError(f"{name} must be a probability from 0 to 1, such as 0.1, not {value!r}.")
    return abs(float(value))


def unfinished(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """A sentence for each reason for which sizes ran out."""
    stopped = grouped((one.reason, one.size) for one in outcomes if one.reason and not one.fault)
    for reason, sizes in stopped.items():
        yield f"{len(sizes)} of {len(outcomes)} sizes did not finish. At {sizes[0]}: {reason}"


def _rows(job: Job, outcomes: list[Outcome]) -> list[dict[str, Any]]:
    labels = by_label(job.subjects())
    return [
        simulation.flat(row)
        | job.options
        | {
            "note": row.get("note"),
            "reason": outcome.reason or None,
            "error": outcome.reason if outcome.fault else None,
        }
        for outcome in outcomes
        for row in outcome.value or [{"policy": name, **outcome.size.numbers} for name in labels]
    ]

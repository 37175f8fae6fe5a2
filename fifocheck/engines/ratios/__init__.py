"""Exact competitive ratios, as the largest cycle ratio in the product of a policy and its rival.

The reduction is that of Chatterjee, Pavlogiannis, Kößler and Schmid for real-time scheduling.
"""

from collections.abc import Callable
from functools import partial

from fifocheck.answers.result import Ratio
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import restrictions
from fifocheck.support.budget import Budget
from fifocheck.support.errors import OutOfBudget
from fifocheck.support.files import FilePath

from .bounds import RatioSearch
from .certificate import require_certifiable, write_certificate
from .lasso import ratio_of
from .witness import replay_lasso


def find_ratio(
    contest: Contest, budget: Budget, *, shortcut: bool, certificate: FilePath | None
) -> Ratio:
    """The ratio, or the bounds proved when the budget ran out. Only an exact one is certified."""
    if certificate is not None:
        require_certifiable(contest, certificate)
    started, bounds = (
        budget.elapsed,
        RatioSearch(contest, budget, certifying=certificate is not None),
    )
    if reason := _until_stopped(partial(bounds.tighten, shortcut), budget):
        _seek_lower_bound(bounds, budget)
    lasso = bounds.lasso
    exact = ratio_of(lasso) == bounds.upper
    ratio = Ratio(
        policy=contest.policy.name,
        against=contest.against.name,
        B=contest.B,
        k=contest.k,
        C=contest.C,
        **contest.setting.extras,
        lower=ratio_of(lasso),
        upper=bounds.upper,
        witness=lasso and replay_lasso(contest, lasso),
        restrictions=restrictions(contest.inputs),
        method=bounds.method,
        assumes=bounds.assumes,
        reason="" if exact else reason,
        states=bounds.states,
        seconds=budget.elapsed - started,
    )
    if certificate is not None and exact:
        write_certificate(certificate, contest, ratio, bounds.proof)
    return ratio


def _until_stopped(work: Callable[[], None], budget: Budget) -> str:
    """Why the work stopped. Empty if it finished."""
    try:
        with budget.guard():
            work()
    except (OutOfBudget, MemoryError) as stop:
        return budget.explain(stop)
    return ""


def _seek_lower_bound(bounds: RatioSearch, budget: Budget) -> None:
    """A size that did not fit leaves time for a lower bound."""
    limit = budget.limit
    budget.recover()
    _until_stopped(bounds.seek_lower_bound, budget)
    budget.limit = limit

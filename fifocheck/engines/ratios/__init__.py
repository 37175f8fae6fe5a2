"""Exact competitive ratios, as the largest cycle ratio in the product of a policy and its rival.

The reduction is that of Chatterjee, Pavlogiannis, Kößler and Schmid for real-time scheduling.
"""

from fifocheck.answers.result import Ratio
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import restrictions
from fifocheck.support.budget import Budget
from fifocheck.support.errors import OutOfBudget
from fifocheck.support.files import FilePath

from .bounds import Bounds
from .certificate import require_certifiable, write_certificate
from .witness import replay_lasso


def find_ratio(
    contest: Contest, budget: Budget, *, shortcut: bool, certificate: FilePath | None
) -> Ratio:
    """The ratio, or the bounds proved when the budget ran out. Only an exact one is certified."""
    if certificate is not None:
        require_certifiable(contest, certificate)
    started, bounds, reason = budget.elapsed, Bounds(contest, budget), ""
    try:
        with budget.guard():
            bounds.tighten(shortcut)
    except (OutOfBudget, MemoryError) as stop:
        reason = budget.explain(stop)
    exact = bounds.lower == bounds.upper
    ratio = Ratio(
        policy=contest.policy.name,
        against=contest.against.name,
        B=contest.B,
        k=contest.k,
        C=contest.C,
        lower=bounds.lower,
        upper=bounds.upper,
        witness=bounds.lasso and replay_lasso(contest, bounds.automata.works, bounds.lasso),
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

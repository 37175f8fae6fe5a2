"""`fifocheck.ratio`"""

import os

from fifocheck.answers.result import Ratio
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import ANY_INPUT, Inputs
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget, budget_with_progress
from fifocheck.usercode.catalog import find, find_rival


def ratio(
    policy: Policy | str,
    *,
    B: int,
    k: int,
    C: int = 1,
    against: Policy | Adversary | str = "opt",
    inputs: Inputs = ANY_INPUT,
    shortcut: bool = True,
    certificate: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Ratio:
    """The policy's exact competitive ratio at this size, with a worst-case input.

    If a budget runs out, `value` is None, and `lower` and `upper` are what was proved. With
    `shortcut=False` the result rests on no outside theorem, and takes longer.
    """
    contest = Contest(find(Policy, policy), find_rival(against), Setting(B, k, C, inputs))
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        return measure(contest, budget, shortcut=shortcut, certificate=certificate)


def measure(
    contest: Contest,
    budget: Budget,
    *,
    shortcut: bool = True,
    certificate: str | os.PathLike[str] | None = None,
) -> Ratio:
    """`ratio` for front ends, which bring their own budget."""
    from fifocheck.engines.ratios import find_ratio

    return find_ratio(contest, budget, shortcut=shortcut, certificate=certificate)

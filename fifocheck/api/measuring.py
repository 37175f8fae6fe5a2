"""`fifocheck.ratio`"""

import os
from collections.abc import Iterable
from typing import Literal

from fifocheck.answers.result import Ratio
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import ANY_INPUT, Inputs
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget, budget_with_progress
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import find, find_rival, offered

from .calls import extras_given, in_callers_terms, k_or_default


def ratio(
    policy: Policy | str,
    *,
    B: int | Literal["any"],
    k: int | None = None,
    C: int = 1,
    against: Policy | Adversary | str = "opt",
    values: Iterable[int] | None = None,
    ports: int | None = None,
    opt_B: int | None = None,
    opt_C: int | None = None,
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

    With `B="any"`, `lower` is the worst ratio at small B, and `upper` is proved for every B with a
    potential, or is infinite.
    """
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        extras = extras_given(values=values, ports=ports, opt_B=opt_B, opt_C=opt_C)
        setting = Setting.of(B, k_or_default(k, extras), C, inputs, **extras)
        contest = Contest(find(Policy, policy), find_rival(against), setting)
        answer = measure(contest, budget, shortcut=shortcut, certificate=certificate)
    return in_callers_terms(answer)


def measure(
    contest: Contest,
    budget: Budget,
    *,
    shortcut: bool = True,
    certificate: str | os.PathLike[str] | None = None,
) -> Ratio:
    """`ratio` for front ends, which bring their own budget."""
    if contest.every_B:
        from fifocheck.engines.potentials import bound_every_B

        if certificate is not None:
            raise InputError("A certificate is for one B. Give a number for --B.")
        return bound_every_B(contest, budget, [own for own in offered(Property) if own.bound])
    from fifocheck.engines.ratios import find_ratio

    return find_ratio(contest, budget, shortcut=shortcut, certificate=certificate)

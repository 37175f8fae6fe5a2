"""`fifocheck.best`"""

import os
from collections.abc import Iterable
from typing import Any, get_args

from fifocheck.answers.best import Best, Family
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import ANY_INPUT, Inputs
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget, budget_with_progress
from fifocheck.support.errors import InputError, require_count
from fifocheck.usercode.catalog import find, find_rival, offered, suggest

from .calls import extras_given, in_callers_terms, k_or_default


def best(
    *,
    B: int,
    k: int | None = None,
    C: int = 1,
    family: Family = "any",
    values: Iterable[int] | None = None,
    ports: int | None = None,
    opt_B: int | None = None,
    opt_C: int | None = None,
    inputs: Inputs = ANY_INPUT,
    certificate: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Best:
    """The best competitive ratio of any online policy in the family, and a policy that has it.

    "any" may drop any packets at any event. "when-full" may push out one packet for an arrival
    that finds the buffer full. "non-push-out" never drops. If a budget runs out, `value` and
    `policy` are None, and `lower` and `upper` are what was proved.
    """
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        require_one_core(C)
        extras = extras_given(values=values, ports=ports, opt_B=opt_B, opt_C=opt_C)
        k = k_or_default(k, extras)
        answer = optimise(B, k, family, budget, inputs=inputs, certificate=certificate, **extras)
    return in_callers_terms(answer)


def optimise(
    B: int,
    k: int,
    family: Family,
    budget: Budget,
    *,
    inputs: Inputs = ANY_INPUT,
    certificate: str | os.PathLike[str] | None = None,
    **extras: Any,
) -> Best:
    """`best` for front ends, which bring their own budget."""
    from fifocheck.engines.games import find_best

    setting, opt = Setting(B, k, 1, inputs, **extras), find_rival("opt")
    members = members_of(family, **setting.extras)
    bases = [each for each in members if each.memory is None] if setting.extras else members[:1]
    contests = [Contest(base, opt, setting) for base in bases]
    return find_best(contests, family, members, budget, certificate)


def require_one_core(C: int) -> None:
    if require_count("C", C) != 1:
        raise InputError(
            f"best covers one core only, not C={C}. Leave out C, or use `ratio` for one policy."
        )


def members_of(family: Family, **extras: Any) -> list[Policy]:
    """The built-in policies of the family. In the paper's model PO leads, if it is one."""
    from fifocheck.engines.games.families import suits

    if family not in (families := get_args(Family)):
        hint = suggest(str(family), list(families))
        raise InputError(f"Unknown family {family!r}.{hint} Choose from {', '.join(families)}.")
    leader, setting = [] if extras else [find(Policy, "po")], Setting(1, 1, **extras)
    policies = dict.fromkeys([*leader, *offered(Policy, False)])
    return [policy for policy in policies if suits(policy, family, setting)]

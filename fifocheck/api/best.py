"""`fifocheck.best`"""

import os
from typing import get_args

from fifocheck.answers.best import Best, Family
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import ANY_INPUT, Inputs
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget, budget_with_progress
from fifocheck.support.errors import InputError, require_count
from fifocheck.usercode.catalog import find, find_rival, offered, suggest

# Small sizes hide what a policy can do: at k=1, none pushes out.
_TELLING_B, _TELLING_WORKS = 3, (1, 2, 3)


def best(
    *,
    B: int,
    k: int,
    C: int = 1,
    family: Family = "any",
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
    require_one_core(C)
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        return optimise(B, k, family, budget, inputs=inputs, certificate=certificate)


def optimise(
    B: int,
    k: int,
    family: Family,
    budget: Budget,
    *,
    inputs: Inputs = ANY_INPUT,
    certificate: str | os.PathLike[str] | None = None,
) -> Best:
    """`best` for front ends, which bring their own budget."""
    from fifocheck.engines.games import find_best

    base, *others = members_of(family)
    contest = Contest(base, find_rival("opt"), Setting(B, k, 1, inputs))
    return find_best(contest, family, others, budget, certificate)


def require_one_core(C: int) -> None:
    if require_count("C", C) != 1:
        raise InputError(
            f"best covers one core only, not C={C}. Leave out C, or use `ratio` for one policy."
        )


def members_of(family: Family) -> list[Policy]:
    """The built-in policies that behave as the family must. The paper's PO leads, if it is one."""
    from fifocheck.engines.games.families import belongs

    if family not in (families := get_args(Family)):
        hint = suggest(str(family), list(families))
        raise InputError(f"Unknown family {family!r}.{hint} Choose from {', '.join(families)}.")
    policies = dict.fromkeys([find(Policy, "po"), *offered(Policy, False)])
    return [p for p in policies if belongs(p, family, _TELLING_B, _TELLING_WORKS, Budget())]

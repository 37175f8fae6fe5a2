"""The public functions that ask one question."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args

from fifocheck.answers.best import Best, Family
from fifocheck.answers.recheck import Recheck
from fifocheck.answers.result import Ratio, Result
from fifocheck.answers.trace import Trace
from fifocheck.engines.choice import Engine, decide
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.event import Packet
from fifocheck.model.inputs import ANY_INPUT, Inputs
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import ask
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget, budget_with_progress
from fifocheck.support.errors import InputError, OutOfBudget, require_count
from fifocheck.support.files import FilePath
from fifocheck.usercode import USUAL_POLICIES
from fifocheck.usercode.catalog import find, find_rival, offered, suggest

from .calls import extras_given, in_callers_terms, k_or_default


def verify(
    property: Property | str,
    policy: Policy | str = "lpo",
    *,
    B: int | Literal["any"],
    k: int | Literal["any"] | None = None,
    C: int = 1,
    values: Iterable[int] | None = None,
    ports: int | None = None,
    opt_B: int | None = None,
    opt_C: int | None = None,
    inputs: Inputs = ANY_INPUT,
    engine: Engine | None = None,
    depth: int | None = None,
    seed: int = 0,
    reduce: bool = True,
    smt2: FilePath | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Result:
    """Check a property over every arrival sequence and every choice of OPT.

    `B` and `k` may each be "any". With `values` or `ports`, `k` defaults to 1. The engine is "auto"
    unless one is given. A budget that runs out gives the verdict "inconclusive". Raises
    `InputError` for bad arguments and for a faulty policy or property.
    """
    with budget_with_progress(timeout, max_memory, jobs) as budget:
        extras = extras_given(values=values, ports=ports, opt_B=opt_B, opt_C=opt_C)
        subjects = find(Property, property), find(Policy, policy)
        question = ask(*subjects, B, k_or_default(k, extras), C, inputs, **extras)
        result = decide(
            question, budget, engine=engine, depth=depth, seed=seed, reduce=reduce, smt2=smt2
        )
    return in_callers_terms(result)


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
    certificate: FilePath | None = None,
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
        return in_callers_terms(measure(contest, budget, shortcut, certificate))


def measure(
    contest: Contest, budget: Budget, shortcut: bool = True, certificate: FilePath | None = None
) -> Ratio:
    """`ratio` for front ends, which bring their own budget."""
    if contest.every_B:
        from fifocheck.engines.potentials import bound_every_B

        if certificate is not None:
            raise InputError("A certificate is for one B. Give a number for --B.")
        return bound_every_B(contest, budget, [own for own in offered(Property) if own.bound])
    from fifocheck.engines.ratios import find_ratio

    return find_ratio(contest, budget, shortcut=shortcut, certificate=certificate)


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
    certificate: FilePath | None = None,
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
        setting = Setting(B, k_or_default(k, extras), 1, inputs, **extras)
        return in_callers_terms(optimise(setting, budget, family, certificate))


def optimise(
    setting: Setting, budget: Budget, family: Family, certificate: FilePath | None = None
) -> Best:
    """`best` for front ends, which bring their own budget."""
    from fifocheck.engines.games import find_best

    members = members_of(family, **setting.extras)
    bases = [each for each in members if each.memory is None] if setting.extras else members[:1]
    contests = [Contest(base, find_rival("opt"), setting) for base in bases]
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


def recheck(
    certificate: FilePath,
    policy: Policy | str | None = None,
    *,
    against: Policy | str | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Recheck:
    """Check a certificate from `ratio` or `best`, with code that the search does not share.

    Give `policy` and `against` unless they are built in. The answer is true only if it holds.
    """
    from fifocheck.engines import recheck as checker

    with budget_with_progress(timeout, max_memory) as budget:
        return in_callers_terms(checker.recheck(certificate, policy, against, budget))


def replay(
    arrivals: Iterable[Iterable[int | Packet]] | Trace,
    policies: Sequence[Policy | Adversary | str] | Policy | str = USUAL_POLICIES,
    *,
    B: int,
    C: int = 1,
    values: Iterable[int] | None = None,
    ports: int | None = None,
    opt_B: int | None = None,
    opt_C: int | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Trace:
    """Run policies side by side on one list of arrivals for each slot, until the buffers are empty.

    An arrival is its work, or a `Packet`. By default, `values` and `ports` are those that the
    arrivals need. "opt" is the exact offline FIFO optimum. `sent` and `gain` on the result have
    each one's totals. Raises `TimeoutError` if a budget runs out.
    """
    from fifocheck.engines.replay import run_replay

    if isinstance(policies, str | Policy | Adversary):
        policies = [policies]
    extras = extras_given(values=values, ports=ports, opt_B=opt_B, opt_C=opt_C)
    if isinstance(arrivals, Trace):
        extras = {"values": arrivals.values, "ports": arrivals.ports, **extras}
        arrivals = arrivals.arrivals
    rivals = [find_rival(policy) for policy in policies]
    with budget_with_progress(timeout, max_memory) as budget:
        try:
            with budget.guard():
                return run_replay(arrivals, rivals, B, C, budget, **extras).trace
        except OutOfBudget as stop:
            raise TimeoutError(budget.explain(stop)) from None

"""The kinds of check that the paper's statements are made of."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from attrs import evolve

import fifocheck
from fifocheck import Adversary, Audit, Check, Construction, InputError, Policy, Property

from .adversaries import opt
from .policies import lpo

Count = int | Literal["any"]
Verdict = Literal["holds", "refuted", "asymptotic", "inconclusive"]


class Figure(NamedTuple):
    """What the paper says of a ratio, and the verdict on it given what was computed."""

    text: str
    judge: Callable[["fifocheck.Ratio"], Verdict]


def _verdict(proved: bool, disproved: bool) -> Verdict:
    return "holds" if proved else "refuted" if disproved else "inconclusive"


def at_least(numerator: int, denominator: int = 1) -> Figure:
    floor = Fraction(numerator, denominator)
    return Figure(f"≥ {floor}", lambda got: _verdict(got.lower >= floor, got.upper < floor))


def within(text: str, allows: Callable[[Fraction | float], bool]) -> Figure:
    return Figure(f"≤ {text}", lambda got: _verdict(allows(got.upper), not allows(got.lower)))


def exactly(value: int) -> Figure:
    return Figure(
        f"= {value}", lambda got: _verdict(got.value == value, not got.lower <= value <= got.upper)
    )


def leading_term(text: str) -> Figure:
    return Figure(text, lambda got: "inconclusive" if got.value is None else "asymptotic")


def check_ratio(
    audit: Audit,
    policy: Policy,
    B: int,
    k: int,
    figure: Figure,
    against: Policy | Adversary = opt,
    **options: Any,
) -> Check:
    """The figure against the exact ratio. `options` are further keywords of `ratio`."""

    def compute() -> "fifocheck.Ratio":
        return fifocheck.ratio(policy, B=B, k=k, against=against, **options, **audit.limits())

    ratio = audit.once((policy, against, B, k, *options.items()), compute)
    rival = "" if against is opt else f" against {against.name}"
    option = "" if against is opt else f" --against {against.name}"
    return Check(
        f"ratio of {policy.name}{rival}",
        B,
        k,
        verdict := figure.judge(ratio),
        paper=figure.text,
        computed=f"{ratio.lower} to {ratio.upper}" if ratio.value is None else str(ratio.value),
        reason=ratio.reason if verdict == "inconclusive" else "",
        assumes=ratio.assumes,
        command=f"ratio {policy.name}{option}",
    )


def check_construction(
    audit: Audit,
    construction: Construction,
    policy: Policy,
    B: int,
    k: int,
    against: Policy | Adversary = opt,
) -> Check:
    """What one round of the construction gives. It illustrates, and decides nothing."""
    check = Check(f"construction on {policy.name}", B, k, None)
    try:
        arrivals = construction.arrivals(B, k)
    except InputError as error:
        return evolve(check, reason=f"The construction {error}")
    try:
        trace = fifocheck.replay(arrivals, [against, policy], B=B, **audit.limits())
    except TimeoutError as error:
        return evolve(check, verdict="inconclusive", reason=str(error))
    theirs, ours = (sum(move.sent for move in lane.moves) for lane in trace.lanes)
    command = f"replay {construction.name} --policy {policy.name} --policy {against.name}"
    return evolve(check, computed=str(Fraction(theirs, ours)) if ours else "inf", command=command)


def check_lower_bound(
    audit: Audit,
    construction: Construction,
    usual: Policy,
    B: int,
    k: int,
    figure: Figure,
    against: Policy | Adversary = opt,
) -> Iterator[Check]:
    """The exact ratio decides; the construction is replayed beside it if the size is in reach."""
    policy = audit.policy(usual)
    yield (check := check_ratio(audit, policy, B, k, figure, against))
    if check.verdict != "inconclusive":
        yield check_construction(audit, construction, policy, B, k, against)


def side_condition_fails(B: int, k: int, need: str) -> Check:
    return Check("side condition", B, k, "vacuous", reason=f"It needs {need}.")


def check_property(
    invariant: Property, audit: Audit, B: Count, k: Count, usual: Policy = lpo
) -> Iterator[Check]:
    policy = audit.policy(usual)
    result = audit.once(
        (invariant, policy, B, k),
        lambda: fifocheck.verify(invariant, policy, B=B, k=k, **audit.limits()),
    )
    trace = result.counterexample
    computed = {"holds": "never broken", "vacuous": "never applies"}.get(result.verdict, "")
    yield Check(
        f"{invariant.name} for {policy.name}",
        B,
        k,
        result.verdict,
        paper="always",
        computed=f"broken in {len(trace.events)} events" if trace else computed,
        reason=result.reason,
        command=f"verify {invariant.name} --policy {policy.name}",
        counterexample=trace,
    )


def prove_outright(invariant: Property, audit: Audit, usual: Policy = lpo) -> Iterator[Check]:
    """A policy in the usual one's place may have no such proof. Then the other sizes decide."""
    try:
        for check in check_property(invariant, audit, "any", "any", usual):
            if check.verdict == "inconclusive":
                audit.limits()  # If the budget ran out, the row is unfinished.
            yield check if check.verdict == "holds" else evolve(check, verdict=None)
    except InputError as error:
        yield Check(invariant.name, "any", "any", None, reason=str(error))


def prove_bound(
    bound: Property, usual: Policy, paper: str, proved: str, audit: Audit, half: bool = False
) -> Iterator[Check]:
    """`proved` is the bound's ratio, which is within the `paper`'s figure at every size."""
    for check in prove_outright(bound, audit, usual):
        computed = f"≤ {proved}" if check.verdict else "not proved"
        yield evolve(check, paper=f"≤ {paper}", computed=computed, partial=half)

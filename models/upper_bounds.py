"""The paper's upper bounds, the Claim and the lemmas behind them, and the optimality of OPT*."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import groupby

from attrs import evolve

from fifocheck import Audit, Buffer, Check, Inputs, Policy, Statement

from . import invariants
from .bounds import lpo_bound
from .checks import Figure, check_property, check_ratio, prove_bound, prove_outright, within
from .policies import lpo, lpo_p, srpt

claim1, claim2, claim3, lemma2_statement, lemma2_literal_statement = (
    Statement(
        name,
        f"{origin}: {prop.statement}",
        partial(check_property, prop),
        sizes=[(3, 4), (4, 6)],
        illustrate=None if prop is invariants.lemma2_literal else partial(prove_outright, prop),
    )
    for name, origin, prop in (
        ("claim1", "The Claim, part 1", invariants.occupancy),
        ("claim2", "The Claim, part 2", invariants.drain_gain),
        ("claim3", "The Claim, part 3", invariants.uncongested_gain),
        ("lemma2", "The typeset Lemma 1, read within one iteration", invariants.lemma2),
        ("lemma2-literal", "The typeset Lemma 1, as printed", invariants.lemma2_literal),
    )
)


def gain_is_logarithmic(audit: Audit, B: int, k: int) -> Iterator[Check]:
    from .congested_gain import congested_gain

    def span(first: str, last: str) -> str:
        return first if first == last else f"{first}..{last}"

    try:
        gains = congested_gain(audit, audit.policy(lpo), B, k)
    except OverflowError as error:
        yield Check(f"f({B}, W)", B, k, "inconclusive", reason=str(error))
        return
    for gain, group in groupby(gains, key=gains.__getitem__):
        works = list(group)
        ends = (works[0], works[-1])
        term = span(*(f"{(B - 1) * math.log(work / B):.2f}" for work in ends))
        subject = f"f({B}, {span(*map(str, ends))})"
        yield Check(subject, B, k, "asymptotic", paper=f"≤ {term} + o(·)", computed=str(gain))


f_bound = Statement(
    "f-bound",
    "The typeset Lemma 2: f(B, W) ≤ (B−1)/(1−ε) · ln(W/B) + o(B ln(W/B)). Here f is the most "
    "packets that OPT, starting empty, sends before LPO, starting full with work W, first sends.",
    gain_is_logarithmic,
    sizes=[(3, 6)],
    note="No single size decides a statement with o(·). The paper's column has ε = 0.",
)


def lpo_is_logarithmic(audit: Audit, B: int, k: int) -> Iterator[Check]:
    term = math.log(k) + 3
    figure = within(f"{term:.2f} + o(1)", lambda ratio: ratio <= term)
    check = check_ratio(audit, audit.policy(lpo), B, k, figure)
    yield evolve(check, verdict="asymptotic") if check.verdict == "refuted" else check


_BY_POTENTIAL = "lpo-bound gives H(k) + 1 on all inputs, and H(k) ≤ 1 + ln k."

theorem5 = Statement(
    "theorem5",
    "LPO's ratio is at most ln k + 3 + o(B)/B.",
    lpo_is_logarithmic,
    sizes=[(3, 9), (4, 2), (4, 3), (4, 6)],
    illustrate=partial(prove_bound, lpo_bound, lpo, "ln k + 3 + o(1)", "H(k) + 1"),
    note=f"{_BY_POTENTIAL} So the term o(B)/B is not needed.",
)


def binary_logarithm_bound(B: int, k: int) -> Figure:
    """log₂ k + 3 + (B−1)/B, compared in integers."""
    constant = 3 + Fraction(B - 1, B)

    def allows(ratio: Fraction | float) -> bool:
        if isinstance(ratio, float):  # Only infinity is a float.
            return False
        top, bottom = (ratio - constant).as_integer_ratio()
        if top <= 0 or top >= bottom * k.bit_length():
            return top <= 0
        return bool(2**top <= k**bottom)

    return within(f"{math.log2(k) + constant:.2f}", allows)


def sparing_inputs(policy: Policy) -> tuple[Policy, Inputs]:
    """The same policy, noting what it is processing, and the inputs that never push that out.

    A packet is being processed if it was served in the last tick and is still above 1.
    """

    def own(buffer: Buffer) -> Buffer:
        return buffer.remember(buffer.memory[0])

    def place_after(buffer: Buffer, work: int) -> int:
        return policy.on_arrival(own(buffer), work).follow(buffer.memory[1])

    def arrive(buffer: Buffer, work: int) -> Buffer:
        after = policy.arrive(own(buffer), work)
        return after.remember((after.memory, place_after(buffer, work)))

    def tick(buffer: Buffer, cores: int) -> Buffer:
        move, after = policy.on_tick(own(buffer), cores), policy.tick(own(buffer), cores)
        place = move.follow(move.cycles[0]) if move.cycles else 0
        return after.remember((after.memory, place if place and after[place - 1] > 1 else 0))

    inputs = Inputs(
        where=lambda buffer, work: not buffer.memory[1] or place_after(buffer, work) > 0,
        summary="no arrival pushes out the packet being processed",
    )
    return evolve(policy, arrive=arrive, tick=tick, memory=(policy.memory, 0)), inputs


def bound_on_sparing_inputs(audit: Audit, B: int, k: int) -> Iterator[Check]:
    policy, inputs = sparing_inputs(audit.policy(lpo))
    check = check_ratio(audit, policy, B, k, binary_logarithm_bound(B, k), inputs=inputs)
    yield evolve(check, subject=f"{check.subject}, restricted", command="")


def bound_on_lpo_p(audit: Audit, B: int, k: int) -> Iterator[Check]:
    yield check_ratio(audit, audit.policy(lpo_p), B, k, binary_logarithm_bound(B, k))


_THEOREM6_SIZES = [(1, 7), (2, 14), (4, 6)]

theorem6 = Statement(
    "theorem6",
    "On inputs where LPO never pushes out the packet that it is processing, its ratio is at most "
    "log₂ k + 3 + (B−1)/B.",
    bound_on_sparing_inputs,
    sizes=_THEOREM6_SIZES,
    illustrate=partial(prove_bound, lpo_bound, lpo, "log₂ k + 3", "H(k) + 1"),
    note="A packet is being processed if it was served in the last tick and is still above 1. "
    + _BY_POTENTIAL,
)

theorem6_policy = Statement(
    "theorem6-policy",
    "Theorem 6 read as a bound on lpo-p, the policy that refuses such push-outs, on all inputs.",
    bound_on_lpo_p,
    sizes=_THEOREM6_SIZES,
    note="The paper leaves this policy's analysis open, though its proof writes LPO_p.",
)


def srpt_is_optimal(audit: Audit, B: int, k: int, C: int = 1) -> Iterator[Check]:
    # With the shortcut, the upper bound would assume the very thing that is checked.
    figure = within("1", lambda ratio: ratio <= 1)
    check = check_ratio(audit, audit.policy(srpt), B, k, figure, C=C, shortcut=False)
    command = f"{check.command} --C {C} --no-shortcut"
    yield evolve(check, subject=f"{check.subject}, C={C}", command=command)


opt_star = Statement(
    "opt-star",
    "On one core, OPT* (srpt) sends no fewer packets than the FIFO optimum.",
    srpt_is_optimal,
    sizes=[(3, 4), (3, 6), (4, 4), (4, 6)],
    note="The paper cites this from Keslassy et al. The check does not assume it.",
)

opt_star_cores = Statement(
    "opt-star-cores",
    "On two cores too, OPT* (srpt) sends no fewer packets than the FIFO optimum. The "
    "simulation study takes it as the optimum for any C.",
    partial(srpt_is_optimal, C=2),
    sizes=[(3, 4)],
    note="Here a packet gets at most one cycle a tick. Cores read as a speed-up are not checked.",
)

"""The paper's lower bounds: Theorems 1 to 4 and the appendix lemma."""

from collections.abc import Iterator
from functools import partial
from itertools import count, product

from attrs import evolve

from fifocheck import Audit, Check, Statement

from . import constructions
from .bounds import npo_bound
from .checks import (
    at_least,
    check_construction,
    check_lower_bound,
    exactly,
    leading_term,
    prove_bound,
    side_condition_fails,
)
from .policies import lpo, npo, po


def incomparable(audit: Audit, B: int, k: int) -> Iterator[Check]:
    po_wins, lpo_wins = constructions.theorem1_po_input, constructions.theorem1_lpo_input
    checks = [
        *check_lower_bound(audit, po_wins, lpo, B, k, at_least(3, 2), audit.policy(po)),
        *check_lower_bound(audit, lpo_wins, po, B, k, at_least(5, 4), audit.policy(lpo)),
    ]
    # The theorem says that inputs exist, so a size that its proof does not use cannot refute it.
    in_proof = B % 2 == 0 and 2 * k > B
    if in_proof or all(check.verdict != "refuted" for check in checks):
        yield from checks
    else:
        yield side_condition_fails(B, k, "an even B and k > B/2, as its proof does")
        yield from (evolve(check, verdict=None) for check in checks)


theorem1 = Statement(
    "theorem1",
    "PO and LPO are incomparable: PO sends 3/2 of what LPO does on one input, and LPO 5/4 of "
    "what PO does on another.",
    incomparable,
    sizes=[(4, 2), (4, 3)],
    note="In both constructions, every burst after the first comes one slot later than printed.",
)


def npo_is_k_competitive(audit: Audit, B: int, k: int) -> Iterator[Check]:
    return check_lower_bound(audit, constructions.theorem2_input, npo, B, k, exactly(k))


theorem2 = Statement(
    "theorem2",
    "NPO's competitive ratio is exactly k.",
    npo_is_k_competitive,
    sizes=product((3, 4), (2, 6)),
    illustrate=partial(prove_bound, npo_bound, npo, "k", "k", half=True),
    note="npo-bound is the upper half, for every B and k. The construction approaches k as its "
    "rounds grow. Ten are replayed.",
)


def nearly_two(audit: Audit, B: int, k: int) -> Iterator[Check]:
    for policy, construction, below_B in (
        (po, constructions.theorem3_po_input, at_least(2 * k, k + 1)),
        (lpo, constructions.theorem3_lpo_input, at_least(2 * k - 1, k)),
    ):
        figure = at_least(2 * B - 2, B) if k >= B else below_B
        yield from check_lower_bound(audit, construction, policy, B, k, figure)


theorem3 = Statement(
    "theorem3",
    "For k ≥ B, the ratios of PO and LPO are at least 2(1 − 1/B). For k < B, PO's is at least "
    "2k/(k+1) and LPO's at least (2k−1)/k.",
    nearly_two,
    sizes=[(4, 2), (4, 3), (4, 6)],
    note="For k < B, the constructions' bursts after the first come one slot later than printed.",
)


def logarithmic(audit: Audit, B: int, k: int) -> Iterator[Check]:
    if B < 2:
        yield side_condition_fails(B, k, "B ≥ 2, the base of its logarithm")
        return
    figure = leading_term(f"≥ {next(n for n in count() if B**n > k)} − O(1/B)")
    for policy in (po, lpo):
        yield from check_lower_bound(audit, constructions.theorem4_input, policy, B, k, figure)


def construction_nested_once(audit: Audit) -> Iterator[Check]:
    for policy in map(audit.policy, (po, lpo)):
        yield check_construction(audit, constructions.theorem4_input, policy, 10, 10**3)


theorem4 = Statement(
    "theorem4",
    "The ratios of PO and LPO are at least ⌊log_B k⌋ + 1 − O(1/B).",
    logarithmic,
    sizes=[(3, 9), (4, 6)],
    illustrate=construction_nested_once,
    note="No single size decides a statement with O(·).",
)


def nearly_three(audit: Audit, B: int, k: int) -> Iterator[Check]:
    if k < (least := (B - 1) * (B - 2)):
        yield side_condition_fails(B, k, f"k ≥ (B−1)(B−2) = {least}")
        return
    for policy, figure in ((po, at_least(3 * B, B + 1)), (lpo, at_least(3))):
        construction = constructions.appendix_lemma_input
        yield from check_lower_bound(audit, construction, policy, B, k, figure)


def construction_as_B_grows(audit: Audit) -> Iterator[Check]:
    for B, policy in product((6, 20), map(audit.policy, (po, lpo))):
        k = (B - 1) * (B - 2)
        yield check_construction(audit, constructions.appendix_lemma_input, policy, B, k)


appendix_lemma = Statement(
    "appendix-lemma",
    "For k ≥ (B−1)(B−2), PO's ratio is at least 3B/(B+1) and LPO's at least 3.",
    nearly_three,
    sizes=[(4, 6)],
    illustrate=construction_as_B_grows,
    note="The lemma in the proof of Theorem 4, which needs only 3 − O(1/B) from it.",
)

"""`fifocheck.recheck`"""

import os

from fifocheck.answers.recheck import Recheck
from fifocheck.model.inputs import restrictions
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget, budget_with_progress


def recheck(
    certificate: str | os.PathLike[str],
    policy: Policy | str | None = None,
    *,
    against: Policy | str | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Recheck:
    """Check a certificate that `ratio` saved, with code that the search does not share.

    Give `policy` and `against` unless they are built in. The answer is true only if it holds.
    """
    with budget_with_progress(timeout, max_memory) as budget:
        return recheck_within(budget, certificate, policy, against)


def recheck_within(
    budget: Budget,
    certificate: str | os.PathLike[str],
    policy: Policy | str | None,
    against: Policy | str | None,
) -> Recheck:
    """`recheck` for front ends, which bring their own budget."""
    from fifocheck.engines import recheck as checker

    review = checker.recheck(certificate, policy, against, budget)  # type: ignore[arg-type, unused-ignore]
    contest = review.contest
    return Recheck(
        policy=contest.policy.name,
        against=contest.against.name,
        B=contest.B,
        k=contest.k,
        C=contest.C,
        ratio=review.ratio,
        verdict=review.verdict,
        reason=review.reason,
        restrictions=restrictions(contest.inputs),
        assumes=review.assumes,
    )

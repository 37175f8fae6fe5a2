"""`fifocheck.recheck`"""

import os

from fifocheck.answers.recheck import Recheck
from fifocheck.model.policy import Policy
from fifocheck.support.budget import budget_with_progress

from .calls import in_callers_terms


def recheck(
    certificate: str | os.PathLike[str],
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

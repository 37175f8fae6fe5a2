"""`fifocheck.replay`"""

from collections.abc import Iterable, Sequence

from fifocheck.answers.trace import Trace
from fifocheck.model.adversary import Adversary
from fifocheck.model.policy import Policy
from fifocheck.support.budget import budget_with_progress
from fifocheck.support.errors import OutOfBudget, plain_integer
from fifocheck.usercode import USUAL_POLICIES
from fifocheck.usercode.catalog import find_rival


def replay(
    arrivals: Iterable[Iterable[int]] | Trace,
    policies: Sequence[Policy | Adversary | str] | Policy | str = USUAL_POLICIES,
    *,
    B: int,
    C: int = 1,
    timeout: float | None = None,
    max_memory: int | str | None = None,
) -> Trace:
    """Run policies side by side on one list of work for each slot, until the buffers are empty.

    "opt" is the exact offline FIFO optimum. `sent` on the result has each one's total. Raises
    `TimeoutError` if a budget runs out.
    """
    from fifocheck.engines.replay import run_replay

    if isinstance(policies, str | Policy | Adversary):
        policies = [policies]
    arrivals = arrivals.arrivals if isinstance(arrivals, Trace) else arrivals
    rivals = [find_rival(policy) for policy in policies]
    with budget_with_progress(timeout, max_memory) as budget:
        try:
            with budget.guard():
                return run_replay(
                    arrivals, rivals, plain_integer(B), plain_integer(C), budget
                ).trace
        except OutOfBudget as stop:
            raise TimeoutError(budget.explain(stop)) from None

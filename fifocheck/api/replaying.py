"""`fifocheck.replay`"""

from collections.abc import Iterable, Sequence

from fifocheck.answers.trace import Trace
from fifocheck.model.adversary import Adversary
from fifocheck.model.event import Packet
from fifocheck.model.policy import Policy
from fifocheck.support.budget import budget_with_progress
from fifocheck.support.errors import OutOfBudget
from fifocheck.usercode import USUAL_POLICIES
from fifocheck.usercode.catalog import find_rival

from .calls import extras_given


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

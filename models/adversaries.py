"""The optimum, plain and with the two gifts that the paper's upper bound grants it."""

from fifocheck import Adversary, Move

from .policies import srpt

opt = Adversary(
    "opt",
    ceiling=srpt,
    credit="OPT* (srpt) is optimal on one core (Keslassy et al.)",
    summary="FIFO and work-conserving. Never pushes out, and may reject any arrival.",
)


def congests(policy: Move, tick: bool) -> bool:
    """An arrival finds the policy's buffer full during an iteration."""
    return not tick and not policy.marked and policy.before.full


def flush_for_free(policy: Move, tick: bool, congested: bool) -> tuple[bool, bool]:
    if policy.drained:
        return True, False
    if not congested and congests(policy, tick):
        return True, True
    return False, congested


enhanced_opt = Adversary(
    "enhanced-opt",
    flush=flush_for_free,
    memory=False,
    needs_lazy=True,
    summary="As opt, but empties its buffer for free after a drain and at the first congestion.",
)

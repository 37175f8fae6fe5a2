"""Declines at once a size that no amount of waiting would settle."""

import math

from fifocheck.support.budget import Budget, format_memory
from fifocheck.support.errors import Limit, OutOfBudget

# Estimates are rough, and a short counterexample needs only a part of the states.
_BENEFIT_OF_DOUBT = 4


def table_bytes(capacity: int, works: int) -> int:
    """Roughly what one state takes in a transition table."""
    return 8 * (capacity + works + 10)


def require_within_reach(*, states: float, memory: float, budget: Budget, advice: str) -> None:
    if memory > _BENEFIT_OF_DOUBT * budget.max_memory:
        needed = (
            format_memory(memory) if memory < 2**50 else f"{_roughly(min(memory, 1e300))} bytes"
        )
        raise OutOfBudget(
            f"This size is out of reach: an estimated {_roughly(states)} states. The search "
            f"would need {needed} or more, and the memory limit is "
            f"{format_memory(budget.max_memory)}. {advice}",
            Limit.MEMORY,
        )


def _roughly(number: float) -> str:
    if number < 1e9:
        return f"{number:,.0f}"
    return f"10^{math.log10(number):.0f}" if math.isfinite(number) else "10^300 or more"

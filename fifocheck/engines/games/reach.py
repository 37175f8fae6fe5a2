"""Declines at once a game that is far too large."""

import math
from collections.abc import Sequence

from fifocheck.backend.tables.reach import require_within_reach
from fifocheck.backend.tables.sides import count_buffers
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

_POSITION_BYTES = 8
_MOST_STEPS = 1e12
_ADVICE = "Try a smaller size, or `fifocheck ratio` for one policy."


def require_small_enough(
    B: int, works: Sequence[int], bursts_limited: bool, budget: Budget
) -> None:
    buffers = count_buffers(B, 1, works)
    # A fit to the counts of work functions at 23 sizes. A limit on bursts may leave far fewer.
    power = 1.0 if B == 1 or bursts_limited else max(1.0, 0.85 + 0.43 * math.log(len(works)))
    digits = (1 + power) * math.log10(buffers)
    positions = 10**digits if digits < 300 else math.inf
    require_room(positions, budget)
    if positions * (len(works) + 1) * (B + 1) ** 2 > _MOST_STEPS:
        raise OutOfBudget(
            f"This size is out of reach: an estimated 10^{digits:.0f} states, each with up to "
            f"{(len(works) + 1) * (B + 1):,} moves. {_ADVICE}",
            Limit.SIZE,
        )


def require_room(positions: float, budget: Budget) -> None:
    memory = positions * _POSITION_BYTES
    require_within_reach(states=positions, memory=memory, budget=budget, advice=_ADVICE)

"""Gives up on a search whose states never end, long before memory runs out."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from fifocheck.backend.symbolic.records import Shapes
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

Memories = Mapping[str, tuple[Any, Any]]
"""For the name of each owner of a memory: its first value, and its value in the newest state."""


def require_bounded(
    depth: int, count: int, setting: Setting, budget: Budget, memories: Callable[[], Memories]
) -> None:
    """Warn, and later stop, if the search is large, and deeper than the setting explains."""
    inputs = setting.inputs
    explained = 100 * max(setting.B, setting.opt.B) + (inputs.max_burst or 0)
    explained += setting.works[-1] if inputs.works or inputs.where else 0
    if depth <= 200 + explained or count <= 20_000:
        return
    drifts = [(*_drift(*pair), name) for name, pair in memories().items() if pair[0] != pair[1]]
    if not drifts:
        return
    _, remedy, name = max(drifts)
    budget.warn(f"The memory of {name} may take ever new values. {remedy}.")
    if depth > 2_000 + explained and count > 500_000:
        raise OutOfBudget(
            f"New states still appear after {depth:,} events, so the memory of {name} seems to "
            f"take new values without end. {remedy}, or try verify with --depth or --engine z3.",
            Limit.SIZE,
        )


def _drift(first: Any, newest: Any) -> tuple[float, str]:
    """How far a memory has moved, and what would bound it."""
    before, after = (Shapes(math.inf).record(memory)[1:] for memory in (first, newest))
    if len(after) > len(before) + 20:
        return len(after), "It gets longer, so keep only its last few items"
    changes = [new - old for old, new in zip(before + [0] * len(after), after, strict=False)]
    change = max(changes, key=abs, default=0)
    if change > 0:
        return change, "A number in it rises, so cap that with min()"
    if change < 0:
        return -change, "A number in it falls, so give that a floor with max()"
    return 0, "Keep it to finitely many"

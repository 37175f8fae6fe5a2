"""Declines at once a game that is too large, and finds a smaller one that is solved at once."""

import math

from attrs import evolve

from fifocheck.backend.tables.reach import require_within_reach
from fifocheck.backend.tables.sides import count_buffers, count_states
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from .energy import require_in_range
from .work_functions import WorkFunctions

_POSITION_BYTES = 16
_QUICK_STEPS, _MOST_STEPS_UNASKED, _MOST_STEPS = 3e8, 2e11, 1e12
_PYTHON_STEPS = 5_000
"""A move made in Python takes as long as so many steps in a kernel."""
_QUICK_BUFFERS, _QUICK_FUNCTIONS = 130, 3_000
_QUICK_STATES, _QUICK_STATES_WITH_SHORTCUT = 1_000, 10_000
_ADVICE = "Try a smaller size, or `fifocheck ratio` for one policy."


def require_small_enough(setting: Setting, budget: Budget) -> None:
    require_room(setting, budget, _fitted_functions(setting))
    require_in_range(_letters(setting), setting)
    require_room(setting, budget, _functions(setting, budget))


def require_room(setting: Setting, budget: Budget, functions: float) -> None:
    """For a game with this many work functions."""
    positions = functions * count_states(setting, setting.policy)
    memory, steps = positions * _POSITION_BYTES, min(_steps(setting, functions), 1e300)
    require_within_reach(states=positions, memory=memory, budget=budget, advice=_ADVICE)
    if steps > (_MOST_STEPS if budget.timeout else _MOST_STEPS_UNASKED):
        timed = "To try for it, give a time limit such as --timeout 3600."
        raise OutOfBudget(
            f"This size is out of reach: an estimated 10^{math.log10(positions):.0f} states and "
            f"10^{math.log10(steps):.0f} steps. {timed if steps <= _MOST_STEPS else _ADVICE}",
            Limit.SIZE,
        )


def is_quick_to_measure(setting: Setting) -> bool:
    """Whether the ratio of one policy is. Only the paper's model has a shortcut."""
    states = max(count_states(setting, side) for side in (setting.policy, setting.opt))
    return states <= (_QUICK_STATES if setting.extras else _QUICK_STATES_WITH_SHORTCUT)


def quick_part(setting: Setting, budget: Budget) -> Setting | None:
    """A quick game with only the first few works and ports, and so with a ratio no larger."""
    inputs, works, quick = setting.inputs, setting.works, None
    # A restriction may tell one number of ports from another.
    count, ports = 1, setting.ports if inputs.where else 1
    require_in_range(1, setting)
    while count <= len(works):
        fewer = evolve(inputs, works=inputs.works and works[:count])
        part = evolve(setting, k=works[count - 1], inputs=fewer, ports=ports)
        if _steps(part, 0) > _QUICK_STEPS or _steps(part, _functions(part, budget)) > _QUICK_STEPS:
            break
        quick = part
        count, ports = (count, ports + 1) if ports < setting.ports else (count + 1, ports)
    return quick


def _functions(setting: Setting, budget: Budget) -> float:
    """An estimate. Beyond the paper's model, it extends the growth over OPT's smallest sizes."""
    fitted, logs = _fitted_functions(setting), list[tuple[float, float]]()
    for size in range(1, setting.opt.B if setting.extras else 1):
        small = evolve(setting, opt_B=size)
        if (buffers := _opt_buffers(small)) * _letters(small) > 10 * _QUICK_BUFFERS:
            break
        count = WorkFunctions(small, budget).size
        logs.append((math.log10(buffers), math.log10(count)))
        if buffers > _QUICK_BUFFERS or count > _QUICK_FUNCTIONS:
            break
    if len(logs) < 2:
        return fitted
    (x0, y0), (x1, y1) = logs[-2:]
    digits = y1 + (y1 - y0) / (x1 - x0) * (math.log10(_opt_buffers(setting)) - x1)
    return max(fitted, math.pow(10, min(300, digits)))


def _fitted_functions(setting: Setting) -> float:
    """A fit to the paper's model at 23 sizes. A limit on bursts may leave far fewer."""
    power = 1.0
    if setting.opt.B > 1 and setting.inputs.max_burst is None:
        power = max(1.0, 0.85 + 0.43 * math.log(len(setting.works)))
    return math.pow(10, min(300, power * math.log10(_opt_buffers(setting))))


def _opt_buffers(setting: Setting) -> float:
    return count_buffers(*setting.opt, setting.works, 1, setting.ports)


def _letters(setting: Setting) -> int:
    return len(setting.works) * len(setting.values) * setting.ports + 1


def _steps(setting: Setting, functions: float) -> float:
    """To list the moves, to compare OPT's buffers, and to solve the game."""
    ours, theirs = count_states(setting, setting.policy), _opt_buffers(setting)
    width, rounds = setting.B + 1, max(setting.B, setting.opt.B) + 1
    listing = _PYTHON_STEPS * (ours * width + theirs)
    return _letters(setting) * (listing + rounds * (theirs * theirs + functions * ours * width))

"""Declines at once a game that is too large, and finds a smaller one that is solved at once."""

import math
from itertools import chain, product

from attrs import evolve

from fifocheck.backend.tables.reach import require_within_reach
from fifocheck.backend.tables.sides import count_buffers, count_states
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from .energy import require_in_range
from .work_functions import WorkFunctions

_POSITION_BYTES = 16
_QUICK_STEPS, _MOST_UNASKED, _MOST_STEPS = 3e8, 4e11, 1e12
"""About a second's work; the most without a time limit; and the most with one."""
_PYTHON_STEPS = 5_000
"""A move made in Python takes as long as so many steps in a kernel."""
_QUICK_MOVES, _QUICK_FUNCTIONS, _QUICK_PORTS = 2_000, 3_000, 6
_ADVICE = "Try a smaller size, or `fifocheck ratio` for one policy."


def require_small_enough(setting: Setting, budget: Budget) -> None:
    require_room(setting, budget, _fitted_functions(setting))
    require_in_range(_letters(setting), setting)
    require_room(setting, budget, functions := _functions(setting, budget))
    if (steps := _steps(setting, functions)) > (_MOST_STEPS if budget.timeout else _MOST_UNASKED):
        digits = math.log10(functions * count_states(setting, setting.policy))
        timed = "To try for it, give a time limit such as --timeout 3600."
        raise OutOfBudget(
            f"This size is out of reach: an estimated 10^{digits:.0f} states and "
            f"10^{math.log10(steps):.0f} steps. {timed if steps <= _MOST_STEPS else _ADVICE}",
            Limit.SIZE,
        )


def require_room(setting: Setting, budget: Budget, functions: float) -> None:
    """For a game with this many work functions."""
    positions = functions * count_states(setting, setting.policy)
    memory = positions * _POSITION_BYTES
    require_within_reach(states=positions, memory=memory, budget=budget, advice=_ADVICE)


def is_quick_to_measure(setting: Setting) -> bool:
    """Whether the ratio of one policy is. Only the paper's model has a shortcut."""
    states = max(count_states(setting, side) for side in (setting.policy, setting.opt))
    return states * _letters(setting) <= (_QUICK_MOVES if setting.extras else 20 * _QUICK_MOVES)


def quick_part(setting: Setting, budget: Budget) -> Setting | None:
    """A quick game with only the first few works and ports, and so with a ratio no larger."""
    inputs, works, quick = setting.inputs, setting.works, None
    # A restriction may tell one number of ports from another.
    ports = [setting.ports] if inputs.where else range(1, min(setting.ports, _QUICK_PORTS) + 1)
    sizes = chain(product([1], ports), ((count, ports[-1]) for count in range(2, len(works) + 1)))
    require_in_range(1, setting)
    for count, port_count in sizes:
        fewer = evolve(inputs, works=inputs.works and works[:count])
        part = evolve(setting, k=works[count - 1], inputs=fewer, ports=port_count)
        if _steps(part, 0) > _QUICK_STEPS or _steps(part, _functions(part, budget)) > _QUICK_STEPS:
            break
        quick = part
    return quick


def _functions(setting: Setting, budget: Budget) -> float:
    """An estimate, which extends their growth over OPT's smallest sizes."""
    fitted, logs = _fitted_functions(setting), list[tuple[float, float]]()
    if not setting.extras and _steps(setting, fitted) <= _QUICK_STEPS:
        return fitted
    for size in range(1, setting.opt.B):
        small = evolve(setting, opt_B=size)
        if (buffers := _opt_buffers(small)) * max(10, _letters(small)) > _QUICK_MOVES:
            break
        count = WorkFunctions(small, budget).size
        logs.append((math.log10(buffers), math.log10(count)))
        if count > _QUICK_FUNCTIONS:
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

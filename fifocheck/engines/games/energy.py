"""The energy game between an adversary, who picks each event, and a policy, which picks a move."""

from array import array
from fractions import Fraction

import numpy as np

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import DONE, PAUSED
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from .energy_kernel import ORDINARY, UNKNOWN, Arena, relax
from .moves import MoveTable
from .work_functions import Integers, WorkFunctions
from .work_functions_kernel import BLOCKED

_FUEL = 30_000_000
_STRIDE = 2**24
_HEADROOM = 4
"""How many full buffers' worth of energy a credit must have room for."""


class EnergyGame:
    def __init__(self, functions: WorkFunctions, moves: MoveTable, budget: Budget) -> None:
        self.functions, self.moves, self.budget = functions, moves, budget
        self.size = functions.size * moves.size
        self.ratio = Fraction(0)
        """The one that was tried last."""
        letters = len(moves.events)
        self.unit = 1 << (letters - 1).bit_length()
        """An energy of 1, as the kernels store it."""
        self.arena = Arena(
            functions.size,
            moves.size,
            letters,
            self.unit - 1,
            *_backwards(functions, budget),
            width=moves.targets.shape[2],
            targets=packed(moves.targets),
            rewards=array("i"),
            credits=filled("i", self.size, budget),
            replies=filled("i", moves.size, budget),
            worklist=array("b"),
        )
        self.credits = np.asarray(self.arena.credits)

    def attains(self, ratio: Fraction) -> bool:
        """Whether a policy does. If not, the credits' letters are a strategy that forces more."""
        arena, budget, status = self.arena, self.budget, PAUSED
        self.ratio, reward = ratio, self.unit * ratio.numerator
        require_in_range(reward, self.moves.setting)
        arena.charge = self.unit * ratio.denominator
        arena.rewards = packed(self.moves.gains * reward)
        arena.worklist = filled("b", arena.functions, budget)
        for start in range(0, self.size, _STRIDE):
            self.credits[start : start + _STRIDE] = UNKNOWN
            budget.check()
        self.credits[0], arena.worklist[0], arena.waiting, arena.swept = 0, 1, 1, 0
        while status == PAUSED:
            budget.check()
            budget.report(f"Trying {ratio}: {self.size:,} positions, {budget.elapsed:.0f} s")
            arena.fuel = _FUEL
            status = run(relax, arena)
        return status == DONE


def require_in_range(reward: int, setting: Setting) -> None:
    """`reward` is the energy that a value of 1 brings."""
    if reward * setting.values[-1] * max(setting.B, setting.opt.B) * _HEADROOM > ORDINARY:
        smaller = "smaller values" if setting.values[-1] > 1 else "a smaller size"
        raise OutOfBudget(f"The search passed its 32-bit range. Try {smaller}.", Limit.SIZE)


def packed(values: Integers, typecode: str = "i") -> "array[int]":
    return array(typecode, values.astype(typecode).tobytes())


def _backwards(
    functions: WorkFunctions, budget: Budget
) -> tuple["array[int]", "array[int]", "array[int]"]:
    """The arena's `first_source`, `sources` and `source_gains`."""
    budget.reserve(64 * functions.targets.size)
    sources, letters = np.nonzero(functions.targets != BLOCKED)
    entries = functions.targets[sources, letters] * functions.targets.shape[1] + letters
    counts = np.bincount(entries + 1, minlength=functions.targets.size + 1)
    budget.check()
    order = entries.argsort(kind="stable")
    budget.check()
    gains = functions.gains[sources, letters]
    return packed(counts.cumsum()), packed(sources[order]), packed(gains[order])

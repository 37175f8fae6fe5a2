"""The game between an adversary, who picks each event, and a policy, which picks its move."""

from array import array
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.runtime import run
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from . import kernel
from .board import Board
from .hindsight import Hindsight
from .hindsight_kernel import BLOCKED
from .kernel import ORDINARY, PAUSED, SETTLED, UNKNOWN, Arena

Integers = NDArray[np.integer[Any]]

_FUEL = 30_000_000
_HEADROOM = 4
"""How many full buffers' worth of cost a threat must have room for."""


class Game:
    def __init__(self, hindsight: Hindsight, board: Board, budget: Budget) -> None:
        self.hindsight, self.board, self.budget = hindsight, board, budget
        self.size = hindsight.size * board.size
        self.cost = 0
        """Of a packet that the policy sends."""
        letters = len(board.events)
        self.unit = 1 << (letters - 1).bit_length()
        """A threat of 1."""
        self.arena = Arena(
            hindsight.size,
            board.size,
            letters,
            self.unit - 1,
            *_backwards(hindsight),
            width=board.targets.shape[2],
            targets=packed(board.targets),
            costs=array("i"),
            threats=filled("i", self.size, budget),
            replies=filled("i", board.size, budget),
            changed=array("b"),
        )
        self.threats = np.frombuffer(self.arena.threats, np.int32)

    def attains(self, ratio: Fraction) -> bool:
        """Whether a policy does. If not, the threats' letters are a strategy that forces more."""
        arena, budget, status = self.arena, self.budget, PAUSED
        arena.gain, self.cost = (self.unit * part for part in (ratio.denominator, ratio.numerator))
        if self.cost * _HEADROOM * self.board.buffers[0].capacity > ORDINARY:
            raise OutOfBudget("The search passed its 32-bit range. Try a smaller size.", Limit.SIZE)
        arena.costs = packed(self.board.sent * self.cost)
        arena.changed = filled("b", arena.functions, budget)
        self.threats.fill(UNKNOWN)
        self.threats[0], arena.changed[0], arena.waiting, arena.swept = 0, 1, 1, 0
        while status == PAUSED:
            budget.check()
            budget.report(f"Trying {ratio}: {self.size:,} positions, {budget.elapsed:.0f} s")
            arena.fuel = _FUEL
            status = run(kernel.relax, arena)
        return status == SETTLED


def packed(values: Integers) -> "array[int]":
    return array("i", values.astype(np.int32).tobytes())


def _backwards(hindsight: Hindsight) -> tuple["array[int]", "array[int]"]:
    sources, letters = np.nonzero(hindsight.targets != BLOCKED)
    entries = hindsight.targets[sources, letters] * hindsight.targets.shape[1] + letters
    counts = np.bincount(entries + 1, minlength=hindsight.targets.size + 1)
    marked = 2 * sources + hindsight.gains[sources, letters]
    return packed(counts.cumsum()), packed(marked[entries.argsort(kind="stable")])

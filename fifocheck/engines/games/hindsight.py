"""An automaton that reads the input and says when the offline optimum grows by a packet."""

from array import array
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.pool import Heap, Pool, add, make_room, record_of
from fifocheck.backend.native.runtime import run
from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Event
from fifocheck.support.budget import Budget

from . import hindsight_kernel as kernel
from .hindsight_kernel import BLOCKED, LAG_BITS, LAG_MASK, Optimum, WorkFunctions
from .reach import require_room

_BATCH = 2**15


class Hindsight:
    """Its states are work functions. State 0 is the start, and enough ticks lead back to it."""

    def __init__(
        self, B: int, events: Sequence[int], max_burst: int | None, budget: Budget
    ) -> None:
        self._buffers = [Buffer((), B)]
        opt = self._tabulate_opt(events, budget)
        while sum(self._raise_handicaps(opt, x, budget) for x in range(opt.size)):
            budget.report(f"Comparing OPT's {opt.size:,} buffers")
        self._handicap = opt.handicap
        self._pool = pool = Pool(Heap())
        scratch = filled("q", opt.size + 2, budget)
        functions = WorkFunctions(pool, max_burst or 0, array("i"), array("b"), scratch)
        add(pool, [0, 0], budget)
        status = kernel.CROWDED
        while status != kernel.DONE:
            make_room(pool, budget, len(scratch))
            grow(functions.targets, pool.capacity * len(events), budget)
            grow(functions.gains, pool.capacity * len(events), budget)
            status = run(kernel.extend, opt, functions, functions.filled + _BATCH)
            budget.check()
            require_room(pool.count * opt.size, budget)
            budget.report(f"Following OPT: {pool.count:,} work functions")
        self.size, shape = pool.count, (pool.count, len(events))
        self.targets = np.array(functions.targets[: functions.filled]).reshape(shape)
        self.gains = np.array(functions.gains[: functions.filled]).reshape(shape)

    def prospects(self, state: int) -> list[tuple[tuple[int, ...], int]]:
        """The buffers that OPT might hold, each with its lag."""
        return [(tuple(self._buffers[held]), lag) for held, lag in self.numbered_prospects(state)]

    def numbered_prospects(self, state: int) -> list[tuple[int, int]]:
        return [(item >> LAG_BITS, item & LAG_MASK) for item in record_of(self._pool, state)[1:]]

    @cached_property
    def bursts(self) -> NDArray[np.int64]:
        """For each state, the arrivals so far in the slot, if there is a limit on them."""
        return np.array([record_of(self._pool, state)[0] for state in range(self.size)])

    def lags_of_all_buffers(self, budget: Budget) -> NDArray[np.int16]:
        """For each state and each buffer of OPT, a lag at which such a prospect is needless."""
        handicap = np.array(self._handicap).reshape(len(self._buffers), -1)
        budget.reserve(2 * self.size * len(handicap))
        table = np.empty((self.size, len(handicap)), np.int16)
        for state in range(self.size):
            held, lags = np.array(self.numbered_prospects(state)).T
            table[state] = (handicap[held] + lags[:, None]).min(axis=0)
            budget.check()
        return table

    def _tabulate_opt(self, events: Sequence[int], budget: Budget) -> Optimum:
        buffers, numbers, targets = self._buffers, {self._buffers[0]: 0}, array("i")
        for buffer in buffers:
            for event in (Event(work, opt_accepts=True) for work in events):
                move = opt_move(buffer, event, 1)
                if (number := numbers.setdefault(move.after, len(buffers))) == len(buffers):
                    buffers.append(move.after)
                targets.append(number if event.tick or move.accepted else BLOCKED)
            budget.check()
        return Optimum(len(buffers), len(events), targets, filled("i", len(buffers) ** 2, budget))

    @staticmethod
    def _raise_handicaps(opt: Optimum, x: int, budget: Budget) -> int:
        budget.check()
        return run(kernel.raise_handicaps, opt, x)

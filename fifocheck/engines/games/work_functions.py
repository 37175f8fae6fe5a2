"""A deterministic automaton that reads the input, and says by how much the optimum grows."""

from array import array
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.pool import Heap, Pool, add, make_room, record_of
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import DONE, PAUSED
from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Event
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget

from . import work_functions_kernel as kernel
from .numbering import Numbering
from .work_functions_kernel import BLOCKED, LAG_BITS, LAG_MASK, FunctionTable, OptTable

Integers = NDArray[np.integer[Any]]

_FUEL = 10_000_000


class WorkFunctions:
    """`targets` and `gains` are indexed by work function and letter.

    Work function 0 is the start, and enough ticks lead back to it.
    """

    def __init__(
        self, setting: Setting, budget: Budget, watch: Callable[[int], None] = lambda count: None
    ) -> None:
        """`watch` is given their number as it grows, and may give up by raising."""
        self.buffers, opt = _tabulate_opt(setting, budget)
        while sum(_raise_deficits(opt, x, budget) for x in range(opt.size)):
            budget.report(f"Comparing OPT's {opt.size:,} buffers")
        self._deficits = np.asarray(opt.deficits).reshape(opt.size, opt.size)
        self._pool = pool = Pool(Heap())
        scratch = filled("q", opt.size + 2, budget)
        table = FunctionTable(pool, setting.inputs.max_burst or 0, array("i"), array("i"), scratch)
        add(pool, [0, 0], budget)
        status = PAUSED
        while status != DONE:
            make_room(pool, budget, len(scratch))
            grow(table.targets, pool.capacity * opt.letters, budget)
            grow(table.gains, pool.capacity * opt.letters, budget)
            table.fuel = _FUEL
            status = run(kernel.extend, opt, table)
            budget.check()
            watch(pool.count)
            budget.report(f"Following OPT: {pool.count:,} work functions")
        self.size = pool.count
        self.targets = np.asarray(table.targets)[: table.filled].reshape(self.size, -1)
        self.gains = np.asarray(table.gains)[: table.filled].reshape(self.size, -1)

    def antichain(self, function: int) -> list[tuple[int, int]]:
        """The index of each buffer that OPT might hold, with its lag."""
        return [(pair >> LAG_BITS, pair & LAG_MASK) for pair in record_of(self._pool, function)[1:]]

    @cached_property
    def bursts(self) -> Integers:
        """For each work function, the arrivals so far in the slot, if there is a limit on them."""
        return np.take(self._pool.heap.data, self._pool.offsets[: self.size])

    def dominated_lags(self, budget: Budget) -> Integers:
        """For each work function and each buffer of OPT, the least lag that it dominates."""
        # A lag in an antichain is below some deficit.
        kind = np.dtype(np.int16 if self._deficits.max() < 2**14 else np.int64)
        budget.reserve(kind.itemsize * self.size * len(self.buffers))
        table = np.empty((self.size, len(self.buffers)), kind)
        for function in range(self.size):
            held, lags = np.array(self.antichain(function)).T
            table[function] = (self._deficits[held] + lags[:, None]).min(axis=0)
            budget.check()
        return table


def _tabulate_opt(setting: Setting, budget: Budget) -> tuple[list[Buffer], OptTable]:
    """OPT earns a packet's value as it accepts it, so in its buffers every value is 1."""
    (B, C), events, targets = setting.opt, setting.events, array("i")
    buffers = Numbering(setting.empty(B), budget, "Listing OPT's moves")
    for buffer in buffers:
        for event in events:
            move = opt_move(buffer, Event(event.work, opt_accepts=True, port=event.port), C)
            targets.append(buffers.number(move.after) if event.tick or move.accepted else BLOCKED)
    values = array("i", [0 if event.tick else event.value for event in events])
    size = len(buffers.states)
    deficits = filled("i", size**2, budget)
    return buffers.states, OptTable(size, len(events), values, targets, deficits)


def _raise_deficits(opt: OptTable, x: int, budget: Budget) -> int:
    budget.check()
    return run(kernel.raise_deficits, opt, x)

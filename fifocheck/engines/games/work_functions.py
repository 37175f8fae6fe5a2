"""A deterministic automaton that follows every choice of OPT, and says how the optimum grows.

OPT never drops, so it earns a packet's value as soon as it accepts it. A *work function* gives
each buffer that OPT might hold a *lag*: how much less OPT has then earned than at best. One pair of
a buffer and a lag *dominates* another if it can never fall behind it, so only an antichain is kept.

A stored work function is the burst so far, and then its pairs, each one integer, in rising order.
"""

from array import array
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from attrs import define
from numpy.typing import NDArray

from fifocheck.backend.native.arrays import Int32s, Int64s, filled, grow
from fifocheck.backend.native.pool import Heap, Pool, add, intern, is_crowded, make_room, record_of
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import DONE, PAUSED
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Event
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget

from .numbering import Numbering

Integers = NDArray[np.integer[Any]]

LAG_BITS = 32
LAG_MASK = (1 << LAG_BITS) - 1
_FUEL = 10_000_000


@define
class OptTable:
    """OPT's buffers. The last letter is the tick, and each other one accepts an arrival."""

    size: int
    letters: int
    values: Int32s
    """What each letter earns."""
    targets: Int32s
    deficits: Int32s
    """At x * size + y: OPT with buffer x need never earn less than with y by more than this."""


@define
class FunctionTable:
    pool: Pool
    most_burst: int
    """0 for no limit."""
    targets: Int32s
    gains: Int32s
    scratch: Int64s
    filled: int = 0
    fuel: int = 0


class WorkFunctions:
    """`targets` and `gains` are indexed by work function and letter.

    Work function 0 is the start, and enough ticks lead back to it.
    """

    def __init__(
        self, setting: Setting, budget: Budget, watch: Callable[[int], None] = lambda count: None
    ) -> None:
        """`watch` is given their number as it grows, and may give up by raising."""
        self.buffers, opt = _tabulate_opt(setting, budget)
        while sum(_raise_row(opt, x, budget) for x in range(opt.size)):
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
            status = run(_extend, opt, table)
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


def _raise_row(opt: OptTable, x: int, budget: Budget) -> int:
    budget.check()
    return run(_raise_deficits, opt, x)


def _raise_deficits(opt: OptTable, x: int) -> int:
    """One round for one buffer. Whatever y does, x answers as best it can. Counts the changes."""
    size, letters, targets, deficits = opt.size, opt.letters, opt.targets, opt.deficits
    tick, changes = letters - 1, 0
    for y in range(size):
        needed = deficits[targets[x * letters + tick] * size + targets[y * letters + tick]]
        for letter in range(tick):
            x_after, y_after = targets[x * letters + letter], targets[y * letters + letter]
            if y_after != BLOCKED:
                answer = opt.values[letter] + deficits[x * size + y_after]
                if x_after != BLOCKED:
                    answer = min(answer, deficits[x_after * size + y_after])
                needed = max(needed, answer)
        if needed > deficits[x * size + y]:
            deficits[x * size + y], changes = needed, changes + 1
    return changes


def _dominates(opt: OptTable, one: int, other: int) -> int:
    ahead = (other & LAG_MASK) - (one & LAG_MASK)
    return ahead >= opt.deficits[(one >> LAG_BITS) * opt.size + (other >> LAG_BITS)]


def _insert(opt: OptTable, antichain: Int64s, end: int, pair: int) -> int:
    """Add a pair to `antichain[1:end]` unless it is dominated. Returns the new end."""
    for at in range(1, end):
        if _dominates(opt, antichain[at], pair):
            return end
    left = 1
    for at in range(1, end):
        if not _dominates(opt, pair, antichain[at]):
            antichain[left], left = antichain[at], left + 1
    at = left
    while at > 1 and antichain[at - 1] > pair:
        antichain[at], at = antichain[at - 1], at - 1
    antichain[at] = pair
    return left + 1


def _successor(opt: OptTable, table: FunctionTable, first: int, letter: int) -> int:
    """The work function after a letter, from the one that starts at `first` in the heap."""
    data, antichain, value = table.pool.heap.data, table.scratch, opt.values[letter]
    tick, end, gain = letter == opt.letters - 1, 1, 0
    for at in range(first + 1, first + data[first - 1]):
        # Each lag is raised by the value for now, so that accepting cannot make it negative.
        lag, after = data[at] & LAG_MASK, opt.targets[(data[at] >> LAG_BITS) * opt.letters + letter]
        if not tick:
            end = _insert(opt, antichain, end, data[at] + value)
        if after != BLOCKED:
            end = _insert(opt, antichain, end, (after << LAG_BITS) + lag)
            gain = max(gain, value - lag)
    for at in range(1, end):
        antichain[at] -= value - gain
    antichain[0] = 0 if tick or not table.most_burst else data[first] + 1
    table.gains[table.filled] = gain
    table.fuel -= end * data[first - 1]
    return intern(table.pool, antichain, 0, end)


def _extend(opt: OptTable, table: FunctionTable) -> int:
    pool = table.pool
    while table.filled < pool.count * opt.letters:
        if table.fuel <= 0 or is_crowded(pool):
            return PAUSED
        first = pool.offsets[table.filled // opt.letters]
        letter, target = table.filled % opt.letters, BLOCKED
        room = not table.most_burst or pool.heap.data[first] < table.most_burst
        if room or letter == opt.letters - 1:
            target = _successor(opt, table, first, letter)
        table.targets[table.filled] = target
        table.filled += 1
    return DONE

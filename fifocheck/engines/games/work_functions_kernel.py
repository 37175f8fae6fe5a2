"""Follows every choice of OPT at once.

OPT never drops, so it earns a packet's value as soon as it accepts it. A *work function* gives
each buffer that OPT might hold a *lag*: how much less OPT has then earned than at best. One pair of
a buffer and a lag *dominates* another if it can never fall behind it, so only an antichain is kept.

A stored work function is the burst so far, and then its pairs, each one integer, in rising order.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.native.status import CROWDED, DONE, PAUSED

BLOCKED = -1
LAG_BITS = 32
LAG_MASK = (1 << LAG_BITS) - 1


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


def raise_deficits(opt: OptTable, x: int) -> int:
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


def extend(opt: OptTable, table: FunctionTable) -> int:
    pool = table.pool
    while table.filled < pool.count * opt.letters:
        if table.fuel <= 0:
            return PAUSED
        if is_crowded(pool):
            return CROWDED
        first = pool.offsets[table.filled // opt.letters]
        letter, target = table.filled % opt.letters, BLOCKED
        room = not table.most_burst or pool.heap.data[first] < table.most_burst
        if room or letter == opt.letters - 1:
            target = _successor(opt, table, first, letter)
        table.targets[table.filled] = target
        table.filled += 1
    return DONE

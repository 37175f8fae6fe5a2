"""Follows every choice of OPT at once.

OPT never drops, so a packet counts as soon as it is accepted. A *prospect* is a buffer that OPT
might hold, with its *lag*: how many fewer packets it has then accepted than at best. A *work
function* is the burst so far, followed by the prospects that no other makes needless, in order.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s
from fifocheck.backend.native.pool import Pool, intern, is_crowded

BLOCKED = -1
DONE, PAUSED, CROWDED = 0, 1, 2
LAG_BITS = 24
LAG_MASK = (1 << LAG_BITS) - 1


@define
class Optimum:
    """OPT's buffers. The last letter is the tick, and each other one accepts an arrival."""

    size: int
    letters: int
    targets: Int32s
    handicap: Int32s
    """At x * size + y: OPT with buffer x can stay within so many packets of OPT with buffer y."""


@define
class WorkFunctions:
    pool: Pool
    most_burst: int
    """0 for no limit."""
    targets: Int32s
    gains: Int8s
    scratch: Int64s
    filled: int = 0


def raise_handicaps(opt: Optimum, x: int) -> int:
    """One round for one buffer. Whatever y does, x answers as best it can. Counts the changes."""
    size, letters, targets, handicap = opt.size, opt.letters, opt.targets, opt.handicap
    tick, changes = letters - 1, 0
    for y in range(size):
        needed = handicap[targets[x * letters + tick] * size + targets[y * letters + tick]]
        for letter in range(tick):
            x_after, y_after = targets[x * letters + letter], targets[y * letters + letter]
            if y_after != BLOCKED:
                answer = 1 + handicap[x * size + y_after]
                if x_after != BLOCKED:
                    answer = min(answer, handicap[x_after * size + y_after])
                needed = max(needed, answer)
        if needed > handicap[x * size + y]:
            handicap[x * size + y], changes = needed, changes + 1
    return changes


def _covers(opt: Optimum, one: int, other: int) -> int:
    ahead = (other & LAG_MASK) - (one & LAG_MASK)
    return ahead >= opt.handicap[(one >> LAG_BITS) * opt.size + (other >> LAG_BITS)]


def _offer(opt: Optimum, kept: Int64s, end: int, prospect: int) -> int:
    """Add a prospect to `kept[1:end]` unless it is needless. Returns the new end."""
    for at in range(1, end):
        if _covers(opt, kept[at], prospect):
            return end
    left = 1
    for at in range(1, end):
        if not _covers(opt, prospect, kept[at]):
            kept[left], left = kept[at], left + 1
    at = left
    while at > 1 and kept[at - 1] > prospect:
        kept[at], at = kept[at - 1], at - 1
    kept[at] = prospect
    return left + 1


def _follow(opt: Optimum, functions: WorkFunctions, first: int, letter: int) -> int:
    """Fill the next entry, from the work function that starts at `first` in the heap."""
    data, kept = functions.pool.heap.data, functions.scratch
    tick, end, gain = letter == opt.letters - 1, 1, 0
    for at in range(first + 1, first + data[first - 1]):
        # Each lag is raised by 1 for now, so that accepting cannot make it negative.
        lag, after = data[at] & LAG_MASK, opt.targets[(data[at] >> LAG_BITS) * opt.letters + letter]
        if not tick:
            end = _offer(opt, kept, end, data[at] + 1)
        if after != BLOCKED:
            end = _offer(opt, kept, end, (after << LAG_BITS) + lag + tick)
            gain = max(gain, lag + tick == 0)
    for at in range(1, end):
        kept[at] -= 1 - gain
    kept[0] = 0 if tick or not functions.most_burst else data[first] + 1
    functions.gains[functions.filled] = gain
    return intern(functions.pool, kept, 0, end)


def extend(opt: Optimum, functions: WorkFunctions, stop: int) -> int:
    pool = functions.pool
    while functions.filled < pool.count * opt.letters:
        if functions.filled >= stop:
            return PAUSED
        if is_crowded(pool):
            return CROWDED
        first = pool.offsets[functions.filled // opt.letters]
        letter, target = functions.filled % opt.letters, BLOCKED
        room = not functions.most_burst or pool.heap.data[first] < functions.most_burst
        if room or letter == opt.letters - 1:
            target = _follow(opt, functions, first, letter)
        functions.targets[functions.filled] = target
        functions.filled += 1
    return DONE

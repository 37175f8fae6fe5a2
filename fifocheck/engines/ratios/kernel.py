"""Longest paths in the product of two automata, where a move weighs q × their gain − p × ours.

The *lead* is the weight of a path. It stays bounded exactly if their ratio is at most p / q.

A *cell* is `our state * their states + their state`.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.status import DONE, OVERFLOWED, PAUSED
from fifocheck.backend.tables.kernel import BLOCKED

LARGEST_LEAD = 2**30
_PROBES = 16


@define
class Automaton:
    """A transition table that keeps of each move only what it gains."""

    size: int
    letters: int
    packets: Int64s
    """The work, the value and the port of each letter's event."""
    targets: Int32s
    gains: Int32s


@define
class LongestPaths:
    ours: Automaton
    theirs: Automaton
    options: int
    """How many of their letters go with each of ours."""
    lead: Int32s
    parent: Int32s
    """The cell that last raised this one's lead. Any cycle of parents is a gaining loop."""
    finder: Int32s
    """The cell from which this one was first reached."""
    changed: Int8s
    queued: Int8s
    """Which of our states have changed cells."""
    columns: Int64s
    largest: int
    """No lead may reach this size. Twice its negative marks a cell that was not reached."""
    q: int = 1
    p: int = 0
    waiting: int = 0
    swept: int = 0
    head: int = 0
    tail: int = 0
    fuel: int = 0
    reached: int = 1


def _relax_row(paths: LongestPaths, row: int) -> int:
    ours, lead, changed, columns = paths.ours, paths.lead, paths.changed, paths.columns
    width, letters, q = paths.theirs.size, paths.theirs.letters, paths.q
    targets, gains, count, largest = paths.theirs.targets, paths.theirs.gains, 0, paths.largest
    for column in range(width):
        columns[count] = column
        count += changed[row * width + column]
        changed[row * width + column] = 0
    for letter in range(letters):
        entry = row * ours.letters + letter // paths.options
        following, cost, raised = ours.targets[entry], paths.p * ours.gains[entry], 0
        if following == BLOCKED:
            continue
        for index in range(count):
            move, source = columns[index] * letters + letter, row * width + columns[index]
            if targets[move] == BLOCKED:
                continue
            cell, value = following * width + targets[move], lead[source] + q * gains[move] - cost
            if value <= -largest or value >= largest:
                return OVERFLOWED
            if value > lead[cell]:
                if lead[cell] == -2 * largest and paths.finder[cell] == MISSING:
                    paths.finder[cell] = source
                    paths.reached += 1
                lead[cell], paths.parent[cell], changed[cell], raised = value, source, 1, 1
        if raised and not paths.queued[following]:
            paths.queued[following], paths.waiting = 1, paths.waiting + 1
    paths.fuel -= width // 4 + (2 + count) * letters
    return DONE


def relax(paths: LongestPaths) -> int:
    """One sweep over the queued rows, up and down in turn, or less if the fuel runs out."""
    size = paths.ours.size
    while paths.fuel > 0:
        row = paths.swept if paths.swept < size else 2 * size - 1 - paths.swept
        paths.swept = (paths.swept + 1) % (2 * size)
        if paths.queued[row]:
            paths.queued[row], paths.waiting = 0, paths.waiting - 1
            if _relax_row(paths, row) == OVERFLOWED:
                return OVERFLOWED
        if paths.swept % size == 0:
            break
    return PAUSED if paths.waiting else DONE


def _cycle_above(parent: Int32s, cell: int) -> int:
    """Brent's method."""
    mark, steps, stride = cell, 0, 1
    while parent[cell] != MISSING:
        cell, steps = parent[cell], steps + 1
        if cell == mark:
            return cell
        if steps == stride:
            mark, steps, stride = cell, 0, 2 * stride
    return MISSING


def probe(paths: LongestPaths, found: Int64s) -> int:
    """Look for cycles of parents above a few changed cells. Lists a cell on each, and counts them.

    After n rounds a changed cell has n ancestors, so while leads keep rising this must succeed.
    """
    width, passed, count = paths.theirs.size, 0, 0
    for row in range(paths.ours.size):
        passed += paths.queued[row]
        if not paths.queued[row] or (passed - 1) % (paths.waiting // _PROBES + 1):
            continue
        best = MISSING
        for cell in range(row * width, (row + 1) * width):
            if paths.changed[cell] and (best == MISSING or paths.lead[cell] > paths.lead[best]):
                best = cell
        if best != MISSING:
            found[count] = _cycle_above(paths.parent, best)
            count += found[count] != MISSING
    return count


def clear(paths: LongestPaths, start: int, stop: int) -> int:
    for cell in range(start, stop):
        paths.lead[cell], paths.parent[cell], paths.changed[cell] = -2 * paths.largest, MISSING, 0
    return 0


def forget_parents(paths: LongestPaths, start: int, stop: int) -> int:
    for cell in range(start, stop):
        paths.parent[cell] = MISSING
    return 0


def close_loop(paths: LongestPaths, anchor: int, frontier: Int32s) -> int:
    """Breadth first from the anchor, along moves that keep a settled lead exactly.

    Any loop of those breaks even. Returns the last cell of the first one in which they gain.
    An item of `frontier` is twice a cell, plus 1 if they gained on the way there.
    """
    ours, theirs, width = paths.ours, paths.theirs, paths.theirs.size
    while paths.head < paths.tail:
        source, scored = frontier[paths.head] >> 1, frontier[paths.head] & 1
        if paths.fuel <= 0:
            return PAUSED
        paths.head, paths.fuel = paths.head + 1, paths.fuel - 4 * theirs.letters
        for letter in range(theirs.letters):
            entry = source // width * ours.letters + letter // paths.options
            move = source % width * theirs.letters + letter
            if ours.targets[entry] == BLOCKED or theirs.targets[move] == BLOCKED:
                continue
            cell = ours.targets[entry] * width + theirs.targets[move]
            worth = paths.q * theirs.gains[move] - paths.p * ours.gains[entry]
            if paths.lead[source] + worth != paths.lead[cell]:
                continue
            if cell == anchor and (scored or theirs.gains[move]):
                return source
            if cell != anchor and paths.parent[cell] == MISSING:
                paths.parent[cell] = source
                frontier[paths.tail] = 2 * cell + (scored or theirs.gains[move] > 0)
                paths.tail += 1
    return MISSING

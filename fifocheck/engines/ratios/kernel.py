"""Longest paths in the product of two automata, when a packet of theirs is worth `gain` and one of
ours costs `cost`. The lead stays bounded exactly if their ratio is at most cost / gain.

A *cell* is `our state * their states + their state`.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.tables.kernel import BLOCKED

UNREACHED = -(2**31)
SETTLED, PAUSED, OVERFLOWED = 0, -2, -3
LARGEST_LEAD = 2**30
_PROBES = 16


@define
class Automaton:
    """A transition table that keeps of each move only how many packets it sent."""

    size: int
    letters: int
    works: Int64s
    """The work of each letter's event."""
    targets: Int32s
    sent: Int32s


@define
class Race:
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
    gain: int = 1
    cost: int = 0
    waiting: int = 0
    swept: int = 0
    head: int = 0
    tail: int = 0
    fuel: int = 0
    reached: int = 1


def _relax_row(race: Race, row: int) -> int:
    ours, lead, changed, columns = race.ours, race.lead, race.changed, race.columns
    width, letters, gain = race.theirs.size, race.theirs.letters, race.gain
    targets, sent, count = race.theirs.targets, race.theirs.sent, 0
    for column in range(width):
        columns[count] = column
        count += changed[row * width + column]
        changed[row * width + column] = 0
    for letter in range(letters):
        entry = row * ours.letters + letter // race.options
        following, cost, raised = ours.targets[entry], race.cost * ours.sent[entry], 0
        if following == BLOCKED:
            continue
        for index in range(count):
            move, source = columns[index] * letters + letter, row * width + columns[index]
            if targets[move] == BLOCKED:
                continue
            cell, value = following * width + targets[move], lead[source] + gain * sent[move] - cost
            if value <= -LARGEST_LEAD or value >= LARGEST_LEAD:
                return OVERFLOWED
            if value > lead[cell]:
                if lead[cell] == UNREACHED and race.finder[cell] == MISSING:
                    race.finder[cell] = source
                    race.reached += 1
                lead[cell], race.parent[cell], changed[cell], raised = value, source, 1, 1
        if raised and not race.queued[following]:
            race.queued[following], race.waiting = 1, race.waiting + 1
    race.fuel -= width // 4 + (2 + count) * letters
    return SETTLED


def relax(race: Race) -> int:
    """One sweep over the queued rows, up and down in turn, or less if the fuel runs out."""
    size = race.ours.size
    while race.fuel > 0:
        row = race.swept if race.swept < size else 2 * size - 1 - race.swept
        race.swept = (race.swept + 1) % (2 * size)
        if race.queued[row]:
            race.queued[row], race.waiting = 0, race.waiting - 1
            if _relax_row(race, row) == OVERFLOWED:
                return OVERFLOWED
        if race.swept % size == 0:
            break
    return PAUSED if race.waiting else SETTLED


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


def probe(race: Race, found: Int64s) -> int:
    """Look for cycles of parents above a few changed cells. Lists a cell on each, and counts them.

    After n rounds a changed cell has n ancestors, so while leads keep rising this must succeed.
    """
    width, passed, count = race.theirs.size, 0, 0
    for row in range(race.ours.size):
        passed += race.queued[row]
        if not race.queued[row] or (passed - 1) % (race.waiting // _PROBES + 1):
            continue
        best = MISSING
        for cell in range(row * width, (row + 1) * width):
            if race.changed[cell] and (best == MISSING or race.lead[cell] > race.lead[best]):
                best = cell
        if best != MISSING:
            found[count] = _cycle_above(race.parent, best)
            count += found[count] != MISSING
    return count


def clear(race: Race, start: int, stop: int) -> int:
    for cell in range(start, stop):
        race.lead[cell], race.parent[cell], race.changed[cell] = UNREACHED, MISSING, 0
    return 0


def forget_parents(race: Race, start: int, stop: int) -> int:
    for cell in range(start, stop):
        race.parent[cell] = MISSING
    return 0


def close_loop(race: Race, anchor: int, frontier: Int32s) -> int:
    """Breadth first from the anchor, along moves that keep a settled lead exactly.

    Any loop of those breaks even. Returns the last cell of the first one in which they send a
    packet. An item of `frontier` is twice a cell, plus 1 if they sent on the way there.
    """
    ours, theirs, width = race.ours, race.theirs, race.theirs.size
    while race.head < race.tail:
        source, scored = frontier[race.head] >> 1, frontier[race.head] & 1
        if race.fuel <= 0:
            return PAUSED
        race.head, race.fuel = race.head + 1, race.fuel - 4 * theirs.letters
        for letter in range(theirs.letters):
            entry = source // width * ours.letters + letter // race.options
            move = source % width * theirs.letters + letter
            if ours.targets[entry] == BLOCKED or theirs.targets[move] == BLOCKED:
                continue
            cell = ours.targets[entry] * width + theirs.targets[move]
            worth = race.gain * theirs.sent[move] - race.cost * ours.sent[entry]
            if race.lead[source] + worth != race.lead[cell]:
                continue
            if cell == anchor and (scored or theirs.sent[move]):
                return source
            if cell != anchor and race.parent[cell] == MISSING:
                race.parent[cell] = source
                frontier[race.tail] = 2 * cell + (scored or theirs.sent[move] > 0)
                race.tail += 1
    return MISSING

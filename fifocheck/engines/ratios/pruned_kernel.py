"""The kernel of the pruned search: longest paths as in `kernel`, keeping only undominated ones.

The *edge* of one state of the rival over another is the most packets that it can ever get ahead by
starting there. Take two runs that leave the policy in the same state. If the first one's lead plus
its edge is no more than the second one's lead, the second *dominates* it: whatever input follows,
the second can do as well. So the first is dropped.

A *run* is `RUN_WORDS` integers in `runs`, and is known by where they start.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.tables.kernel import BLOCKED

from .kernel import LARGEST_LEAD, OVERFLOWED, PAUSED, SETTLED, Automaton

UNBOUNDED = 127
"""An edge that is too large to store. Such a state is never dominated by the other."""
CROWDED = -4
COLUMN, LEAD, NEXT, PARENT, LETTER, RUN_WORDS = range(6)


@define
class Edges:
    theirs: Automaton
    options: int
    values: Int8s
    """The edge of a over b is at `a * theirs.size + b`."""
    raised: int = 0


def raise_edges(edges: Edges, state: int) -> int:
    """Look one move further, for the edges of one state. They are right once none rises."""
    theirs, values, options = edges.theirs, edges.values, edges.options
    width, letters = theirs.size, theirs.letters
    for letter in range(letters):
        following = theirs.targets[state * letters + letter]
        if following == BLOCKED:
            continue
        sent, first = theirs.sent[state * letters + letter], letter - letter % options
        for other in range(width):
            least = UNBOUNDED
            for reply in range(other * letters + first, other * letters + first + options):
                if theirs.targets[reply] != BLOCKED:
                    later = values[following * width + theirs.targets[reply]]
                    if later != UNBOUNDED:
                        least = min(least, sent - theirs.sent[reply] + later)
            if least > values[state * width + other]:
                values[state * width + other], edges.raised = least, 1
    return 0


@define
class Fronts:
    """For each of our states, a list of the runs to it that no other dominates, newest first."""

    ours: Automaton
    edges: Edges
    runs: Int32s
    newest: Int32s
    extended: Int32s
    """The newest run of each list when it was last extended by every move."""
    fresh: Int64s
    gain: int
    cost: int
    used: int = 0
    room: int = 0
    kept: int = 0
    best: int = 0
    """The run with the largest lead so far."""
    swept: int = 0
    quiet: int = 0
    """How many rows in a row had nothing new."""
    fuel: int = 0


def _offer(fronts: Fronts, row: int, column: int, lead: int) -> int:
    """Add a run to the row's list and drop those that it dominates, unless it is dominated."""
    runs, edges, width = fronts.runs, fronts.edges.values, fronts.edges.theirs.size
    at, gain = fronts.newest[row], fronts.gain
    while at != MISSING:
        edge = edges[column * width + runs[at + COLUMN]]
        if lead + gain * edge <= runs[at + LEAD] and edge != UNBOUNDED:
            return MISSING
        at = runs[at + NEXT]
    added, last = fronts.used, fronts.used
    at = fronts.newest[row]
    while at != MISSING:
        edge = edges[runs[at + COLUMN] * width + column]
        if runs[at + LEAD] + gain * edge <= lead and edge != UNBOUNDED:
            fronts.kept -= 1
        else:
            runs[last + NEXT], last = at, at
        at = runs[at + NEXT]
    runs[added + COLUMN], runs[added + LEAD], runs[last + NEXT] = column, lead, MISSING
    fronts.newest[row], fronts.used, fronts.kept = added, added + RUN_WORDS, fronts.kept + 1
    if lead > runs[fronts.best + LEAD]:
        fronts.best = added
    return added


def _extend_row(fronts: Fronts, row: int) -> int:
    ours, theirs, runs, fresh = fronts.ours, fronts.edges.theirs, fronts.runs, fronts.fresh
    at, count = fronts.newest[row], 0
    while at > fronts.extended[row]:
        fresh[count], count, at = at, count + 1, runs[at + NEXT]
    if fronts.used + count * theirs.letters * RUN_WORDS > fronts.room:
        return CROWDED
    fronts.extended[row] = fronts.newest[row]
    for letter in range(theirs.letters):
        entry = row * ours.letters + letter // fronts.edges.options
        following, cost = ours.targets[entry], fronts.cost * ours.sent[entry]
        if following == BLOCKED:
            continue
        for index in range(count):
            move = runs[fresh[index] + COLUMN] * theirs.letters + letter
            if theirs.targets[move] == BLOCKED:
                continue
            lead = runs[fresh[index] + LEAD] + fronts.gain * theirs.sent[move] - cost
            if lead <= -LARGEST_LEAD or lead >= LARGEST_LEAD:
                return OVERFLOWED
            added = _offer(fronts, following, theirs.targets[move], lead)
            if added != MISSING:
                runs[added + PARENT], runs[added + LETTER] = fresh[index], letter
    fronts.fuel -= count * (count + 8) * theirs.letters
    return PAUSED


def extend(fronts: Fronts) -> int:
    """Sweep the rows up and down, until none has a new run or the fuel runs out."""
    size = fronts.ours.size
    while fronts.fuel > 0 and fronts.quiet < 2 * size:
        row = fronts.swept if fronts.swept < size else 2 * size - 1 - fronts.swept
        if fronts.newest[row] > fronts.extended[row]:
            status = _extend_row(fronts, row)
            if status != PAUSED:
                return status
            fronts.quiet = 0
        fronts.swept = (fronts.swept + 1) % (2 * size)
        fronts.quiet, fronts.fuel = fronts.quiet + 1, fronts.fuel - 1
    return PAUSED if fronts.quiet < 2 * size else SETTLED

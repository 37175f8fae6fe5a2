"""The kernel of the pruned search: longest paths as in `kernel`, keeping only undominated ones.

The *advantage* of one state of the rival over another is the most that it can ever gain more by
starting there. Take two runs that leave the policy in the same state. If the first one's lead plus
its advantage is no more than the second one's lead, the second *dominates* it: whatever input
follows, the second can do as well. So the first is dropped.

A *run* is `RUN_WORDS` integers in `runs`, and is known by where they start.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.status import CROWDED, DONE, OVERFLOWED, PAUSED
from fifocheck.backend.tables.kernel import BLOCKED

from .kernel import LARGEST_LEAD, Automaton

UNBOUNDED = 127
"""An advantage that is too large to store. Such a state is never dominated by the other."""
COLUMN, LEAD, NEXT, PARENT, LETTER, RUN_WORDS = range(6)


@define
class Advantages:
    theirs: Automaton
    options: int
    values: Int8s
    """The advantage of a over b is at `a * theirs.size + b`."""
    raised: int = 0


def raise_advantages(advantages: Advantages, state: int) -> int:
    """Look one move further, for the advantages of one state. They are right once none rises."""
    theirs, values, options = advantages.theirs, advantages.values, advantages.options
    width, letters = theirs.size, theirs.letters
    for letter in range(letters):
        following = theirs.targets[state * letters + letter]
        if following == BLOCKED:
            continue
        gain, first = theirs.gains[state * letters + letter], letter - letter % options
        for other in range(width):
            least = UNBOUNDED
            for reply in range(other * letters + first, other * letters + first + options):
                if theirs.targets[reply] != BLOCKED:
                    later = values[following * width + theirs.targets[reply]]
                    if later != UNBOUNDED:
                        least = min(least, gain - theirs.gains[reply] + later)
            if least > values[state * width + other]:
                values[state * width + other], advantages.raised = least, 1
    return 0


@define
class Antichains:
    """For each of our states, a list of the runs to it that no other dominates, newest first."""

    ours: Automaton
    advantages: Advantages
    runs: Int32s
    newest: Int32s
    extended: Int32s
    """The newest run of each list when it was last extended by every move."""
    fresh: Int64s
    q: int
    p: int
    used: int = 0
    room: int = 0
    kept: int = 0
    best: int = 0
    """The run with the largest lead so far."""
    swept: int = 0
    quiet: int = 0
    """How many rows in a row had nothing new."""
    fuel: int = 0


def _offer(antichains: Antichains, row: int, column: int, lead: int) -> int:
    """Add a run to the row's list and drop those that it dominates, unless it is dominated."""
    runs, advantages, width = (
        antichains.runs,
        antichains.advantages.values,
        antichains.advantages.theirs.size,
    )
    at, q = antichains.newest[row], antichains.q
    while at != MISSING:
        advantage = advantages[column * width + runs[at + COLUMN]]
        if lead + q * advantage <= runs[at + LEAD] and advantage != UNBOUNDED:
            return MISSING
        at = runs[at + NEXT]
    added, last = antichains.used, antichains.used
    at = antichains.newest[row]
    while at != MISSING:
        advantage = advantages[runs[at + COLUMN] * width + column]
        if runs[at + LEAD] + q * advantage <= lead and advantage != UNBOUNDED:
            antichains.kept -= 1
        else:
            runs[last + NEXT], last = at, at
        at = runs[at + NEXT]
    runs[added + COLUMN], runs[added + LEAD], runs[last + NEXT] = column, lead, MISSING
    antichains.newest[row], antichains.used, antichains.kept = (
        added,
        added + RUN_WORDS,
        antichains.kept + 1,
    )
    if lead > runs[antichains.best + LEAD]:
        antichains.best = added
    return added


def _extend_row(antichains: Antichains, row: int) -> int:
    ours, theirs, runs, fresh = (
        antichains.ours,
        antichains.advantages.theirs,
        antichains.runs,
        antichains.fresh,
    )
    at, count = antichains.newest[row], 0
    while at > antichains.extended[row]:
        fresh[count], count, at = at, count + 1, runs[at + NEXT]
    if antichains.used + count * theirs.letters * RUN_WORDS > antichains.room:
        return CROWDED
    antichains.extended[row] = antichains.newest[row]
    for letter in range(theirs.letters):
        entry = row * ours.letters + letter // antichains.advantages.options
        following, cost = ours.targets[entry], antichains.p * ours.gains[entry]
        if following == BLOCKED:
            continue
        for index in range(count):
            move = runs[fresh[index] + COLUMN] * theirs.letters + letter
            if theirs.targets[move] == BLOCKED:
                continue
            lead = runs[fresh[index] + LEAD] + antichains.q * theirs.gains[move] - cost
            if lead <= -LARGEST_LEAD or lead >= LARGEST_LEAD:
                return OVERFLOWED
            added = _offer(antichains, following, theirs.targets[move], lead)
            if added != MISSING:
                runs[added + PARENT], runs[added + LETTER] = fresh[index], letter
    antichains.fuel -= count * (count + 8) * theirs.letters
    return PAUSED


def extend(antichains: Antichains) -> int:
    """Sweep the rows up and down, until none has a new run or the fuel runs out."""
    size = antichains.ours.size
    while antichains.fuel > 0 and antichains.quiet < 2 * size:
        row = antichains.swept if antichains.swept < size else 2 * size - 1 - antichains.swept
        if antichains.newest[row] > antichains.extended[row]:
            status = _extend_row(antichains, row)
            if status != PAUSED:
                return status
            antichains.quiet = 0
        antichains.swept = (antichains.swept + 1) % (2 * size)
        antichains.quiet, antichains.fuel = antichains.quiet + 1, antichains.fuel - 1
    return PAUSED if antichains.quiet < 2 * size else DONE

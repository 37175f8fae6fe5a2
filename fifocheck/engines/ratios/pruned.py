"""The largest ratio over all loops in a product, from leads as in `product`, but only a few.

The *advantage* of one state of the rival over another is the most that it can ever gain more by
starting there. Take two runs that leave the policy in the same state. If the first one's lead plus
its advantage is no more than the second one's lead, the second *dominates* it: whatever input
follows, the second can do as well. So the first is dropped.

That pays when the rival has far fewer states than the policy. It leaves no certificate.
"""

import math
from array import array
from collections.abc import Iterator

from attrs import Factory, define

from fifocheck.answers.result import Bound
from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s, filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import CROWDED, DONE, OVERFLOWED, PAUSED
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.support.budget import Budget

from .lasso import Automaton, Lasso, best_of, loops_in
from .product import LARGEST_LEAD, overflow

_MOST_COLUMNS = 2**15
_MOST_WORDS = 2**31 - 1
_FIRST_FUEL, _MOST_FUEL = 10_000, 10_000_000
_UNBOUNDED = 127
"""An advantage that is too large to store. Such a state is never dominated by the other."""
COLUMN, LEAD, NEXT, PARENT, LETTER, RUN_WORDS = range(6)
"""A *run* is so many integers in `runs`, and is known by where they start."""


def pruning_pays(rows: float, columns: float) -> bool:
    """Its table of advantages has an entry for each pair of columns."""
    return columns <= min(_MOST_COLUMNS, rows / 4)


@define
class Antichains:
    """For each of our states, a list of the runs to it that no other dominates, newest first."""

    ours: Automaton
    theirs: Automaton
    advantages: Int8s
    """That of a over b is at `a * theirs.size + b`."""
    p: int
    q: int
    newest: Int32s
    extended: Int32s
    """The newest run of each list when it was last extended by every move."""
    fresh: Int64s
    runs: Int32s = Factory(lambda: array("i", [0, 0, MISSING, MISSING, 0]))
    """At first only the empty run."""
    used: int = RUN_WORDS
    room: int = RUN_WORDS
    kept: int = 1
    best: int = 0
    """The run with the largest lead so far."""
    swept: int = 0
    quiet: int = 0
    """How many rows in a row had nothing new."""


class PrunedProduct:
    paths = None

    def __init__(self, ours: Automaton, theirs: Automaton, budget: Budget, title: str) -> None:
        self._ours, self._theirs, self._budget, self._title = ours, theirs, budget, title
        self.states = 0
        """The pairs of states that the last search kept."""
        self._advantages = advantages = filled("b", theirs.size**2, budget)
        options, raised = theirs.letters // ours.letters, 1
        while raised:
            raised = 0
            for state in range(theirs.size):
                raised |= run(_raise_advantages, advantages, theirs, options, state)
                budget.check()
                budget.report(f"{title}: comparing the rival's {theirs.size:,} states")

    def improving_loops(self, floor: Bound) -> Iterator[Lasso]:
        """Ever better loops above `floor`. Once it ends, none is better."""
        while floor != math.inf and (lasso := self._beat(floor)):
            floor = lasso.ratio
            yield lasso

    def _beat(self, ratio: Bound) -> Lasso | None:
        """A loop with a larger ratio, or None if the leads settle."""
        ours, theirs, budget = self._ours, self._theirs, self._budget
        p, q = ratio.as_integer_ratio()
        if max(p, q) >= LARGEST_LEAD:
            raise overflow()
        newest, extended = (filled("i", ours.size, budget, MISSING) for _ in range(2))
        fresh = filled("q", theirs.size, budget)
        antichains = Antichains(ours, theirs, self._advantages, p, q, newest, extended, fresh)
        newest[0], fuel = 0, _FIRST_FUEL
        while True:
            status, self.states = run(_extend, antichains, fuel), antichains.kept
            if status == DONE:
                return None
            # Leads that never settle grow without bound, so the best run comes to hold a loop.
            lasso = best_of(*loops_in(ours, theirs, _letters_of(antichains.runs, antichains.best)))
            if lasso and lasso.ratio > ratio:
                return lasso.in_whole_slots()
            if status == OVERFLOWED or (status == CROWDED and antichains.room == _MOST_WORDS):
                raise overflow()
            if status == CROWDED:
                antichains.room = min(antichains.room + antichains.room // 8 + 2**16, _MOST_WORDS)
                grow(antichains.runs, antichains.room, budget)
            fuel = min(2 * fuel, _MOST_FUEL)
            budget.check()
            budget.report(f"{self._title}: trying {ratio}, {antichains.kept:,} states")


def _letters_of(runs: Int32s, at: int) -> list[int]:
    letters = []
    while runs[at + PARENT] != MISSING:
        letters.append(runs[at + LETTER])
        at = runs[at + PARENT]
    return letters[::-1]


def _raise_advantages(advantages: Int8s, theirs: Automaton, options: int, state: int) -> int:
    """Look one move further, for the advantages of one state. They are right once none rises."""
    width, letters, raised = theirs.size, theirs.letters, 0
    for letter in range(letters):
        following = theirs.targets[state * letters + letter]
        if following == BLOCKED:
            continue
        gain, first = theirs.gains[state * letters + letter], letter - letter % options
        for other in range(width):
            least = _UNBOUNDED
            for reply in range(other * letters + first, other * letters + first + options):
                if theirs.targets[reply] != BLOCKED:
                    later = advantages[following * width + theirs.targets[reply]]
                    if later != _UNBOUNDED:
                        least = min(least, gain - theirs.gains[reply] + later)
            if least > advantages[state * width + other]:
                advantages[state * width + other], raised = least, 1
    return raised


def _offer(antichains: Antichains, row: int, column: int, lead: int) -> int:
    """Add a run to the row's list and drop those that it dominates, unless it is dominated."""
    runs, advantages, width = antichains.runs, antichains.advantages, antichains.theirs.size
    at, q = antichains.newest[row], antichains.q
    while at != MISSING:
        advantage = advantages[column * width + runs[at + COLUMN]]
        if lead + q * advantage <= runs[at + LEAD] and advantage != _UNBOUNDED:
            return MISSING
        at = runs[at + NEXT]
    added, last, at = antichains.used, antichains.used, antichains.newest[row]
    while at != MISSING:
        advantage = advantages[runs[at + COLUMN] * width + column]
        if runs[at + LEAD] + q * advantage <= lead and advantage != _UNBOUNDED:
            antichains.kept -= 1
        else:
            runs[last + NEXT], last = at, at
        at = runs[at + NEXT]
    runs[added + COLUMN], runs[added + LEAD], runs[last + NEXT] = column, lead, MISSING
    antichains.newest[row], antichains.used = added, added + RUN_WORDS
    antichains.kept += 1
    if lead > runs[antichains.best + LEAD]:
        antichains.best = added
    return added


def _extend_row(antichains: Antichains, row: int) -> int:
    """Returns the fuel that it took, or else CROWDED or OVERFLOWED."""
    ours, theirs, runs = antichains.ours, antichains.theirs, antichains.runs
    fresh, options = antichains.fresh, theirs.letters // ours.letters
    at, count = antichains.newest[row], 0
    while at > antichains.extended[row]:
        fresh[count], count, at = at, count + 1, runs[at + NEXT]
    if antichains.used + count * theirs.letters * RUN_WORDS > antichains.room:
        return CROWDED
    antichains.extended[row] = antichains.newest[row]
    for letter in range(theirs.letters):
        entry = row * ours.letters + letter // options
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
    return count * (count + 8) * theirs.letters


def _extend(antichains: Antichains, fuel: int) -> int:
    """Sweep the rows up and down, until none has a new run or the fuel runs out."""
    size = antichains.ours.size
    while fuel > 0 and antichains.quiet < 2 * size:
        row = min(antichains.swept, 2 * size - 1 - antichains.swept)
        if antichains.newest[row] > antichains.extended[row]:
            spent = _extend_row(antichains, row)
            if spent < 0:
                return spent
            antichains.quiet, fuel = 0, fuel - spent
        antichains.swept = (antichains.swept + 1) % (2 * size)
        antichains.quiet, fuel = antichains.quiet + 1, fuel - 1
    return PAUSED if antichains.quiet < 2 * size else DONE

"""The largest ratio over all loops in the product of two automata, which is stored whole.

To try p / q, a move weighs q × their gain − p × ours. The *lead* is the weight of a path. It stays
bounded exactly if their ratio is at most p / q.
"""

import math
from array import array
from collections.abc import Callable, Iterator
from itertools import pairwise

from attrs import Factory, define

from fifocheck.answers.result import Bound
from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s, filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import DONE, OVERFLOWED, PAUSED
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.backend.tables.reach import require_within_reach
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget
from fifocheck.support.machine import resident_memory

from .lasso import Automaton, Lasso, Stride, stride_of, target_of

LARGEST_LEAD = 2**30
_FUEL = 20_000_000
_CHUNK = 2**16
_CELL_BYTES = 13
_MOST_CELLS = 2**31 - 1
_MOST_CELLS_TO_SHORTEN = 2**26
_ANCHORS, _PROBES = 4, 16
_MOST_INTERPRETED_CELLS, _INTERPRETED_FUEL = 2**17, 100_000


def storable_cells(budget: Budget) -> int:
    return min(_MOST_CELLS, (budget.max_memory - resident_memory()) // _CELL_BYTES)


def require_product_fits(cells: float, budget: Budget) -> None:
    advice = "Try a smaller size."
    require_within_reach(states=cells, memory=cells * _CELL_BYTES, budget=budget, advice=advice)
    if cells > _MOST_CELLS:
        raise OutOfBudget(f"The product has {cells:,.0f} states, beyond 2^31. {advice}", Limit.SIZE)
    budget.reserve(int(cells) * _CELL_BYTES)


def overflow() -> OutOfBudget:
    advice = "Try a smaller size, or smaller values."
    return OutOfBudget(f"The search's numbers grew too large. {advice}", Limit.SIZE)


@define
class LongestPaths:
    ours: Automaton
    theirs: Automaton
    options: int
    """How many of their letters go with each of ours."""
    columns: Int64s
    finder: Int32s
    """The cell from which this one was first reached."""
    lead: Int32s = Factory(lambda: array("i"))
    parent: Int32s = Factory(lambda: array("i"))
    """The cell that last raised this one's lead. Any cycle of parents is a gaining loop."""
    changed: Int8s = Factory(lambda: array("b"))
    queued: Int8s = Factory(lambda: array("b"))
    """Which of our states have changed cells."""
    largest: int = LARGEST_LEAD
    """No lead may reach this size. Twice its negative marks a cell that was not reached."""
    q: int = 1
    p: int = 0
    waiting: int = 0
    swept: int = 0
    head: int = 0
    tail: int = 0
    fuel: int = 0
    reached: int = 1


class StoredProduct:
    def __init__(self, ours: Automaton, theirs: Automaton, budget: Budget, title: str) -> None:
        self._cells, self._budget, self._title = ours.size * theirs.size, budget, title
        require_product_fits(self._cells, budget)
        columns = filled("q", theirs.size + 1, budget)
        finder = filled("i", self._cells, budget, MISSING)
        self.paths = LongestPaths(ours, theirs, theirs.letters // ours.letters, columns, finder)
        finder[0] = 0

    @property
    def states(self) -> int:
        return self.paths.reached

    def improving_loops(self, floor: Bound) -> Iterator[Lasso]:
        """Ever better loops above `floor`. Once it ends, the leads show that none is better."""
        best: list[int] = []
        while cycles := self._settle(floor):
            lassos = [(self._lasso(cycle), cycle) for cycle in cycles]
            lasso, best = max(lassos, key=lambda pair: pair[0].merit)
            floor = lasso.ratio
            yield lasso
        if best and self._cells <= _MOST_CELLS_TO_SHORTEN:
            yield from self._shorter_loops(best)

    def _settle(self, ratio: Bound) -> list[list[int]]:
        """Cycles that beat the ratio; none if the leads settle."""
        paths, found = self.paths, filled("q", 64, self._budget)
        paths.p, paths.q = (1, 0) if ratio == math.inf else ratio.as_integer_ratio()
        self._refill(paths.lead, -2 * paths.largest)
        self._refill(paths.parent, MISSING)
        self._refill(paths.changed, 0)
        paths.queued = filled("b", paths.ours.size, self._budget)
        paths.lead[0], paths.changed[0], paths.queued[0] = 0, 1, 1
        paths.waiting, paths.swept = 1, 0
        status = self._run(_relax) if max(paths.p, paths.q) < paths.largest else OVERFLOWED
        while status == PAUSED:
            if count := self._run(_probe, found):
                return [_chain(paths.parent, paths.parent[cell], cell) for cell in found[:count]]
            self._budget.check()
            self._budget.report(f"{self._title}: trying {ratio}, {paths.reached:,} states")
            status = self._run(_relax)
        if status == DONE:
            return []
        if paths.largest > LARGEST_LEAD or self._cells > _MOST_INTERPRETED_CELLS:
            raise overflow()
        # Large values need leads of 64 bits, which only the interpreter's kernels can have.
        paths.lead, paths.largest = array("q"), 2**61
        return self._settle(ratio)

    def _run(self, kernel: Callable[..., int], *arguments: object) -> int:
        wide = self.paths.largest > LARGEST_LEAD
        self.paths.fuel = _INTERPRETED_FUEL if wide else _FUEL
        return kernel(self.paths, *arguments) if wide else run(kernel, self.paths, *arguments)

    def _refill(self, items: "array[int]", value: int) -> None:
        """Give each cell this value, in place, since fresh memory is slow to come."""
        chunk = array(items.typecode, [value]) * min(_CHUNK, len(items))
        for start in range(0, len(items), _CHUNK):
            items[start : start + _CHUNK] = chunk[: len(items) - start]
            self._budget.check()
        grow(items, self._cells, self._budget, value)

    def _shorter_loops(self, cycle: list[int]) -> Iterator[Lasso]:
        paths, frontier = self.paths, filled("i", self._cells, self._budget)
        for anchor in dict.fromkeys([0, *cycle[:: len(cycle) // _ANCHORS + 1]]):
            self._refill(paths.parent, MISSING)
            frontier[0], paths.head, paths.tail = 2 * anchor, 0, 1
            while (last := self._run(_close_loop, anchor, frontier)) == PAUSED:
                self._budget.check()
            if last != MISSING:
                yield self._lasso(_chain(paths.parent, last, anchor))

    def _lasso(self, cycle: list[int]) -> Lasso:
        """Enter the cycle where that is nearest, and start the loop after a tick."""
        way = min((_chain(self.paths.finder, cell, 0) for cell in cycle[:1000]), key=len)
        at = cycle.index(way[-1])
        prefix = [self._stride(*pair) for pair in pairwise(way)]
        loop = [self._stride(*pair) for pair in pairwise(cycle[at:] + cycle[: at + 1])]
        return Lasso(prefix, loop).in_whole_slots()

    def _stride(self, source: int, target: int) -> Stride:
        """The heaviest between these cells."""
        ours, theirs, p, q = self.paths.ours, self.paths.theirs, self.paths.p, self.paths.q
        letters = (n for n in range(theirs.letters) if target_of(ours, theirs, source, n) == target)
        strides = (stride_of(ours, theirs, source, letter) for letter in letters)
        return max(strides, key=lambda stride: (q * stride.theirs - p * stride.ours, stride.theirs))


def _chain(links: "array[int]", last: int, first: int) -> list[int]:
    cells = [last]
    while cells[-1] != first:
        cells.append(links[cells[-1]])
    return cells[::-1]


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


def _relax(paths: LongestPaths) -> int:
    """One sweep over the queued rows, up and down in turn, or less if the fuel runs out."""
    size = paths.ours.size
    while paths.fuel > 0:
        row = min(paths.swept, 2 * size - 1 - paths.swept)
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


def _probe(paths: LongestPaths, found: Int64s) -> int:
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


def _close_loop(paths: LongestPaths, anchor: int, frontier: Int32s) -> int:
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

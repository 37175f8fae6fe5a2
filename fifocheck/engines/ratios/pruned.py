"""The largest ratio over all loops in a product, without storing the product.

It pays when the rival has far fewer states than the policy. It leaves no certificate.
"""

import math
from array import array
from collections.abc import Iterator
from fractions import Fraction

from fifocheck.answers.result import Bound
from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import CROWDED, DONE, OVERFLOWED
from fifocheck.support.budget import Budget

from .kernel import LARGEST_LEAD, Automaton
from .lasso import Lasso, best_of, move
from .product import overflow
from .pruned_kernel import (
    LETTER,
    PARENT,
    RUN_WORDS,
    Advantages,
    Antichains,
    extend,
    raise_advantages,
)

_MOST_COLUMNS = 2**15
_MOST_WORDS = 2**31 - 1
_FIRST_FUEL, _MOST_FUEL = 10_000, 10_000_000


def pruning_pays(rows: float, columns: float) -> bool:
    """Its table of advantages has an entry for each pair of columns."""
    return columns <= min(_MOST_COLUMNS, rows / 4)


class PrunedProduct:
    proof = None

    def __init__(self, ours: Automaton, theirs: Automaton, budget: Budget, title: str) -> None:
        self._ours, self._theirs, self._budget, self._title = ours, theirs, budget, title
        self._advantages = self._measure_advantages()
        self.states = 0
        """The pairs of states that the last search kept."""

    def improving_loops(self, floor: Bound) -> Iterator[Lasso]:
        """Ever better loops above `floor`. Once it ends, none is better."""
        while floor != math.inf and (lasso := self._beat(Fraction(floor))):
            floor = lasso.ratio
            yield lasso

    def _measure_advantages(self) -> Advantages:
        theirs, budget = self._theirs, self._budget
        advantages = Advantages(
            theirs, theirs.letters // self._ours.letters, filled("b", theirs.size**2, budget)
        )
        while True:
            advantages.raised = 0
            for state in range(theirs.size):
                run(raise_advantages, advantages, state)
                budget.check()
                budget.report(f"{self._title}: comparing the rival's {theirs.size:,} states")
            if not advantages.raised:
                return advantages

    def _beat(self, ratio: Fraction) -> Lasso | None:
        """A loop with a larger ratio, or None if the leads settle."""
        if max(ratio.as_integer_ratio()) >= LARGEST_LEAD:
            raise overflow()
        antichains, fuel = self._start(ratio), _FIRST_FUEL
        while True:
            antichains.fuel, fuel = fuel, min(2 * fuel, _MOST_FUEL)
            status, self.states = run(extend, antichains), antichains.kept
            if status == DONE:
                return None
            # Leads that never settle grow without bound, so the best run comes to hold a loop.
            if (lasso := best_of(*self._loops_in(antichains))) and lasso.ratio > ratio:
                return lasso.in_whole_slots()
            if status == OVERFLOWED or (status == CROWDED and antichains.room == _MOST_WORDS):
                raise overflow()
            if status == CROWDED:
                antichains.room = min(antichains.room + antichains.room // 8 + 2**16, _MOST_WORDS)
                grow(antichains.runs, antichains.room, self._budget)
            self._budget.check()
            self._budget.report(f"{self._title}: trying {ratio}, {antichains.kept:,} states")

    def _start(self, ratio: Fraction) -> Antichains:
        """Only the empty run, in the first state of both."""
        antichains = Antichains(
            self._ours,
            self._advantages,
            runs=array("i", [0, 0, MISSING, MISSING, 0]),
            newest=filled("i", self._ours.size, self._budget, MISSING),
            extended=filled("i", self._ours.size, self._budget, MISSING),
            fresh=filled("q", self._theirs.size, self._budget),
            q=ratio.denominator,
            p=ratio.numerator,
            used=RUN_WORDS,
            room=RUN_WORDS,
            kept=1,
        )
        antichains.newest[0] = 0
        return antichains

    def _loops_in(self, antichains: Antichains) -> Iterator[Lasso]:
        """Each stretch of the best run that ends in the cell where it began."""
        letters, at = [], antichains.best
        while antichains.runs[at + PARENT] != MISSING:
            letters.append(antichains.runs[at + LETTER])
            at = antichains.runs[at + PARENT]
        cells, strides, reached_at = [0], [], {0: 0}
        for letter in reversed(letters):
            cell, stride = move(self._ours, self._theirs, cells[-1], letter)
            strides.append(stride)
            if cell not in reached_at:
                reached_at[cell] = len(cells)
                cells.append(cell)
                continue
            # The loop is cut out, which keeps the prefixes of later ones short.
            start = reached_at[cell]
            yield Lasso(strides[:start], strides[start:])
            for passed in cells[start + 1 :]:
                del reached_at[passed]
            del cells[start + 1 :], strides[start:]

"""The largest ratio over all loops in the product of two automata, which is stored whole."""

import math
from array import array
from collections.abc import Callable, Iterator
from itertools import pairwise

from fifocheck.answers.result import Bound
from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import DONE, OVERFLOWED, PAUSED
from fifocheck.backend.tables.reach import require_within_reach
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget
from fifocheck.support.machine import resident_memory

from . import kernel
from .kernel import LARGEST_LEAD, Automaton, LongestPaths
from .lasso import Lasso, Stride, move

_FUEL = 20_000_000
_STRIDE = 2**24
_CELL_BYTES = 13
_MOST_CELLS = 2**31 - 1
_MOST_CELLS_TO_SHORTEN = 2**26
_ANCHORS = 4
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


class StoredProduct:
    def __init__(self, ours: Automaton, theirs: Automaton, budget: Budget, title: str) -> None:
        self._cells, self._budget, self._title = ours.size * theirs.size, budget, title
        require_product_fits(self._cells, budget)
        self._paths = LongestPaths(
            ours,
            theirs,
            theirs.letters // ours.letters,
            lead=filled("i", self._cells, budget, -2 * LARGEST_LEAD),
            parent=filled("i", self._cells, budget, MISSING),
            finder=filled("i", self._cells, budget, MISSING),
            changed=filled("b", self._cells, budget),
            queued=array("b"),
            columns=filled("q", theirs.size + 1, budget),
            largest=LARGEST_LEAD,
        )
        self._paths.finder[0] = 0
        self._best_cycle: list[int] = []

    @property
    def states(self) -> int:
        return self._paths.reached

    @property
    def proof(self) -> LongestPaths:
        return self._paths

    def improving_loops(self, floor: Bound) -> Iterator[Lasso]:
        """Ever better loops above `floor`. Once it ends, `proof` shows that none is better."""
        while cycles := self._settle(floor):
            lassos = [(self._lasso(cycle), cycle) for cycle in cycles]
            lasso, self._best_cycle = max(lassos, key=lambda pair: pair[0].merit)
            floor = lasso.ratio
            yield lasso
            self._sweep(kernel.clear)
        if self._best_cycle and self._cells <= _MOST_CELLS_TO_SHORTEN:
            yield from self._shorter_loops()

    def _settle(self, ratio: Bound) -> list[list[int]]:
        """Cycles that beat the ratio; none if the leads settle."""
        paths, found = self._paths, filled("q", 64, self._budget)
        paths.p, paths.q = (1, 0) if ratio == math.inf else ratio.as_integer_ratio()
        paths.queued = filled("b", paths.ours.size, self._budget)
        paths.lead[0], paths.changed[0], paths.queued[0] = 0, 1, 1
        paths.waiting, paths.swept = 1, 0
        while True:
            fits = max(paths.p, paths.q) < paths.largest
            if (status := self._run(kernel.relax) if fits else OVERFLOWED) == DONE:
                return []
            if status == OVERFLOWED:
                self._widen()
                return self._settle(ratio)
            if count := self._run(kernel.probe, found):
                return [self._chain(paths.parent, paths.parent[c], c) for c in found[:count]]
            self._budget.check()
            self._budget.report(f"{self._title}: trying {ratio}, {paths.reached:,} states")

    def _widen(self) -> None:
        """Large values need leads of 64 bits, which only the interpreter's kernels can have."""
        if self._paths.largest > LARGEST_LEAD or self._cells > _MOST_INTERPRETED_CELLS:
            raise overflow()
        self._paths.lead, self._paths.largest = filled("q", self._cells, self._budget), 2**61
        self._sweep(kernel.clear)

    def _run(self, function: Callable[..., int], *arguments: object) -> int:
        if self._paths.largest > LARGEST_LEAD:
            self._paths.fuel = _INTERPRETED_FUEL
            return function(self._paths, *arguments)
        self._paths.fuel = _FUEL
        return run(function, self._paths, *arguments)

    def _shorter_loops(self) -> Iterator[Lasso]:
        paths, frontier = self._paths, filled("i", self._cells, self._budget)
        spacing = len(self._best_cycle) // _ANCHORS + 1
        for anchor in dict.fromkeys([0, *self._best_cycle[::spacing]]):
            self._sweep(kernel.forget_parents)
            frontier[0], paths.head, paths.tail, last = 2 * anchor, 0, 1, PAUSED
            while last == PAUSED:
                last = self._run(kernel.close_loop, anchor, frontier)
                self._budget.check()
            if last != MISSING:
                yield self._lasso(self._chain(paths.parent, last, anchor))

    def _sweep(self, reset: Callable[[LongestPaths, int, int], int]) -> None:
        for start in range(0, self._cells, _STRIDE):
            self._run(reset, start, min(self._cells, start + _STRIDE))
            self._budget.check()

    @staticmethod
    def _chain(links: "array[int]", last: int, first: int) -> list[int]:
        cells = [last]
        while cells[-1] != first:
            cells.append(links[cells[-1]])
        return cells[::-1]

    def _lasso(self, cycle: list[int]) -> Lasso:
        """Enter the cycle where that is nearest, and start the loop after a tick."""
        ways = [self._chain(self._paths.finder, cell, 0) for cell in cycle[:1000]]
        at = min(range(len(ways)), key=lambda index: len(ways[index]))
        prefix, loop = self._strides(ways[at]), self._strides(cycle[at:] + cycle[: at + 1])
        return Lasso(prefix, loop).in_whole_slots()

    def _strides(self, cells: list[int]) -> list[Stride]:
        paths = self._paths

        def best(source: int, target: int) -> Stride:
            moves = (
                move(paths.ours, paths.theirs, source, letter)
                for letter in range(paths.theirs.letters)
            )
            return max(
                (stride for cell, stride in moves if cell == target),
                key=lambda s: (paths.q * s.theirs - paths.p * s.ours, s.theirs),
            )

        return [best(source, target) for source, target in pairwise(cells)]

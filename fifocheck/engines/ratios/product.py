"""The largest ratio over all loops in the product of two automata."""

import math
from array import array
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from fifocheck.answers.result import Bound
from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.backend.tables.reach import require_within_reach
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from . import kernel
from .kernel import OVERFLOWED, PAUSED, SETTLED, UNREACHED, Automaton, Race

_FUEL = 20_000_000
_STRIDE = 2**24
_CELL_BYTES = 13
_MOST_CELLS = 2**31 - 1
_MOST_CELLS_TO_SHORTEN = 2**26
_ANCHORS = 4


class Stride(NamedTuple):
    """One move of the product."""

    event: int
    """The number of our letter. The last is the tick."""
    accept: bool
    theirs: int
    ours: int


class Lasso(NamedTuple):
    """A prefix and a loop, each made of whole slots."""

    prefix: list[Stride]
    loop: list[Stride]

    @property
    def ratio(self) -> Bound:
        theirs, ours = sum(s.theirs for s in self.loop), sum(s.ours for s in self.loop)
        return Fraction(theirs, ours or 1) if ours or not theirs else math.inf

    @property
    def merit(self) -> tuple[Bound, int]:
        return self.ratio, -len(self.prefix) - 2 * len(self.loop)


class Product:
    def __init__(self, ours: Automaton, theirs: Automaton, budget: Budget, title: str) -> None:
        self._cells, self._budget, self._title = ours.size * theirs.size, budget, title
        memory = self._cells * _CELL_BYTES
        advice = "Try a smaller size."
        require_within_reach(states=self._cells, memory=memory, budget=budget, advice=advice)
        if self._cells > _MOST_CELLS:
            raise OutOfBudget(
                f"The product has {self._cells:,} states, beyond 2^31. {advice}", Limit.SIZE
            )
        budget.reserve(memory)
        self.race = Race(
            ours,
            theirs,
            theirs.letters // ours.letters,
            lead=filled("i", self._cells, budget, UNREACHED),
            parent=filled("i", self._cells, budget, MISSING),
            finder=filled("i", self._cells, budget, MISSING),
            changed=filled("b", self._cells, budget),
            queued=array("b"),
            columns=filled("q", theirs.size + 1, budget),
        )
        self.race.finder[0] = 0
        self._best_cycle: list[int] = []

    def climb(self, floor: Bound) -> Iterator[Lasso]:
        """Ever better loops above `floor`. Once it ends, `race.lead` proves that none is better."""
        while cycles := self._settle(floor):
            lassos = [(self._lasso(cycle), cycle) for cycle in cycles]
            lasso, self._best_cycle = max(lassos, key=lambda pair: pair[0].merit)
            floor = lasso.ratio
            yield lasso
            self._sweep(kernel.clear)
        if self._best_cycle and self._cells <= _MOST_CELLS_TO_SHORTEN:
            yield from self._shorter_loops()

    def idle(self) -> Lasso:
        """The run with no arrivals."""
        path = {0: 0}
        tick = self.race.theirs.letters - self.race.options
        while (cell := self._move(next(reversed(path)), tick)[0]) not in path:
            path[cell] = len(path)
        cells = [*path, cell]
        strides = [self._move(source, tick)[1] for source in cells[:-1]]
        return Lasso(strides[: path[cell]], strides[path[cell] :])

    def _settle(self, ratio: Bound) -> list[list[int]]:
        """Cycles that beat the ratio; none if the leads settle."""
        race, found = self.race, filled("q", 64, self._budget)
        race.cost, race.gain = (1, 0) if ratio == math.inf else ratio.as_integer_ratio()
        race.queued = filled("b", race.ours.size, self._budget)
        race.lead[0], race.changed[0], race.queued[0] = 0, 1, 1
        race.waiting, race.swept = 1, 0
        while True:
            race.fuel = _FUEL
            if (status := run(kernel.relax, race)) == SETTLED:
                return []
            if status == OVERFLOWED:
                raise OutOfBudget(
                    "The search passed its 32-bit range. Try a smaller size.", Limit.SIZE
                )
            if count := run(kernel.probe, race, found):
                return [self._chain(race.parent, race.parent[c], c) for c in found[:count]]
            self._budget.check()
            self._budget.report(f"{self._title}: trying {ratio}, {race.reached:,} states")

    def _shorter_loops(self) -> Iterator[Lasso]:
        race, frontier = self.race, filled("i", self._cells, self._budget)
        spacing = len(self._best_cycle) // _ANCHORS + 1
        for anchor in dict.fromkeys([0, *self._best_cycle[::spacing]]):
            self._sweep(kernel.forget_parents)
            frontier[0], race.head, race.tail, last = 2 * anchor, 0, 1, PAUSED
            while last == PAUSED:
                race.fuel = _FUEL
                last = run(kernel.close_loop, race, anchor, frontier)
                self._budget.check()
            if last != MISSING:
                yield self._lasso(self._chain(race.parent, last, anchor))

    def _sweep(self, reset: Callable[[Race, int, int], int]) -> None:
        for start in range(0, self._cells, _STRIDE):
            run(reset, self.race, start, min(self._cells, start + _STRIDE))
            self._budget.check()

    @staticmethod
    def _chain(links: "array[int]", last: int, first: int) -> list[int]:
        cells = [last]
        while cells[-1] != first:
            cells.append(links[cells[-1]])
        return cells[::-1]

    def _lasso(self, cycle: list[int]) -> Lasso:
        """Enter the cycle where that is nearest, and start the loop after a tick."""
        paths = [self._chain(self.race.finder, cell, 0) for cell in cycle[:1000]]
        at = min(range(len(paths)), key=lambda index: len(paths[index]))
        prefix, loop = self._strides(paths[at]), self._strides(cycle[at:] + cycle[: at + 1])
        tick = self.race.ours.letters - 1
        while loop[-1].event != tick or (prefix and prefix[-1].event != tick):
            prefix, loop = [*prefix, loop[0]], [*loop[1:], loop[0]]
        return Lasso(prefix, loop)

    def _strides(self, cells: list[int]) -> list[Stride]:
        race = self.race

        def best(source: int, target: int) -> Stride:
            moves = (self._move(source, letter) for letter in range(race.theirs.letters))
            return max(
                (stride for cell, stride in moves if cell == target),
                key=lambda s: (race.gain * s.theirs - race.cost * s.ours, s.theirs),
            )

        return [best(source, target) for source, target in pairwise(cells)]

    def _move(self, cell: int, letter: int) -> tuple[int, Stride]:
        ours, theirs = self.race.ours, self.race.theirs
        (row, column), (event, option) = (
            divmod(cell, theirs.size),
            divmod(letter, self.race.options),
        )
        entry, move = row * ours.letters + event, column * theirs.letters + letter
        stride = Stride(event, bool(option), theirs.sent[move], ours.sent[entry])
        if BLOCKED in (ours.targets[entry], theirs.targets[move]):
            return MISSING, stride
        return ours.targets[entry] * theirs.size + theirs.targets[move], stride

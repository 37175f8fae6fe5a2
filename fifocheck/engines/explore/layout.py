"""Gives each of OPT's states a bit, and keeps its pieces in step with the property's views."""

from array import array
from collections.abc import Sequence

from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Heap, Pool, make_room, number_of
from fifocheck.backend.native.runtime import run
from fifocheck.backend.symbolic.records import LENGTH, PACKETS, Bank
from fifocheck.backend.tables.machine import Machine
from fifocheck.backend.tables.sides import OptSide
from fifocheck.model.buffer import Buffer
from fifocheck.support.budget import Budget

from .monitor import View
from .pieces import PIECE, WORD, Pieces, cut_view


class Layout:
    def __init__(self, opt: Machine[OptSide], budget: Budget) -> None:
        self.opt, self._budget = opt, budget

        def rank(state: int) -> list[int]:
            record = opt.record(state)
            return [record[LENGTH], *record[PACKETS + opt.side.capacity - 1 : PACKETS - 1 : -1]]

        state_at = array("i", sorted(range(opt.size), key=rank))
        self.pieces = Pieces(
            opt.table,
            state_at,
            position_of=array("i", sorted(range(opt.size), key=state_at.__getitem__)),
            words=-(-opt.size // WORD),
            pairs=opt.table.letters // 2,
            first=array("q"),
            data=array("q"),
            groups=array("q"),
            joins=array("b"),
        )

    def buffer(self, state: int) -> Buffer:
        return self.opt.side.restore(self.opt.record(state).__getitem__)

    def position(self, buffer: Buffer) -> int:
        state = number_of(self.opt.table.states, self.opt.side.record(buffer))
        return MISSING if state == MISSING else self.pieces.position_of[state]

    def update(self, views: Sequence[View]) -> None:
        """Cut the views that are new. One of them must include all others."""
        pieces = self.pieces
        if pieces.views == len(views):
            return
        for view in views[pieces.views :]:
            self._cut(view)
        by_size = sorted(range(len(views)), key=lambda number: len(views[number]))
        joins = (next(n for n in by_size if views[n] >= a | b) for a in views for b in views)
        pieces.joins = array("b", joins)

    def _cut(self, view: View) -> None:
        pieces, budget, groups = self.pieces, self._budget, Pool(Heap())
        pieces.views += 1
        grow(pieces.groups, pieces.views * pieces.pairs, budget)
        grow(pieces.first, len(pieces.groups) * pieces.words + 1, budget)
        places = array("q", [number for variable in view for number in variable])
        key, bases = filled("q", len(view) + 1, budget), filled("q", len(Bank), budget)
        while not run(cut_view, pieces, groups, places, len(view), key, bases):
            make_room(groups, budget, len(key))
            grow(pieces.data, pieces.first[pieces.done] * 9 // 8 + 64 * WORD * PIECE, budget)
            pieces.size = len(pieces.data)
            budget.check()

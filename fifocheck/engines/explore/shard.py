"""One thread's share of a search, and the memory that it manages by itself."""

from array import array

from fifocheck.backend.native.arrays import Int64s, grow
from fifocheck.backend.native.batch import fit_batch
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.memo import Memo, widen
from fifocheck.backend.native.pool import make_room
from fifocheck.backend.tables.kernel import Table
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from . import directory, features, inboxes
from .inboxes import MOST_ITEMS, Inboxes
from .monitor import Monitor
from .outbox import Outbox, is_read
from .pieces import Pieces
from .planning import Planner
from .rows import Rows
from .sets import Store
from .worklist import Worklist

_MOST_ROWS = 2**30


class Shard:
    def __init__(
        self,
        thread: int,
        policy: Table,
        pieces: Pieces,
        monitor: Monitor,
        store: Store,
        fuel: Int64s,
        budget: Budget,
    ) -> None:
        self._monitor, self._store, self._budget = monitor, store, budget
        sets, threads = store.views[thread], len(store.views)
        self.judge = monitor.new_judge(policy, pieces.opt)
        self.planner = Planner(self.judge, self.judge.opt, pieces, sets)
        self.sent, outbox = (Outbox(array("q", [MISSING]) * threads) for _ in range(2))
        """Other threads read this outbox, while the rows write to theirs."""
        patience = MOST_ITEMS if pieces.opt.states.count > 1 else 1
        self.rows = Rows(
            self.planner, Inboxes(pieces, sets), outbox, thread, threads, fuel, patience
        )
        self.todo = Worklist()
        self.make_room()

    def swap_outboxes(self) -> None:
        if is_read(self.sent):
            self.sent.used = self.sent.wanted = 0
            self.sent, self.rows.outbox = self.rows.outbox, self.sent

    def catch_up(self) -> None:
        """With a tree that has grown."""
        if self._monitor.update(self.judge):
            self.planner.opt = self.judge.opt
            self._forget_plans()

    def forget_sets(self) -> None:
        """Drop all that was worked out for particular sets, since their numbers will be reused."""
        self.planner.of_sets = Memo()
        self.rows.inboxes.era += 1

    def make_room(self) -> None:
        """Relieve whatever is crowded and is this thread's alone."""
        rows, judge, budget, width = self.rows, self.judge, self._budget, self._monitor.width
        if rows.count == rows.capacity:
            self._add_rows()
        directory.relieve(rows.directory, budget)
        inboxes.relieve(rows.inboxes, self._store.memo_size, budget)
        if rows.outbox.wanted > rows.outbox.size:
            rows.outbox.size = 2 * rows.outbox.wanted + 2**14
            grow(rows.outbox.data, rows.outbox.size, budget)
        for side in (judge.policy, judge.opt):
            features.relieve(side, budget)
        for pool in (judge.memories, judge.judgements):
            make_room(pool, budget, width)
        fit_batch(judge.batch, judge.tree, budget)
        grow(judge.answer, width, budget)
        self._make_room_for_plans()

    def _make_room_for_plans(self) -> None:
        planner, budget = self.planner, self._budget
        if 8 * planner.of_groups.records.heap.size > budget.max_memory // 8 // self.rows.threads:
            self._forget_plans()
        grow(planner.part_of_judgement, self.judge.judgements.capacity, budget)
        width = 2 * (self.judge.opt.groups.capacity + 1)
        wide = planner.labels, planner.record, planner.scratch
        for scratch in (*wide, planner.parts_met, planner.index_of_group):
            grow(scratch, width, budget)
        plans, parts = planner.of_groups, planner.of_sets
        for memo in (plans, parts):
            make_room(memo.records, budget, width)
        widen(plans, max(4 * plans.records.count, self.rows.count // 8), budget)
        widen(parts, 4 * parts.records.count + self._store.memo_size, budget)

    def _forget_plans(self) -> None:
        self.planner.of_groups, self.planner.of_sets = Memo(), Memo()

    def _add_rows(self) -> None:
        rows = self.rows
        if rows.count >= _MOST_ROWS:
            raise OutOfBudget(f"The search passed {_MOST_ROWS:,} rows.", Limit.SIZE)
        capacity = rows.count + rows.count // 4 + 2**10
        columns = rows.state, rows.memory, rows.reached, rows.followed, rows.met_before
        for column in (*columns, rows.inbox, rows.behind):
            grow(column, capacity, self._budget)
        rows.capacity = capacity

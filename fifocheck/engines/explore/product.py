"""The product of policy, property and OPT, with whatever the kernel returns to Python for."""

from array import array
from collections.abc import Callable
from random import Random

from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.lanes import fit_lanes
from fifocheck.backend.native.memo import Memo, widen
from fifocheck.backend.native.pool import make_room, number_of, record_of
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import DONE, UNTRACED
from fifocheck.backend.symbolic.records import LIMIT
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.tables.learning import TOO_MANY_PATHS, blame_pins
from fifocheck.backend.tables.machine import Machine, require_bounded
from fifocheck.backend.tables.sides import PolicySide
from fifocheck.model.property import State
from fifocheck.model.question import PolicyState, Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, Limit, OutOfBudget

from . import directory, features, inboxes, sets
from .exploration import next_events
from .features import OPT, OVERFLOWED, POLICY, point_at
from .inboxes import MOST_ITEMS, Inboxes
from .monitor import Monitor
from .pieces import OptBits
from .planning import Planner
from .rows import LOADS, UNTABULATED, VIOLATED, Rows, enqueue, row_for

_EFFORT = 50_000_000
_SPOT_CHECKS = 100
_MOST_ROWS = 2**30


class Stale(Exception):
    """What this product was built on has changed. Build another."""


class Product:
    """One search from the first state. If `alone`, OPT is left out: it rejects everything."""

    def __init__(
        self,
        question: Question,
        policy: Machine[PolicySide],
        opt: OptBits,
        monitor: Monitor,
        budget: Budget,
        alone: bool,
    ) -> None:
        self.question, self._policy, self._opt, self._monitor = question, policy, opt, monitor
        self._budget, self._alone = budget, alone
        self._judge = monitor.new_judge(policy.table, opt.pieces.opt)
        self.sets = sets.new_sets(opt.opt.size, budget)
        scratch = array("q"), array("q"), array("q"), array("i"), array("i")
        self._planner = Planner(self._judge, opt.pieces, self.sets, Memo(), Memo(), *scratch)
        self.rows = rows = Rows(
            self._planner,
            Inboxes(opt.pieces, self.sets),
            directory.Directory(),
            state=array("i"),
            memory=array("i"),
            reached=array("i"),
            followed=array("i"),
            met_before=array("q"),
            inbox=array("i"),
            behind=array("i"),
            queues=array("i", [MISSING]) * (2 * LOADS),
            patience=1 if alone else MOST_ITEMS,
            most_effort=_EFFORT,
        )
        self.in_use = [rows.reached, rows.followed]
        """Arrays of sets that are not garbage."""
        self._make_room()
        rows.reached[row_for(rows, 0, 0)] = sets.first_states(self.sets, 1)
        enqueue(rows, 0)

    def drive(self, kernel: Callable[..., int], *arguments: object) -> bool:
        """Run a kernel to its end. Returns whether it stopped at a violation."""
        rows, question = self.rows, self.question
        while True:
            self._planner.effort = 0
            status = run(kernel, rows, *arguments)
            self._monitor.states = max(self._monitor.states, rows.states)
            self._budget.check()
            self._budget.report(f"Searching: {rows.states:,} states")
            if status in (DONE, VIOLATED):
                return status == VIOLATED
            if status == OVERFLOWED:
                raise Untraceable(f"it computes with numbers beyond {LIMIT:,}")
            if status == UNTRACED:
                self._learn()
            elif status == UNTABULATED:
                self._policy.extend()
                if self._policy.table is not self._judge.policy.table:
                    raise Stale
            self._make_room()
            names = f"{question.property.name} or {question.policy.name}"
            require_bounded(names, rows.sweeps, rows.count, question.B, self._budget)

    def state(self, row: int, bit: int) -> State:
        side, record = self._policy.side, self._policy.record(self.rows.state[row])
        buffer, adversary, burst = side.restore(record.__getitem__)
        memory = record_of(self._judge.memories, self.rows.memory[row])
        opt = self._opt.buffer(bit)
        remembered = side.layout.shapes.restore(memory.__getitem__)
        return State(buffer, opt, remembered, adversary, burst, self.question.k or 0)

    def spot_check(self) -> None:
        """Plain Python must agree, at a sample of steps, that the states are closed and safe."""
        rows, question, random = self.rows, self.question, Random(0)
        if rows.reached != rows.followed or rows.inboxes.spares != len(rows.inboxes.spare):
            raise InternalError("The search ended with states that it had not followed.")
        for _ in range(_SPOT_CHECKS):
            row = random.randrange(rows.count)
            state = self.state(row, sets.any_member(self.sets, rows.reached[row], random))
            event = random.choice(list(next_events(question, state)))
            _, judgement, after = question.advance(state, event)
            if judgement.broken or not self.contains(after, rows.reached.__getitem__):
                raise Untraceable("it answers differently on symbols than on numbers")

    def contains(self, state: State, set_of: Callable[[int], int]) -> bool:
        """Whether a state is in the set that `set_of` gives for its row."""
        side = self._policy.side
        record = side.record(PolicyState(state.policy, state.adversary, state.burst))
        ours = number_of(self._policy.table.states, record)
        memory = number_of(self._judge.memories, side.layout.shapes.record(state.memory))
        bit = 0 if self._alone else self._opt.bit(state.opt)
        if MISSING in (ours, memory, bit):
            return False
        row = directory.find_row(self.rows.directory, ours, memory)
        return row != MISSING and sets.has(self.sets, set_of(row), bit)

    def _learn(self) -> None:
        """Teach the tree the step at which the kernel stopped."""
        monitor, judge, rows, entry = self._monitor, self._judge, self.rows, self._planner.entry
        if (
            monitor.builder.branches
            > 2_000 + monitor.states + self.sets.sizes[self._planner.source]
        ):
            raise blame_pins(monitor.builder, TOO_MANY_PATHS)
        letters, policy = self._opt.opt.side.letters, judge.policy.table
        opt_state, number = divmod(entry, len(letters))
        event = letters[number].event._replace(choice=bool(judge.choice))
        bases = array("q", judge.bases)
        point_at(policy, rows.state[rows.row] * policy.letters + judge.event, POLICY, bases)
        point_at(judge.opt.table, entry, OPT, bases)
        monitor.learn(self.state(rows.row, self._opt.pieces.bit_of[opt_state]), event, bases)
        if self._alone and monitor.reads_opt:
            raise Stale
        for name, side in (("policy", POLICY), ("opt", OPT)):
            grouping = getattr(judge, name)
            if len(grouping.features) < len(monitor.features.of[side]):
                setattr(judge, name, monitor.features.grouping(grouping.table, side, self._budget))
                self._forget_plans()

    def _forget_plans(self) -> None:
        self._planner.plans, self._planner.parts = Memo(), Memo()

    def _make_room(self) -> None:
        """Relieve whatever is crowded."""
        rows, judge, planner, budget = self.rows, self._judge, self._planner, self._budget
        if rows.count == rows.capacity:
            self._add_rows()
        if self.sets.spares < self.sets.wanted:
            if sets.is_due_for_collection(self.sets, budget):
                self._collect_garbage()
            sets.add_spares(self.sets, budget)
        directory.relieve(rows.directory, budget)
        inboxes.relieve(rows.inboxes, budget)
        if 8 * planner.plans.records.heap.size > budget.max_memory // 8:
            self._forget_plans()
        for side in (judge.policy, judge.opt):
            features.relieve(side, budget)
        for pool in (judge.memories, judge.outcomes):
            make_room(pool, budget, self._monitor.width)
        fit_lanes(judge.lanes, judge.tree, budget)
        grow(judge.answer, self._monitor.width, budget)
        grow(planner.place_of_outcome, judge.outcomes.capacity, budget)
        width = 2 * (judge.opt.groups.capacity + 1)
        for scratch in (planner.record, planner.outcomes, planner.packed, planner.place_of_group):
            grow(scratch, width, budget)
        for memo in (planner.plans, planner.parts):
            make_room(memo.records, budget, width)
        widen(planner.plans, max(4 * planner.plans.records.count, rows.count // 8), budget)
        widen(planner.parts, 4 * planner.parts.records.count + self.sets.count, budget)

    def _collect_garbage(self) -> None:
        rows, live = self.rows, filled("b", self.sets.count, self._budget)
        for numbers in (*self.in_use, array("i", [self._planner.source, rows.kept])):
            run(sets.mark, live, numbers, len(numbers))
        run(inboxes.mark_items, rows.inboxes, len(rows.inboxes.spare), live)
        sets.keep_only(self.sets, live, self._budget)
        self._planner.parts = Memo()
        rows.inboxes.era += 1

    def _add_rows(self) -> None:
        rows = self.rows
        if rows.count >= _MOST_ROWS:
            raise OutOfBudget(f"The search passed {_MOST_ROWS:,} rows.", Limit.SIZE)
        capacity = rows.count + rows.count // 4 + 2**10
        columns = rows.state, rows.memory, rows.reached, rows.followed, rows.met_before
        for column in (*columns, rows.inbox, rows.behind):
            grow(column, capacity, self._budget)
        rows.capacity = capacity

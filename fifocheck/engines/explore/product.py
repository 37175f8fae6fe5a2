"""The product of policy, property and OPT, with whatever the kernel returns to Python for.

Threads work in *rounds*. In a round each touches only its own shard, the sets, and the outboxes
that were filled in earlier rounds. Whatever they share grows between rounds.
"""

from array import array
from collections.abc import Callable
from functools import partial

from fifocheck.backend.native.arrays import Int8s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import number_of, record_of
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import CROWDED, DONE, FOUND, OVERFLOWED, UNTABULATED, UNTRACED
from fifocheck.backend.native.threads import Threads
from fifocheck.backend.symbolic.records import LIMIT, event_record
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.tables.learning import TOO_MANY_PATHS, blame_pins
from fifocheck.backend.tables.machine import Machine
from fifocheck.backend.tables.sides import PolicySide
from fifocheck.model.event import Event
from fifocheck.model.property import State
from fifocheck.model.question import PolicyState
from fifocheck.support.budget import Budget

from .directory import find_row, owner
from .exploration import require_finite
from .monitor import Monitor
from .outbox import is_read
from .pieces import OptBits
from .rows import enqueue, row_for
from .sets import Store
from .shard import Shard
from .worklist import RECEIVE, mark_in_use, work

_FUEL = 50_000_000


class Stale(Exception):
    """What this product was built on has changed. Build another."""


class Product:
    """One search from the first state. If `alone`, OPT is left out: it rejects everything."""

    def __init__(
        self,
        policy: Machine[PolicySide],
        opt: OptBits,
        monitor: Monitor,
        budget: Budget,
        alone: bool,
        threads: int,
    ) -> None:
        self.question, self.policy, self.opt, self.monitor = monitor.question, policy, opt, monitor
        self.budget, self.alone = budget, alone
        self.store, self._fuel = Store(opt.opt.size, threads, budget), array("q", [0])
        shared = policy.table, opt.pieces, monitor, self.store, self._fuel, budget
        self.shards = [Shard(thread, *shared) for thread in range(threads)]
        self._threads = Threads(threads)
        self._sweeps = 0
        rows = self.shards[owner(0, threads)].rows
        rows.reached[row_for(rows, 0, 0)] = self.store.start
        enqueue(rows, 0)

    def close(self) -> None:
        self._threads.close()

    @property
    def states(self) -> int:
        return sum(shard.rows.states for shard in self.shards)

    @property
    def premises(self) -> int:
        return sum(shard.rows.premises for shard in self.shards)

    @property
    def waiting(self) -> int:
        return sum(shard.rows.waiting for shard in self.shards)

    @property
    def row_count(self) -> int:
        return sum(shard.rows.count for shard in self.shards)

    @property
    def has_messages(self) -> bool:
        return not all(is_read(each.sent) and is_read(each.rows.outbox) for each in self.shards)

    def count_sweeps(self, more: int = 1) -> int:
        """Note more passes over the waiting rows, and return how many there have been."""
        self._sweeps += more
        question, shard = self.question, max(self.shards, key=lambda shard: shard.rows.count)

        def newest() -> State:
            return self.state(shard, shard.rows.count - 1, 0)

        if self._sweeps % 16 < more:
            require_finite(question, self._sweeps, self.row_count, self.budget, newest)
        return self._sweeps

    def drive(self, task: int) -> bool:
        """Have each thread do a task. Returns whether one stopped at what it looks for."""
        while True:
            self._fuel[0] = _FUEL
            statuses = self._threads.map(partial(self._work, task), self.shards)
            self.monitor.states = max(self.monitor.states, self.states)
            self.budget.check()
            self.budget.report(f"Searching: {self.states:,} states")
            # Once one thread is at the last level, the others need not keep their sets either.
            violated = any(shard.todo.violated for shard in self.shards)
            for shard in self.shards:
                shard.swap_outboxes()
                if violated and not shard.todo.violated:
                    shard.todo.violated, shard.todo.length = True, shard.todo.level
            if FOUND in statuses or set(statuses) == {DONE}:
                return FOUND in statuses
            self._serve(statuses)

    def deliver(self) -> None:
        while self.has_messages:
            self.drive(RECEIVE)

    def _work(self, task: int, shard: Shard) -> int:
        """A thread's part in one round. If it cannot finish, it ends the round for all."""
        others = [each.sent for each in self.shards if each is not shard] or [shard.sent]
        shard.planner.effort, status = 0, CROWDED
        try:
            for outbox in others:
                own_task = task if outbox is others[-1] else RECEIVE
                while (status := run(work, shard.rows, shard.todo, outbox, own_task)) == CROWDED:
                    shard.make_room()
                    if shard.planner.sets.spares < shard.planner.sets.wanted:
                        return status
            return status
        finally:
            if status != DONE:
                self._fuel[0] = -1

    def _serve(self, statuses: list[int]) -> None:
        """Do between two rounds what the threads cannot do by themselves."""
        if OVERFLOWED in statuses:
            raise Untraceable(f"it computes with numbers beyond {LIMIT:,}")
        if UNTRACED in statuses:
            # Only one, since the others may have stopped at the same path.
            self._learn(self.shards[statuses.index(UNTRACED)])
        if UNTABULATED in statuses:
            self.policy.extend()
            if self.policy.table is not self.shards[0].judge.policy.table:
                raise Stale
        if self.store.is_crowded:
            self.store.relieve(self._mark)
        if UNTRACED in statuses or UNTABULATED in statuses:
            for shard in self.shards:
                shard.catch_up()
                shard.make_room()

    def _mark(self, live: Int8s) -> None:
        for shard in self.shards:
            inboxes = len(shard.rows.inboxes.spare)
            run(mark_in_use, shard.rows, shard.todo, shard.sent, inboxes, live)
            shard.forget_sets()

    def _learn(self, shard: Shard) -> None:
        """Teach the tree the step at which a thread stopped."""
        monitor, row, entry = self.monitor, shard.rows.row, shard.planner.entry
        at_hand = shard.planner.sets.sizes[shard.planner.source]
        if monitor.builder.branches > 2_000 + monitor.states + at_hand:
            raise blame_pins(monitor.builder, TOO_MANY_PATHS)
        letters = self.opt.opt.side.letters
        theirs, letter = divmod(entry, len(letters))
        event = letters[letter].event._replace(choice=bool(shard.judge.choice))
        state = self.state(shard, row, self.opt.pieces.bit_of[theirs])
        step = self.question.advance(state, event).step
        monitor.learn(step, self.records(shard, row, entry, event))
        if self.alone and monitor.reads_opt:
            raise Stale

    def records(self, shard: Shard, row: int, entry: int, event: Event) -> list[list[int]]:
        """Each bank's record for the event at hand, which is `entry` in OPT's table."""
        ours = shard.rows.state[row] * self.policy.table.letters + shard.judge.event
        banks = []
        for machine, at in ((self.policy, ours), (self.opt.opt, entry)):
            table = machine.table
            banks += [machine.record(at // table.letters), machine.record(table.targets[at])]
            banks.append(record_of(table.effects, table.outcomes[at]))
        memory = record_of(shard.judge.memories, shard.rows.memory[row])
        return [*banks, memory, event_record(event)]

    def state(self, shard: Shard, row: int, bit: int) -> State:
        side, record = self.policy.side, self.policy.record(shard.rows.state[row])
        buffer, adversary, burst = side.restore(record.__getitem__)
        memory = record_of(shard.judge.memories, shard.rows.memory[row])
        k = self.question.k or 0
        remembered = side.layout.shapes.restore(memory.__getitem__)
        return State(buffer, self.opt.buffer(bit), remembered, adversary, burst, k)

    def contains(self, state: State, set_of: Callable[[Shard, int], int]) -> bool:
        """Whether a state is in the set that `set_of` gives for its row."""
        side = self.policy.side
        record = side.record(PolicyState(state.policy, state.adversary, state.burst))
        ours = number_of(self.policy.table.states, record)
        shard = self.shards[owner(ours, len(self.shards))]
        memory = number_of(shard.judge.memories, side.layout.shapes.record(state.memory))
        bit = 0 if self.alone else self.opt.bit(state.opt)
        if MISSING in (ours, memory, bit):
            return False
        row = find_row(shard.rows.directory, ours, memory)
        return row != MISSING and self.store.has(set_of(shard, row), bit)

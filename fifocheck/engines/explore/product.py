"""The product of policy, property and OPT, with whatever the kernel returns to Python for."""

from array import array
from collections.abc import Callable

from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Pool, add, make_room, number_of, record_of
from fifocheck.backend.native.runtime import run
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.tables.kernel import CROWDED, DONE, UNTRACED
from fifocheck.backend.tables.machine import Machine, require_bounded
from fifocheck.backend.tables.sides import PolicySide
from fifocheck.model.property import State
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget

from .kernel import UNTABULATED, VIOLATED, Search
from .layout import Layout
from .monitor import Monitor
from .pieces import WORD

_FUEL = 10_000_000


class Stale(Exception):
    """What this product was built on has changed. Build another."""


class Product:
    """One search from the first state. If `alone`, OPT is left out: it rejects everything."""

    def __init__(
        self,
        question: Question,
        policy: Machine[PolicySide],
        layout: Layout,
        monitor: Monitor,
        budget: Budget,
        alone: bool,
    ) -> None:
        self.question, self._policy, self._layout, self._monitor = question, policy, layout, monitor
        self._budget, self._alone = budget, alone
        self.search = Search(
            policy.table,
            layout.pieces,
            monitor.judge,
            Pool(policy.table.states.heap),
            seen=array("q"),
            pending=array("q"),
            plans=array("q"),
            edges=array("q"),
            queued=array("b"),
            log=array("q"),
            kept=filled("q", layout.pieces.words, budget),
            most_groups=0 if alone else 16 + layout.pieces.words,
        )
        add(self.search.rows, [0, *policy.side.shapes.record(question.property.memory)], budget)
        layout.update(monitor.views)
        self._make_room()
        monitor.judge.edge = 0
        self.search.seen[0] = self.search.pending[0] = self.search.queued[0] = 1
        self.search.waiting = 1

    def drive(self, kernel: Callable[..., int], *arguments: int) -> bool:
        """Run a kernel to its end. Returns whether it stopped at a violation."""
        search, question = self.search, self.question
        while True:
            search.fuel = _FUEL
            status = run(kernel, search, *arguments)
            self._budget.check()
            self._budget.report(f"Searching: {search.states:,} states")
            if status in (DONE, VIOLATED):
                return status == VIOLATED
            if status == CROWDED:
                self._make_room()
            elif status == UNTRACED:
                self._learn()
            elif status == UNTABULATED:
                self._policy.extend()
                if self._policy.table is not search.policy:
                    raise Stale
            names = f"{question.property.name} or {question.policy.name}"
            require_bounded(names, search.sweeps, search.rows.count, question.B)

    def state(self, row: int, opt_state: int) -> State:
        number, *memory = record_of(self.search.rows, row)
        side = self._policy.side
        buffer, adversary, burst = side.restore(self._policy.record(number).__getitem__)
        opt = self._layout.buffer(opt_state)
        return State(buffer, opt, side.shapes.restore(memory.__getitem__), adversary, burst)

    def contains(self, bitsets: "array[int]", state: State) -> bool:
        """Whether a state's bit is set in `seen` or in `pending`."""
        search, side = self.search, self._policy.side
        record = side.record(state.policy, state.adversary, state.burst)
        memory = side.shapes.record(state.memory)
        row = number_of(search.rows, [number_of(search.policy.states, record), *memory])
        position = 0 if self._alone else self._layout.position(state.opt)
        if MISSING in (row, position):
            return False
        word, bit = divmod(position, WORD)
        return bool(bitsets[row * search.pieces.words + word] >> bit & 1)

    def _learn(self) -> None:
        monitor, judge = self._monitor, self.search.judge
        if monitor.builder.branches > 2_000 + self.search.states:
            raise Untraceable("nearly every state takes a path of its own through it")
        letters = self._layout.opt.side.letters
        opt_state, number = divmod(judge.opt_entry, len(letters))
        event = letters[number].event._replace(choice=bool(judge.choice))
        monitor.learn(self.state(judge.row, opt_state), event)
        if self._alone and monitor.reads_opt:
            raise Stale
        self._layout.update(monitor.views)
        self._make_room()

    def _make_room(self) -> None:
        search, words = self.search, self.search.pieces.words
        make_room(search.rows, self._budget, len(search.judge.answer))
        for items, width in (
            (search.seen, words),
            (search.pending, words),
            (search.plans, search.policy.letters),
            (search.queued, 1),
        ):
            grow(items, search.rows.capacity * width, self._budget)
        if search.logged + 2 * words + 2 > search.log_size:
            grow(search.log, search.logged * 5 // 4 + 2 * words + 2**14, self._budget)
            search.log_size = len(search.log)
        if search.edges_used + search.most_groups > search.edges_size:
            grow(
                search.edges, search.edges_used * 9 // 8 + 2**15 + search.most_groups, self._budget
            )
            search.edges_size = len(search.edges)

"""Chooses how to search a question, and changes course when a shortcut turns out not to apply."""

from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

from fifocheck.backend.native.pool import Heap
from fifocheck.backend.symbolic.records import Layout
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.tables.machine import Machine
from fifocheck.backend.tables.reach import require_within_reach, table_bytes
from fifocheck.backend.tables.sides import OptSide, PolicySide, count_states
from fifocheck.model.question import Question
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, OutOfBudget

from .exploration import Exploration
from .interpreted import search_in_python
from .levels import search_by_level
from .monitor import Monitor
from .pieces import OptBits
from .product import Product, Stale
from .saturation import search_freely

_GLANCE = 100
_PAIRS_FOR_A_THREAD = 2**24
"""With twice this many pairs of buffers a second thread pays, and one more at each factor of 4."""

Search = Callable[[Product], Exploration | None]


class Explorer:
    def __init__(self, question: Question, budget: Budget, depth: int | None, reduce: bool) -> None:
        self._question, self._budget, self._depth, self._reduce = question, budget, depth, reduce
        setting = question.setting
        self._ours = count_states(setting, setting.policy)
        self._theirs = count_states(setting, setting.opt)
        self._layouts, self._heap = Layout.of(setting), Heap()
        self._opts: dict[bool, OptBits] = {}
        self.product: Product | None = None
        self.alone = False
        """Whether OPT was left out, because the property never looked at it."""
        self.notes: list[str] = []

    def run(self) -> Exploration:
        question = self._question
        self._require_within_reach(self._ours, 0)
        try:
            return self._run_compiled()
        except Untraceable as obstacle:
            self.product, self.alone, self._heap, self._opts = None, False, Heap(), {}
            self._budget.warn(f"{question.property.name} runs slowly, in plain Python: {obstacle}.")
            self.notes.append(f"{question.property.name} ran slowly, in plain Python: {obstacle}.")
        return search_in_python(question, self._budget, self._depth)

    def _run_compiled(self) -> Exploration:
        question, budget = self._question, self._budget
        setting, adversary = question.setting, question.property.adversary
        side = PolicySide(question.policy, setting, self._layouts.policy, adversary)
        policy = Machine(side, self._heap, budget, traced=self._reduce)
        policy.extend()
        monitor = Monitor(question, self._layouts, self._heap, budget)
        found = self._search_in_turn(partial(self._search, policy, monitor))
        self.notes += [monitor.note] if monitor.note else []
        if policy.untraceable:
            self.notes.append(f"{side.name} was tabulated in plain Python: {policy.untraceable}.")
        return found

    def _search_in_turn(self, search: Callable[..., Exploration | None]) -> Exploration:
        """Only the search by levels reports a violation or an error: threads cannot change it."""
        by_level, error = partial(search_by_level, depth=self._depth), None
        if self._depth is None:
            # The fastest order may come late to a violation that is only a few events away.
            if found := search(partial(by_level, most_rows=_GLANCE + self._ours / 8), False):
                return found
            try:
                if found := search(search_freely):
                    return found
            except ModelError as raised:
                error = raised
        try:
            found = search(by_level)
        except (OutOfBudget, MemoryError) as stop:
            raise error or stop from None
        assert found
        if self._depth is None and not found.counterexample:
            raise error or InternalError("One search met a violation, and the next did not.")
        return found

    def _search(
        self,
        policy: Machine[PolicySide],
        monitor: Monitor,
        search: Search,
        in_parallel: bool = True,
    ) -> Exploration | None:
        """From the first state, and again whenever what it was built on changes."""
        while True:
            self.product, self.alone = None, self._reduce and not monitor.reads_opt
            if self.alone not in self._opts:
                self._opts[self.alone] = OptBits(self._tabulate_opt(policy), self._budget)
            opt, threads = self._opts[self.alone], 1
            if in_parallel and not self.alone:
                doublings = int(self._ours * opt.opt.size // _PAIRS_FOR_A_THREAD).bit_length()
                threads = min(self._budget.threads, 1 + doublings // 2)
            self.product = Product(policy, opt, monitor, self._budget, self.alone, threads)
            with closing(self.product), suppress(Stale):
                return search(self.product)

    def _tabulate_opt(self, policy: Machine[PolicySide]) -> Machine[OptSide]:
        question, alone = self._question, self.alone
        if not alone:
            ours = policy.size if policy.complete else self._ours
            self._require_within_reach(ours, self._theirs)
        flushes = question.property.adversary.flush is not None
        side = OptSide(question.setting, self._layouts.opt, flushes, lambda *_: not alone)
        return Machine(side, self._heap, self._budget).finish()

    def _require_within_reach(self, ours: float, theirs: float) -> None:
        setting = self._question.setting
        kinds = len(setting.works) * len(setting.values) * setting.ports
        memory = ours * table_bytes(self._layouts.policy.memory_at, kinds)
        if theirs:
            memory += theirs * table_bytes(self._layouts.opt.memory_at, kinds)
            memory += ours * theirs / 4 if self._depth is None else 0
        proof = "" if setting.extras else " --engine z3 for a proof at a moderate B and any k,"
        require_within_reach(
            states=ours * self._theirs,
            memory=memory,
            budget=self._budget,
            advice=f"Try a smaller size,{proof} or --engine random for a counterexample.",
        )

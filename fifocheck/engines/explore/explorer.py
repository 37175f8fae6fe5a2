"""Chooses how to search a question, and changes course when a shortcut turns out not to apply."""

from collections.abc import Callable
from functools import partial

from fifocheck.backend.native.pool import Heap
from fifocheck.backend.symbolic.records import Layout
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.tables.machine import Machine
from fifocheck.backend.tables.reach import require_within_reach, table_bytes
from fifocheck.backend.tables.sides import OptSide, PolicySide, count_buffers
from fifocheck.model.inputs import allowed_works
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget

from .exploration import Exploration
from .interpreted import search_in_python
from .levels import search_by_level
from .monitor import Monitor
from .pieces import OptBits
from .product import Product, Stale
from .saturation import search_freely

_GLANCE = 100


class Explorer:
    def __init__(self, question: Question, budget: Budget, depth: int | None, reduce: bool) -> None:
        assert question.k is not None
        self._question, self._budget, self._depth, self._reduce = question, budget, depth, reduce
        self._works = allowed_works(question.inputs, question.k)
        self._buffers = count_buffers(question.B, question.C, self._works)
        self._layouts = Layout.of(question.setting)
        self.product: Product | None = None
        self.alone = False
        """Whether OPT was left out, because the property never looked at it."""
        self.notes: list[str] = []

    def run(self) -> Exploration:
        question = self._question
        self._require_within_reach(self._buffers, 0)
        try:
            return self._run_compiled()
        except Untraceable as obstacle:
            self.product, self.alone = None, False
            self._budget.warn(f"{question.property.name} runs slowly, in plain Python: {obstacle}.")
            self.notes.append(f"{question.property.name} ran slowly, in plain Python: {obstacle}.")
        return search_in_python(question, self._budget, self._depth)

    def _run_compiled(self) -> Exploration:
        question, budget, heap = self._question, self._budget, Heap()
        setting, adversary = question.setting, question.property.adversary
        side = PolicySide(question.policy, setting, self._layouts.policy, adversary)
        policy = Machine(side, heap, budget, traced=self._reduce)
        policy.extend()
        monitor = Monitor(question, self._layouts, heap, budget)
        searches, opts = self._searches(), {}
        while True:
            self.alone = self._reduce and not monitor.reads_opt
            if self.alone not in opts:
                opts[self.alone] = OptBits(self._tabulate_opt(heap, policy), budget)
            self.product = None
            self.product = Product(question, policy, opts[self.alone], monitor, budget, self.alone)
            try:
                found = searches[0](self.product)
            except Stale:
                continue
            if found:
                break
            del searches[0]
        if policy.untraceable:
            self.notes.append(f"{side.name} was tabulated in plain Python: {policy.untraceable}.")
        return found

    def _searches(self) -> list[Callable[[Product], Exploration | None]]:
        """Each starts afresh, until one has an answer."""
        by_level = partial(search_by_level, depth=self._depth, budget=self._budget)
        if self._depth is not None:
            return [by_level]
        # The fastest order may come late to a violation that is only a few events away.
        return [partial(by_level, most_rows=_GLANCE + self._buffers / 8), search_freely, by_level]

    def _tabulate_opt(self, heap: Heap, policy: Machine[PolicySide]) -> Machine[OptSide]:
        question, alone = self._question, self.alone
        if not alone and self._depth is None:
            ours = policy.size if policy.complete else self._buffers
            self._require_within_reach(ours, self._buffers)
        flushes = question.property.adversary.flush is not None
        side = OptSide(question.setting, self._layouts.opt, flushes, lambda *_: not alone)
        return Machine(side, heap, self._budget).finish()

    def _require_within_reach(self, ours: float, theirs: float) -> None:
        table = (ours + theirs) * table_bytes(self._question.B, len(self._works))
        require_within_reach(
            states=ours * self._buffers,
            memory=table + (theirs and ours * theirs / 4),
            budget=self._budget,
            advice="Try a smaller size, --engine z3 for a proof at a moderate B and any k, or "
            "--engine random for a counterexample.",
        )

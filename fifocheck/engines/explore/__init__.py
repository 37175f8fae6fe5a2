"""The explorer: every reachable state at one size, in compiled code."""

from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from typing import Any

from fifocheck.answers.result import Result, Verdict, answer
from fifocheck.answers.trace import confirm
from fifocheck.backend.native.pool import Heap
from fifocheck.backend.symbolic.records import Layout
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.tables.machine import Machine
from fifocheck.backend.tables.reach import require_within_reach, table_bytes
from fifocheck.backend.tables.sides import OptSide, PolicySide, count_states
from fifocheck.model.question import Question
from fifocheck.model.setting import extras_in_words
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, OutOfBudget

from .exploration import Exploration, search_in_python
from .levels import search_by_level
from .monitor import Monitor
from .pieces import OptBits
from .product import Product, Stale
from .saturation import search_freely

_GLANCE = 100
_PAIRS_FOR_A_THREAD = 2**24
"""With twice this many pairs of buffers a second thread pays, and one more at each factor of 4."""

Search = Callable[[Product], Exploration | None]


def explore(question: Question, budget: Budget, *, depth: int | None, reduce: bool) -> Result:
    """Search to the end, or to `depth` events. A counterexample is the first shortest one."""
    explorer = Explorer(question, budget, depth, reduce)

    def conclude(verdict: Verdict, **details: Any) -> Result:
        return answer(question, "explore", verdict, notes=tuple(explorer.notes), **details)

    try:
        states, premises, complete, counterexample = explorer.run()
    except (OutOfBudget, MemoryError) as stop:
        followed = explorer.product.states if explorer.product else None
        return conclude("inconclusive", reason=budget.explain(stop), states=followed)
    if explorer.alone:
        explorer.notes.append("The property never looks at OPT, so the states leave OPT out.")
    if counterexample:
        covered = f"No run shorter than {len(counterexample)} events breaks it."
        trace = confirm(question, counterexample)
        return conclude("refuted", covered=covered, states=states, counterexample=trace)
    if not complete:
        reason = f"No counterexample within {depth} events. Raise --depth, or leave it out."
        covered = _coverage(question, f"of at most {depth} events")
        return conclude("inconclusive", reason=reason, covered=covered, states=states)
    covered = _coverage(question, "of any length")
    if not premises:
        reason = "The premise is never met at this size, so nothing was checked. Try a larger one."
        return conclude("vacuous", reason=reason, covered=covered, states=states)
    evidence = f"The premise was met at {premises:,} steps."
    if question.property.when is None:
        evidence = f"The claim has no premise, and was checked at all {premises:,} steps."
    return conclude("holds", covered=covered, evidence=evidence, states=states)


def _coverage(question: Question, length: str) -> str:
    inputs = question.inputs
    restricted = inputs.max_burst or inputs.works or inputs.where
    kind = "within the restrictions" if restricted else "with bursts of any size"
    works = f"1 to {question.k}" if question.k != 1 else "1"
    sizes = [f"B={question.B}", f"C={question.C}", *extras_in_words(question.setting.extras)]
    return (
        f"Every arrival sequence {length}, {kind}, with work {works}, and every choice "
        f"of {question.property.adversary.name}, at {', '.join(sizes[:-1])} and {sizes[-1]}."
    )


class Explorer:
    """Chooses how to search, and changes course when a shortcut turns out not to apply."""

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

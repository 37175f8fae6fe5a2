"""The property as a tree, grown one path at a time from steps that really occur."""

from array import array
from collections.abc import Sequence
from typing import Any

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.lanes import Lanes
from fifocheck.backend.native.pool import Heap, Pool, add
from fifocheck.backend.native.tree import TreeBuilder
from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.records import CHOICE, Bank, Layouts
from fifocheck.backend.symbolic.terms import constant
from fifocheck.backend.symbolic.values import Path
from fifocheck.backend.symbolic.views import symbolic_step
from fifocheck.backend.tables.kernel import Table
from fifocheck.backend.tables.learning import learn
from fifocheck.model.event import TICK, Event
from fifocheck.model.property import Judgement, State, judge
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget

from .features import OPT, POLICY, Features
from .judging import OUTCOME_WIDTH, Judge


class Monitor:
    def __init__(self, question: Question, layouts: Layouts, heap: Heap, budget: Budget) -> None:
        self._question, self._layouts, self._heap, self._budget = question, layouts, heap, budget
        self._shapes, packets = layouts.policy.shapes, question.setting.packets
        self.builder, self.features = TreeBuilder(budget), Features()
        self.width = OUTCOME_WIDTH
        """Enough integers for an outcome, or for the longest memory so far."""
        self.states = 0
        """The most states that one search has followed with this tree."""
        self._arrival, self._tick = self.builder.add_root(), self.builder.add_root()
        self._roots = array("q", [self._arrival] * len(packets) + [self._tick])
        self._events = Pool(heap)
        for work, value, port in (*packets, (TICK, 0, 0)):
            for choice in (False, True):
                add(self._events, [work, choice, value, port], budget)

    @property
    def reads_opt(self) -> bool:
        return bool(self.features.of[OPT])

    def new_judge(self, policy: Table, opt: Table) -> Judge:
        """One whose memory number 0 is the property's first memory."""
        budget, memories, outcomes = self._budget, Pool(self._heap), Pool(self._heap)
        add(memories, self._shapes.record(self._question.property.memory), budget)
        add(outcomes, [False, False, MISSING, MISSING], budget)  # UNKNOWN
        return Judge(
            self.builder.tree,
            self._roots,
            self._events.offsets,
            self.features.grouping(policy, POLICY, budget),
            self.features.grouping(opt, OPT, budget),
            memories,
            outcomes,
            bases=filled("q", len(Bank), budget),
            answer=array("q"),
            lanes=Lanes(OPT),
        )

    def learn(self, state: State, event: Event, bases: Sequence[int]) -> None:
        """Graft the path of a step, whose records start at `bases` in the heap."""
        question, tick = self._question, event.tick

        def outputs(judgement: Judgement) -> list[Any]:
            return [judgement.premise, judgement.broken, *self._shapes.record(judgement.memory)]

        def on_symbols(path: Path) -> list[Any]:
            step = symbolic_step(path, tick, question.setting, self._layouts, question.k)
            return outputs(judge(question.property, step))

        step, _, _ = question.advance(state, event)
        width = learn(
            self.builder,
            self._tick if tick else self._arrival,
            lambda: outputs(judge(question.property, step)),
            on_symbols,
            lambda bank, offset: self._heap.data[bases[bank] + offset],
            self._prepare,
        )
        self.width = max(self.width, width)

    def _prepare(self, branch: Branch) -> Branch:
        """The branch in terms of features, with the outputs READS_CHOICE and IS_FIXED in front."""
        branch = self.features.extract(branch)
        reads_choice = (Bank.EVENT, CHOICE) in branch.variables()
        varies = any(bank == OPT for bank, _ in Branch([], branch.outputs).variables())
        flags = constant(reads_choice), constant(not (reads_choice or varies))
        return Branch(branch.guards, [*flags, *branch.outputs])

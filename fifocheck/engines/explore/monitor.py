"""The property as a tree, grown one path at a time from steps that really occur."""

from array import array
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from attrs import evolve

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.batch import Batch
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Heap, Pool, add
from fifocheck.backend.native.tree import TreeBuilder
from fifocheck.backend.symbolic.guided import Branch, GuidedPath, Mismatch
from fifocheck.backend.symbolic.records import CHOICE, Bank, Layouts, event_record
from fifocheck.backend.symbolic.terms import constant
from fifocheck.backend.symbolic.views import symbolic_step
from fifocheck.backend.tables.kernel import Table
from fifocheck.backend.tables.learning import learn, trace
from fifocheck.model.event import TICK, Event
from fifocheck.model.property import AtMost, Judgement, Step, judge
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget

from .features import OPT, POLICY, Features, Grouping
from .judging import JUDGEMENT_WIDTH, Judge

Records = Sequence[Sequence[int]]
"""A step as the tables hold it: a record for each bank."""


class Monitor:
    """`heap` is that of the tables."""

    def __init__(self, question: Question, layouts: Layouts, heap: Heap, budget: Budget) -> None:
        self.question, self._layouts, self._budget = question, layouts, budget
        self.builder, self.features = TreeBuilder(budget), Features()
        self.width = JUDGEMENT_WIDTH
        """Enough integers for a judgement, or for the longest memory so far."""
        self.states = 0
        """The most states that one search has followed with this tree."""
        self._roots = {tick: self.builder.add_root() for tick in (False, True)}
        self._events = self._place(question.setting.events, heap)

    @property
    def reads_opt(self) -> bool:
        return bool(self.features.of[OPT])

    def new_judge(self, policy: Table, opt: Table) -> Judge:
        """One whose memory number 0 is the property's first memory."""
        budget, heap = self._budget, Heap()
        memories, judgements = Pool(heap), Pool(heap)
        add(memories, self._layouts.policy.shapes.record(self.question.property.memory), budget)
        add(judgements, [False, False, MISSING, MISSING], budget)  # UNKNOWN
        return Judge(
            evolve(self.builder.tree, registers=self.builder.tree.registers[:]),
            array("q", [self._roots[event.tick] for event in self.question.setting.events]),
            self._place([Event(TICK, choice=choice) for choice in (False, True)], heap),
            self._grouping(policy, POLICY, heap),
            self._grouping(opt, OPT, heap),
            memories,
            judgements,
            bases=filled("q", len(Bank), budget),
            answer=array("q"),
            batch=Batch(OPT),
        )

    def update(self, judge: Judge) -> bool:
        """Let a judge catch up with the tree. Returns whether its groups have changed."""
        judge.tree.registers.extend(self.builder.tree.registers[len(judge.tree.registers) :])
        changed = False
        for name, side in (("policy", POLICY), ("opt", OPT)):
            old = getattr(judge, name)
            if len(old.features) < len(self.features.of[side]):
                setattr(judge, name, self._grouping(old.table, side, judge.memories.heap))
                changed = True
        return changed

    def learn(self, step: Step, records: Records) -> None:
        """Graft the path of a step."""
        width = learn(
            self.builder, self._roots[step.tick], *self._runs(step, records), self._prepare
        )
        self.width = max(self.width, width)

    def compare_numbers(self, step: Step, records: Records) -> None:
        """Trace a step again, only to compare it with a plain run."""
        trace(self.builder, *self._runs(step, records))

    def _runs(self, step: Step, records: Records) -> tuple[Any, Any, Any]:
        """The runs also compare the claim's sides, since a wrong one seldom changes its truth."""
        question, layouts = self.question, self._layouts
        sides: list[Any] = []

        def outputs(judgement: Judgement) -> list[Any]:
            memory = layouts.policy.shapes.record(judgement.memory)
            return [judgement.premise, judgement.broken, *memory]

        def on_numbers() -> list[Any]:
            judgement = judge(question.property, step)
            sides[:] = _sides(judgement)
            return outputs(judgement)

        def on_symbols(path: GuidedPath) -> list[Any]:
            view = symbolic_step(path, step.tick, question.setting, layouts, question.k)
            judgement = judge(question.property, view)
            if (traced := path.peek(_sides(judgement))) != sides:
                raise Mismatch(f"{question.property.name} computes {traced} in place of {sides}")
            return outputs(judgement)

        return on_numbers, on_symbols, lambda bank, offset: records[bank][offset]

    def _prepare(self, branch: Branch) -> Branch:
        """The branch in terms of features, with the outputs READS_CHOICE and IS_FIXED in front."""
        branch = self.features.extract(branch)
        reads_choice = (Bank.EVENT, CHOICE) in branch.variables()
        varies = any(bank == OPT for bank, _ in Branch([], branch.outputs).variables())
        flags = constant(reads_choice), constant(not (reads_choice or varies))
        return Branch(branch.guards, [*flags, *branch.outputs])

    def _grouping(self, table: Table, side: int, heap: Heap) -> Grouping:
        return self.features.grouping(table, self._events, side, heap, self._budget)

    def _place(self, events: Sequence[Event], heap: Heap) -> "array[int]":
        """Put the events' records in a heap, and return where they are."""
        pool = Pool(heap)
        for event in events:
            add(pool, event_record(event), self._budget)
        return pool.offsets


def _sides(judgement: Judgement) -> list[Any]:
    claim = judgement.claim
    sides = (claim.left, claim.right) if isinstance(claim, AtMost) else ()
    return [side for side in sides if isinstance(side, int | Fraction)]

"""The property as a tree, grown one path at a time from steps that really occur."""

from array import array
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from attrs import evolve

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.batch import Batch
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Heap, Pool, add
from fifocheck.backend.native.tree import TreeBuilder
from fifocheck.backend.symbolic.guided import Branch, GuidedPath, Mismatch
from fifocheck.backend.symbolic.padded import PaddedBuffer
from fifocheck.backend.symbolic.records import CHOICE, Bank, Layouts, event_record
from fifocheck.backend.symbolic.summing import SummingGate
from fifocheck.backend.symbolic.terms import constant
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.symbolic.views import symbolic_step
from fifocheck.backend.tables.kernel import Table
from fifocheck.backend.tables.learning import blame_pins, learn, trace
from fifocheck.model.event import TICK, Event
from fifocheck.model.property import AtMost, Judgement, Step, judge
from fifocheck.model.question import Question
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget

from .features import OPT, POLICY, Features, Grouping
from .judging import JUDGEMENT_WIDTH, Judge

_MANY_PATHS = 400

Records = Sequence[Sequence[int]]
"""A step as the tables hold it: a record for each bank."""
Runs = tuple[Callable[[], list[Any]], Callable[[GuidedPath], list[Any]], Callable[[int, int], int]]
"""The property on integers, the same on symbols, and what those stand for."""


class Monitor:
    """`heap` is that of the tables."""

    def __init__(self, question: Question, layouts: Layouts, heap: Heap, budget: Budget) -> None:
        self.question, self._layouts, self._budget = question, layouts, budget
        self.builder, self.features = TreeBuilder(budget), Features()
        self.width = JUDGEMENT_WIDTH
        """Enough integers for a judgement, or for the longest memory so far."""
        self.states = 0
        """The most states that one search has followed with this tree."""
        self.note = ""
        self._gate = SummingGate(question.setting.works[-1])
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
        root, runs = self._roots[step.tick], self._runs(step, records)
        self.width = max(self.width, learn(self.builder, root, *runs, self._prepare, self._gate))
        if self.builder.branches == _MANY_PATHS:
            where = blame_pins(self.builder, "it splits into many paths, each traced in Python")
            self.note = f"{self.question.property.name} is slow to check: {where}."
            self._budget.warn(self.note)

    def compare_numbers(self, step: Step, records: Records) -> None:
        """Trace a step again, to check both sides of each comparison that the property makes.

        Plain Python does not show those, so they are checked against the gate's run on integers.
        """
        on_numbers, on_symbols, inputs = self._runs(step, records)
        gate = self._gate
        gate.compared = []
        try:
            with gate.tracing():
                on_numbers()
        except (Untraceable, ModelError):
            return
        expected = iter(gate.compared)

        def checked(path: GuidedPath) -> list[Any]:
            outputs = on_symbols(path)
            # On symbols, those inside a sum over a buffer are left out.
            for left, sign, right in path.peek(gate.compared):
                if (left, sign, right) not in expected:
                    raise Mismatch(f"only on symbols does it test {left} {sign} {right}")
            return outputs

        trace(gate, on_numbers, checked, inputs)

    def _runs(self, step: Step, records: Records) -> Runs:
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
            self._gate.compared = []
            view = symbolic_step(
                path, step.tick, question.setting, layouts, question.k, PaddedBuffer
            )
            judgement = judge(question.property, view)
            if (traced := path.peek(_sides(judgement))) != sides:
                raise Mismatch(f"the claim's sides are {traced} on symbols, and really {sides}")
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

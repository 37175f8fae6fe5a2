"""The property as a tree, grown one path at a time from steps that really occur."""

from array import array
from collections.abc import Sequence
from typing import Any

from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.pool import Heap, Pool, add
from fifocheck.backend.native.tree import TreeBuilder
from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.records import CHOICE, PACKETS, PLACES, Bank, Shapes
from fifocheck.backend.symbolic.terms import constant
from fifocheck.backend.symbolic.values import Path
from fifocheck.backend.symbolic.views import symbolic_step
from fifocheck.backend.tables.learning import learn
from fifocheck.model.event import TICK, Event
from fifocheck.model.property import Judgement, State, judge
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget

from .kernel import Judge

_OPT_BANKS = (Bank.OPT_BEFORE, Bank.OPT_AFTER, Bank.OPT_EFFECT)
_MOST_VIEWS = 40

View = frozenset[tuple[int, int]]
"""The (bank, offset) of some integers in the records of OPT's move."""


class Monitor:
    """`shapes` must be the policy's, since a property may read the policy's memory."""

    def __init__(
        self, question: Question, works: Sequence[int], shapes: Shapes, heap: Heap, budget: Budget
    ) -> None:
        self._question, self._shapes, self._heap, self._budget = question, shapes, heap, budget
        self.builder = TreeBuilder(budget)
        self.views: list[View] = [frozenset()]
        """What the paths so far read of OPT. Their union is among them."""
        self._arrival, self._tick = self.builder.add_root(), self.builder.add_root()
        events = Pool(heap)
        for work in (*works, TICK):
            for choice in (False, True):
                add(events, [work, choice], budget)
        self.judge = Judge(
            self.builder.tree,
            roots=array("q", [self._arrival] * len(works) + [self._tick]),
            events=events.offsets,
            bases=filled("q", len(Bank), budget),
            answer=array("q"),
        )

    @property
    def reads_opt(self) -> bool:
        return any(self.views)

    def learn(self, state: State, event: Event) -> None:
        """Graft the path of the step at which the kernel stopped."""
        question, tick = self._question, event.tick

        def outputs(judgement: Judgement) -> list[Any]:
            return [judgement.premise, judgement.broken, *self._shapes.record(judgement.memory)]

        def on_symbols(path: Path) -> list[Any]:
            step = symbolic_step(path, tick, question.B, question.C, self._shapes)
            return outputs(judge(question.property, step))

        step, _, _ = question.advance(state, event)
        data, bases = self._heap.data, self.judge.bases
        width = learn(
            self.builder,
            self._tick if tick else self._arrival,
            lambda: outputs(judge(question.property, step)),
            on_symbols,
            lambda bank, offset: data[bases[bank] + offset],
            self._with_reads,
        )
        grow(self.judge.answer, width, self._budget)

    def _with_reads(self, branch: Branch) -> Branch:
        """The branch with two outputs in front: its view, and whether it reads the choice."""
        variables = branch.variables()
        reads_choice = constant((Bank.EVENT, CHOICE) in variables)
        view = self._number(frozenset(v for v in variables if v[0] in _OPT_BANKS))
        return Branch(branch.guards, [constant(view), reads_choice, *branch.outputs])

    def _number(self, view: View) -> int:
        if view not in self.views and len(self.views) >= _MOST_VIEWS:
            B = self._question.B
            widths = (PACKETS + B + 1, PACKETS + B + 1, PLACES + 2 * B)
            banks = zip(_OPT_BANKS, widths, strict=True)
            view = frozenset((bank, offset) for bank, width in banks for offset in range(width))
        for needed in (view, view.union(*self.views)):
            if needed not in self.views:
                self.views.append(needed)
        return self.views.index(view)

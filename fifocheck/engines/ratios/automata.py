"""The automata whose products bound a ratio."""

from array import array

from fifocheck.backend.native.pool import Heap, record_of
from fifocheck.backend.symbolic.records import SCALARS
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.backend.tables.machine import Machine
from fifocheck.backend.tables.reach import require_within_reach, table_bytes
from fifocheck.backend.tables.sides import OptSide, PolicySide, Side, count_buffers
from fifocheck.model.adversary import Adversary
from fifocheck.model.buffer import Buffer
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import allowed_works
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget

from .kernel import Automaton
from .product import Lasso

_SENT = SCALARS.index("sent")


class Automata:
    def __init__(self, contest: Contest, budget: Budget) -> None:
        self._contest, self._budget = contest, budget
        self.works = allowed_works(contest.inputs, contest.k)

    def policy(self) -> Automaton:
        """The policy under test. It alone decides which arrivals the restrictions allow."""
        contest = self._contest
        buffers = count_buffers(contest.B, contest.C, self.works)
        require_within_reach(
            states=buffers * buffers,
            memory=buffers * table_bytes(contest.B, len(self.works)),
            budget=self._budget,
            advice="Try a smaller size, or `fifocheck simulate` for typical traffic.",
        )
        side = PolicySide(contest.policy, contest.B, contest.C, self.works, contest.inputs)
        return self._tabulate(side)

    def rival(self, rival: Policy | Adversary) -> Automaton:
        B, C = self._contest.B, self._contest.C
        if isinstance(rival, Policy):
            return self._tabulate(PolicySide(rival, B, C, self.works))
        return self._tabulate(OptSide(B, C, self.works))

    def picky_opt(self) -> Automaton:
        """OPT, taking all but the least work only while a core is free. It has few states."""
        B, C = self._contest.B, self._contest.C

        def takes(buffer: Buffer, work: int) -> bool:
            return len(buffer) < C or work == self.works[0]

        return self._tabulate(OptSide(B, C, self.works, takes=takes))

    def along(self, lasso: Lasso) -> Automaton:
        """The policy, if only this one input may come."""
        strides, letters = lasso.prefix + lasso.loop, len(self.works) + 1
        targets = array("i", [BLOCKED]) * (len(strides) * letters)
        sent = array("i", [0]) * len(targets)
        for at, stride in enumerate(strides):
            entry = at * letters + stride.event
            targets[entry] = at + 1 if at + 1 < len(strides) else len(lasso.prefix)
            sent[entry] = stride.ours
        return Automaton(len(strides), letters, targets, sent)

    def _tabulate(self, side: Side) -> Automaton:
        table = Machine(side, Heap(), self._budget).finish().table
        by_effect = [record_of(table.effects, n)[_SENT] for n in range(table.effects.count)]
        sent = array("i")
        for start in range(0, table.filled, 2**20):
            sent.extend(map(by_effect.__getitem__, table.outcomes[start : start + 2**20]))
            self._budget.check()
        return Automaton(table.states.count, table.letters, table.targets, sent)

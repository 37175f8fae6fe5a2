"""The automata whose products bound a ratio."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

from attrs import evolve, frozen

from fifocheck.backend.native.pool import Heap, record_of
from fifocheck.backend.symbolic.records import SCALARS, Layout, Reader
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.backend.tables.machine import Machine, require_bounded
from fifocheck.backend.tables.sides import Letter, OptSide, PolicySide, Side
from fifocheck.model.adversary import Adversary
from fifocheck.model.buffer import Buffer
from fifocheck.model.contest import Contest
from fifocheck.model.event import TICK, Packet
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from .kernel import Automaton
from .lasso import Lasso

_SENT = SCALARS.index("gain")


class _SideInBlocks(PolicySide):
    """All but the least work comes only into an empty buffer, or behind an equal packet.

    With two kinds of work that leaves about B^2 orders of the packets, not 2^B.
    """

    def step(self, read: Reader, letter: Letter) -> list[Any]:
        buffer, event, least = self.restore(read).buffer, letter.event, self.letters[0].event.work
        if event.tick or not buffer or event.work in (least, buffer[-1]):
            return super().step(read, letter)
        return []


@frozen
class Automata:
    """Tabulates the two sides of a contest, for arrivals of these works alone."""

    contest: Contest
    works: Sequence[int]
    budget: Budget
    most_states: float = math.inf
    """A table that grows past this is given up."""

    @property
    def _setting(self) -> Setting:
        return evolve(self.contest.setting, inputs=evolve(self.contest.inputs, works=self.works))

    def policy(self, in_blocks: bool = False) -> Automaton:
        """The policy under test. It alone decides which arrivals the restrictions allow."""
        contest, kind = self.contest, _SideInBlocks if in_blocks else PolicySide
        side = kind(contest.policy, self._setting, Layout.of(self._setting).policy)
        return self._tabulate(side)

    def rival(self, rival: Policy | Adversary) -> Automaton:
        setting = self._setting.for_rival()
        layout = Layout.of(setting).opt
        if isinstance(rival, Policy):
            return self._tabulate(PolicySide(rival, setting, layout))
        return self._tabulate(OptSide(setting, layout))

    def picky_opt(self) -> Automaton:
        """OPT, taking all but the least work only while a core is free. It has few states."""
        C, least = self.contest.C, self.works[0]

        def takes(buffer: Buffer, packet: Packet) -> bool:
            return len(buffer) < C or packet.work == least

        return self._tabulate(OptSide(self._setting, Layout.of(self._setting).opt, takes=takes))

    def along(self, lasso: Lasso) -> Automaton:
        """The policy, if only this one input may come."""
        strides, works = lasso.prefix + lasso.loop, array("q", [*self.works, TICK])
        targets = array("i", [BLOCKED]) * (len(strides) * len(works))
        sent = array("i", [0]) * len(targets)
        for at, stride in enumerate(strides):
            entry = at * len(works) + works.index(stride.event.work)
            targets[entry] = at + 1 if at + 1 < len(strides) else len(lasso.prefix)
            sent[entry] = stride.ours
        return Automaton(len(strides), len(works), works, targets, sent)

    def _tabulate(self, side: Side) -> Automaton:
        machine = Machine(side, Heap(), self.budget)
        while not machine.complete:
            if machine.size > self.most_states:
                raise too_many_states(side.name, self.most_states)
            machine.extend()
            require_bounded(
                side.name, machine.table.depth, machine.size, side.layout.capacity, self.budget
            )
        table = machine.table
        by_effect = [record_of(table.effects, n)[_SENT] for n in range(table.effects.count)]
        sent = array("i")
        for start in range(0, table.filled, 2**20):
            sent.extend(map(by_effect.__getitem__, table.outcomes[start : start + 2**20]))
            self.budget.check()
        works = array("q", [letter.event.work for letter in side.letters])
        return Automaton(table.states.count, table.letters, works, table.targets, sent)


def too_many_states(name: str, most_states: float) -> OutOfBudget:
    return OutOfBudget(
        f"At this size {name} has more than {most_states:,.0f} states, so the exact ratio would "
        "take minutes, if it fits at all. To try for it, give a time limit such as --timeout 900.",
        Limit.TIME,
    )

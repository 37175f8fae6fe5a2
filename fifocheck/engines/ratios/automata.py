"""The automata whose products bound a ratio."""

import math
from array import array
from collections.abc import Callable, Sequence
from typing import Any

from attrs import evolve, frozen

from fifocheck.backend.native.pool import Heap, record_of
from fifocheck.backend.symbolic.records import LIMIT, SCALARS, Layout, Reader
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.backend.tables.machine import Machine
from fifocheck.backend.tables.sides import Letter, OptSide, PolicySide, Side, count_states
from fifocheck.model.adversary import Adversary
from fifocheck.model.buffer import Buffer
from fifocheck.model.contest import Contest
from fifocheck.model.event import Event, Packet
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from .lasso import Automaton, Lasso
from .product import overflow

_GAIN = SCALARS.index("gain")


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
    """Tabulates the two sides of a contest."""

    contest: Contest
    budget: Budget
    most_states: float = math.inf
    """A table that grows past this is given up."""

    def varied(self, **changes: Any) -> "Automata":
        """The same, with some fields of the setting changed."""
        setting = evolve(self.contest.setting, **changes)
        return evolve(self, contest=evolve(self.contest, setting=setting))

    def with_works(self, works: Sequence[int]) -> "Automata":
        return self.varied(inputs=evolve(self.contest.inputs, works=works))

    @property
    def policy_states(self) -> float:
        """An estimate, for a policy that has no memory and can hold anything."""
        return count_states(self.contest.setting, self.contest.setting.policy)

    @property
    def opt_states(self) -> float:
        return count_states(evolve(self.contest.setting, values=(1,)), self.contest.setting.opt)

    def policy(self, in_blocks: bool = False) -> Automaton:
        """The policy under test. It alone decides which arrivals the restrictions allow."""
        setting, kind = self.contest.setting, _SideInBlocks if in_blocks else PolicySide
        return self._tabulate(kind(self.contest.policy, setting, Layout.of(setting).policy))

    def rival(self, rival: Policy | Adversary) -> Automaton:
        if isinstance(rival, Policy):
            setting = self.contest.setting.for_rival()
            return self._tabulate(PolicySide(rival, setting, Layout.of(setting).policy))
        return self._opt(lambda buffer, packet: True)

    def restricted_opt(self) -> Automaton:
        """OPT, taking all but the least work only while a core is free. It has few states."""
        setting = self.contest.setting
        cores, least = setting.opt.C, setting.works[0]

        def takes(buffer: Buffer, packet: Packet) -> bool:
            queue = buffer.queues[packet.port] if setting.ports > 1 else buffer
            return len(queue) < cores or packet.work == least

        return self._opt(takes)

    def along(self, lasso: Lasso) -> Automaton:
        """The policy, if only this one input may come."""
        strides, events = lasso.prefix + lasso.loop, self.contest.setting.events
        targets = array("i", [BLOCKED]) * (len(strides) * len(events))
        gains = array("i", [0]) * len(targets)
        for at, stride in enumerate(strides):
            entry = at * len(events) + events.index(Event.of(stride.event.packet))
            targets[entry] = at + 1 if at + 1 < len(strides) else len(lasso.prefix)
            gains[entry] = stride.ours
        return _automaton(events, targets, gains)

    def _opt(self, takes: Callable[[Buffer, Packet], bool]) -> Automaton:
        """With values, OPT gains a packet as it accepts it. It sends all that it accepts, so every
        loop gains the same, and its states need no values."""
        setting, plain = self.contest.setting, evolve(self.contest.setting, values=(1,))
        if setting.values[-1] >= LIMIT:
            raise overflow()
        side = OptSide(plain, Layout.of(plain).opt, takes=takes)
        opt = self._tabulate(side)
        if setting == plain:
            return opt
        columns = {letter.event: at for at, letter in enumerate(side.letters)}
        events = [each._replace(opt_accepts=a) for each in setting.events for a in (False, True)]
        self.budget.reserve(8 * opt.size * len(events))
        targets = array("i", [BLOCKED]) * (opt.size * len(events))
        for at, event in enumerate(events):
            column = columns[event._replace(value=1)]
            targets[at :: len(events)] = opt.targets[column : opt.size * opt.letters : opt.letters]
        gains = array("i", [event.value * event.opt_accepts for event in events]) * opt.size
        return _automaton(events, targets, gains)

    def _tabulate(self, side: Side) -> Automaton:
        machine = Machine(side, Heap(), self.budget).finish(self.most_states)
        if not machine.complete:
            raise too_many_states(side.name, self.most_states)
        table = machine.table
        by_effect = [record_of(table.effects, n)[_GAIN] for n in range(table.effects.count)]
        gains = array("i")
        for start in range(0, table.filled, 2**20):
            outcomes = table.outcomes[start : min(start + 2**20, table.filled)]
            gains.extend(map(by_effect.__getitem__, outcomes))
            self.budget.check()
        return _automaton([letter.event for letter in side.letters], table.targets, gains)


def _automaton(events: list[Event], targets: "array[int]", gains: "array[int]") -> Automaton:
    packets = array("q", [number for event in events for number in event.packet])
    return Automaton(len(gains) // len(events), len(events), packets, targets, gains)


def too_many_states(name: str, most_states: float) -> OutOfBudget:
    return OutOfBudget(
        f"At this size {name} has more than {most_states:,.0f} states, so the exact ratio would "
        "take minutes, if it fits at all. To try for it, give a time limit such as --timeout 900.",
        Limit.TIME,
    )

"""The policy and OPT as functions from a state's record and a letter to the next record."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from fifocheck.backend.symbolic.records import LIMIT, PLACES, Layout, Reader, effect_record
from fifocheck.backend.symbolic.values import pinned
from fifocheck.model.adversary import PLAIN, Adversary, opt_move
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Event, Packet
from fifocheck.model.inputs import admits
from fifocheck.model.policy import Policy
from fifocheck.model.question import PolicyState, advance_policy
from fifocheck.model.setting import Resources, Setting
from fifocheck.support.errors import Limit, OutOfBudget

from .divergence import Memories


class Letter(NamedTuple):
    """A column of a table: an event, and whether OPT is flushed at it."""

    event: Event
    flush: bool = False


def flush_offset(capacity: int) -> int:
    """Where an effect says whether OPT is flushed. That is its last integer."""
    return PLACES + 2 * capacity


class Side(Protocol):
    """All that the engines which work from tables see of a policy or of OPT."""

    name: str
    setting: Setting
    layout: Layout
    letters: list[Letter]
    start: list[int]

    def step(self, read: Reader, letter: Letter) -> list[Any]:
        """The effect and then the next state's record; nothing if the letter cannot come."""

    def memories(self, read: Reader) -> Memories:
        """What it remembered at first, and remembers in this state."""


class PolicySide:
    """The policy, with all else that OPT cannot change: the adversary's memory and the burst."""

    def __init__(
        self, policy: Policy, setting: Setting, layout: Layout, adversary: Adversary = PLAIN
    ) -> None:
        self.name, self.setting, self.layout = policy.name, setting, layout
        self._policy, self._adversary = policy, adversary
        self.letters = [Letter(event) for event in _events(setting, setting.policy)]
        first = setting.empty(setting.B, policy.memory)
        self.start = self.record(PolicyState(first, adversary.memory, 0))

    def record(self, state: PolicyState) -> list[Any]:
        return [*self.layout.record(state.buffer), *self.layout.shapes.record(state[1:])]

    def restore(self, read: Reader) -> PolicyState:
        layout = self.layout
        rest = layout.memory_at + 1 + layout.shapes.widths[pinned(read(layout.memory_at))]
        adversary, burst = layout.shapes.restore(lambda offset: read(rest + offset))
        return PolicyState(layout.restore(read), adversary, burst)

    def step(self, read: Reader, letter: Letter) -> list[Any]:
        state, event, setting = self.restore(read), letter.event, self.setting
        if not (event.tick or admits(setting.inputs, state.buffer, state.burst, event.packet)):
            return []
        move, flush, state = advance_policy(self._policy, self._adversary, setting, state, event)
        return [*effect_record(move), flush, *self.record(state)]

    def memories(self, read: Reader) -> Memories:
        state, adversary = self.restore(read), self._adversary
        own = self._policy.memory, state.buffer.memory
        return {adversary.name: (adversary.memory, state.adversary), self.name: own}


class OptSide:
    """OPT. Its letters run over events, then flushing or not, then rejecting or accepting.

    `takes(buffer, packet)` can narrow what it may accept.
    """

    name = "OPT"

    def __init__(
        self,
        setting: Setting,
        layout: Layout,
        flushes: bool = False,
        takes: Callable[[Buffer, Packet], bool] = lambda buffer, packet: True,
    ) -> None:
        self.setting, self.layout, self._cores, self._takes = setting, layout, setting.opt.C, takes
        self.letters = [
            Letter(event._replace(opt_accepts=accept), flush)
            for event in _events(setting, setting.opt)
            for flush in (False, True)[: 1 + flushes]
            for accept in (False, True)
        ]
        self.start = layout.record(setting.empty(layout.capacity))

    def restore(self, read: Reader) -> Buffer:
        layout = self.layout
        return Buffer(layout.packets(read), layout.capacity, 0, None, None, layout.labels(read))

    def step(self, read: Reader, letter: Letter) -> list[Any]:
        buffer, event = self.restore(read), letter.event
        move = opt_move(buffer, event, self._cores, letter.flush)
        if event.opt_accepts and not (move.accepted and self._takes(buffer, event.packet)):
            return []
        return [*effect_record(move), letter.flush, *self.layout.record(move.after)]

    def memories(self, read: Reader) -> Memories:
        return {}


def _events(setting: Setting, own: Resources) -> list[Event]:
    if setting.values[-1] * min(own.B, own.C * setting.ports) >= LIMIT:
        reason = f"One tick could gain {LIMIT:,} or more, which tables cannot hold."
        raise OutOfBudget(f"{reason} Use smaller values.", Limit.SIZE)
    return setting.events


def count_buffers(
    capacity: int, cores: int, works: Sequence[int], values: int = 1, ports: int = 1
) -> float:
    """About how many contents a FIFO buffer can have. Only packets in service lose work."""
    total, layer = 1.0, 1.0
    # Past this many packets, two kinds of packet are beyond a float, and one kind adds a line.
    listed = min(capacity, 1_100)
    for place in range(listed):
        layer *= (works[-1] if place < cores * ports else len(works)) * values
        layer *= (place + ports) / (place + 1)
        total += layer
    return total + layer * (capacity - listed) if capacity > listed else total


def count_states(setting: Setting, own: Resources) -> float:
    """`count_buffers` for a side with these resources."""
    return count_buffers(own.B, own.C, setting.works, len(setting.values), setting.ports)

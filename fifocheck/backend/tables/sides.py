"""The policy and OPT as functions from a state's record and a letter to the next record."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from fifocheck.backend.symbolic.records import (
    PACKETS,
    PLACES,
    Shapes,
    buffer_record,
    effect_record,
    restore_buffer,
)
from fifocheck.backend.symbolic.values import pinned
from fifocheck.model.adversary import (
    PLAIN,
    Adversary,
    decide_flush,
    opt_move,
)
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import ANY_INPUT, Inputs, admits, next_burst
from fifocheck.model.policy import Policy, policy_move

Reader = Callable[[int], Any]


class Letter(NamedTuple):
    """A column of a table: an event, and whether OPT is flushed at it."""

    event: Event
    flush: bool = False


def flush_offset(capacity: int) -> int:
    """Where an effect says whether OPT is flushed. That is its last integer."""
    return PLACES + 2 * capacity


class Side(Protocol):
    name: str
    capacity: int
    letters: list[Letter]
    start: list[int]

    def step(self, read: Reader, letter: Letter) -> list[Any]:
        """The effect and then the next state's record; nothing if the letter cannot come."""


class PolicySide:
    """The policy, with all else that OPT cannot change: the adversary's memory and the burst."""

    def __init__(
        self,
        policy: Policy,
        capacity: int,
        cores: int,
        works: Sequence[int],
        inputs: Inputs = ANY_INPUT,
        adversary: Adversary = PLAIN,
    ) -> None:
        self.name, self.capacity, self.shapes = policy.name, capacity, Shapes()
        self._policy, self._cores, self._inputs, self._adversary = policy, cores, inputs, adversary
        self.letters = [Letter(Event(work)) for work in (*works, TICK)]
        self.start = self.record(policy.start(capacity), adversary.memory, 0)

    def record(self, buffer: Buffer, adversary: Any, burst: int) -> list[Any]:
        return [*buffer_record(buffer, self.shapes), *self.shapes.record((adversary, burst))]

    def restore(self, read: Reader) -> tuple[Buffer, Any, int]:
        memory = PACKETS + self.capacity
        rest = memory + 1 + self.shapes.widths[pinned(read(memory))]
        adversary, burst = self.shapes.restore(lambda offset: read(rest + offset))
        return restore_buffer(read, self.capacity, self.shapes), adversary, burst

    def step(self, read: Reader, letter: Letter) -> list[Any]:
        buffer, memory, burst = self.restore(read)
        event, tick = letter.event, letter.event.tick
        if not (tick or admits(self._inputs, buffer, burst, event.work)):
            return []
        move = policy_move(self._policy, buffer, event, self._cores)
        flush, memory = decide_flush(self._adversary, move, tick, memory)
        burst = next_burst(self._inputs, burst, tick)
        return [*effect_record(move), flush, *self.record(move.after, memory, burst)]


class OptSide:
    """OPT. Its letters run over events, then flushing or not, then rejecting or accepting.

    `takes(buffer, work)` can narrow what it may accept.
    """

    name = "OPT"

    def __init__(
        self,
        capacity: int,
        cores: int,
        works: Sequence[int],
        flushes: bool = False,
        takes: Callable[[Buffer, int], bool] = lambda buffer, work: True,
    ) -> None:
        self.capacity, self._cores, self._takes, self._shapes = capacity, cores, takes, Shapes()
        self.letters = [
            Letter(Event(work, accept), flush)
            for work in (*works, TICK)
            for flush in (False, True)[: 1 + flushes]
            for accept in (False, True)
        ]
        self.start = self.record(Buffer((), capacity))

    def record(self, buffer: Buffer) -> list[Any]:
        return buffer_record(buffer, self._shapes)

    def restore(self, read: Reader) -> Buffer:
        return Buffer(restore_buffer(read, self.capacity, self._shapes), self.capacity)

    def step(self, read: Reader, letter: Letter) -> list[Any]:
        buffer, event = self.restore(read), letter.event
        move = opt_move(buffer, event, self._cores, letter.flush)
        if event.opt_accepts and not (move.accepted and self._takes(buffer, event.work)):
            return []
        return [*effect_record(move), letter.flush, *self.record(move.after)]


def count_buffers(capacity: int, cores: int, works: Sequence[int]) -> float:
    """How many contents a FIFO buffer can have. Only packets in service lose work."""
    total, layer = 1.0, 1.0
    # Past this many packets, two kinds of work are beyond a float, and one kind adds a line.
    listed = min(capacity, 1_100)
    for place in range(listed):
        layer *= works[-1] if place < cores else len(works)
        total += layer
    return total + layer * (capacity - listed) if capacity > listed else total

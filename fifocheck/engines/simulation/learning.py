"""Learns a policy path by path, so that the kernel can take nearly every step alone."""

from array import array
from collections.abc import Callable
from typing import Any

from fifocheck.backend.native.arrays import Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.symbolic.records import Shapes
from fifocheck.backend.symbolic.values import Untraceable, pinned
from fifocheck.backend.tables.learning import blame_pins, learn
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Event
from fifocheck.model.policy import Policy, policy_move
from fifocheck.support.budget import Budget

from .kernel import (
    CAPACITY,
    CORES,
    LARGEST,
    LENGTH,
    PACKETS,
    SHAPE,
    STALE,
    WORK,
    Queue,
    advance,
    apply_edit,
    edit_of,
    root_of,
)
from .paths import QUEUE, STATE, PolicyTreeBuilder

_PACKETS_BETWEEN_CHECKS = 2**21  # a step's cost grows with the packets held
# Tracing a path costs as much as many plain steps, so it pays only for a path that comes again.
# Tracing one miss in several finds the common paths, and bounds the loss where there are none.
_FREE_PATHS, _MISSES_PER_PATH = 3_000, 8
_MOST_PATHS, _MOST_WORDS, _MOST_SHAPES = 30_000, 2**22, 10_000

Reader = Callable[[int, int], Any]
"""From a bank and an offset to that input."""


class TreeLearner:
    """One policy, for any traffic and any capacity up to `room`. With no `cores`, for any."""

    def __init__(self, policy: Policy, room: int, cores: int | None, budget: Budget) -> None:
        self._policy, self._cores = policy, cores
        self._shapes = Shapes()
        self._builder = PolicyTreeBuilder(room, budget)
        self.misses = 0
        """Steps that Python took because the tree lacked their path."""

    def start(self, capacity: int, cores: int) -> Int64s:
        """The values of a queue that is empty."""
        values = self._builder.values
        values[LENGTH], values[LARGEST] = 0, STALE
        values[CAPACITY], values[CORES] = capacity, 0 if self._cores else cores
        self._store(self._state_of(self._policy.start(capacity)))
        return values

    def advance(self, queue: Queue, events: Int64s) -> None:
        """Take some steps. Raises `Untraceable` if the tree cannot stand in for the policy."""
        steps = _PACKETS_BETWEEN_CHECKS // (64 + queue.values[LENGTH])
        tree, reads_largest = self._builder.tree, self._builder.reads_largest
        leaf = run(advance, tree, reads_largest, queue, events, len(events) - 1, steps)
        if leaf == MISSING and self._may_grow():
            self._learn()
            return
        self.misses += leaf == MISSING
        edit, state = self._step(self._read)
        if leaf != MISSING and not self._builder.agrees(leaf, edit, state):
            raise Untraceable("it answers differently on symbols than on numbers")
        self._store(state)
        apply_edit(queue, queue.values[WORK], array("i", edit), 0)

    def too_many_paths(self) -> Untraceable:
        """That complaint, at the line that is most to blame."""
        return blame_pins(self._builder, "it takes too many different paths")

    def _may_grow(self) -> bool:
        allowed = min(_FREE_PATHS + self.misses // _MISSES_PER_PATH, _MOST_PATHS)
        return self._builder.branches < allowed and len(self._builder.tree.code) < _MOST_WORDS

    def _learn(self) -> None:
        def outputs(read: Reader) -> list[Any]:
            edit, state = self._step(read)
            return [*map(pinned, edit), *state]

        values = self._builder.values
        learn(
            self._builder,
            root_of(values[LENGTH], values[WORK], values[SHAPE]),
            lambda: outputs(self._read),
            lambda path: outputs(path.read),
            self._read,
        )

    def _step(self, read: Reader) -> tuple[tuple[int, ...], list[Any]]:
        """The edit and the next state, by the policy's definition."""
        values = self._builder.values
        packets = tuple([read(QUEUE, PACKETS + index) for index in range(values[LENGTH])])
        marked = read(STATE, 0) if self._policy.lazy else 0
        memory = self._shapes.restore(lambda offset: read(STATE, 1 + offset))
        buffer = Buffer(packets, read(QUEUE, CAPACITY), marked, memory)
        event = Event(values[WORK] and read(QUEUE, WORK))
        move = policy_move(self._policy, buffer, event, self._cores or read(QUEUE, CORES))
        return edit_of(move), self._state_of(move.after)

    def _read(self, bank: int, offset: int) -> int:
        register = offset if bank == QUEUE else self._builder.state_register(offset)
        return self._builder.values[register]

    def _state_of(self, buffer: Buffer) -> list[Any]:
        record = self._shapes.record(buffer.memory)
        if record[0] >= _MOST_SHAPES:
            raise Untraceable("its memory takes too many values that are not small integers")
        return [buffer.marked, *record]

    def _store(self, state: list[int]) -> None:
        for offset, value in enumerate(state):
            self._builder.values[self._builder.state_register(offset)] = value

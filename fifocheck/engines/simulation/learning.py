"""Learns a policy path by path, so that the kernel can take nearly every step alone."""

from array import array
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from fifocheck.backend.native.arrays import Int64s, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.tree import TreeBuilder, output, output_count
from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.records import Shapes
from fifocheck.backend.symbolic.terms import Term, term, walk
from fifocheck.backend.symbolic.values import Untraceable, pinned
from fifocheck.backend.tables.learning import learn
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Event
from fifocheck.model.policy import Policy, policy_move
from fifocheck.support.budget import Budget

from .kernel import LARGEST, LENGTH, PACKETS, WORK, Program, Queue, advance, apply_edit, edit_of

_PACKETS_BETWEEN_CHECKS = 2**20  # a step's cost grows with the packets held
# Tracing a path costs as much as many plain steps, so it pays only for a path that comes again.
# Tracing one miss in several finds the common paths, and bounds the loss where there are none.
_FREE_PATHS, _MISSES_PER_PATH = 100, 8
_MOST_PATHS, _MOST_WORDS, _MOST_SHAPES = 30_000, 2**22, 10_000


class Learner:
    """One policy at one capacity and number of cores. It serves any traffic and any k."""

    def __init__(self, policy: Policy, capacity: int, cores: int) -> None:
        self._policy, self._capacity, self._cores = policy, capacity, cores
        self._own_part = PACKETS + capacity
        self._shapes = Shapes()
        self._builder = builder = TreeBuilder(Budget())  # it outlives the budget of any one run
        roots = builder.add_root(), builder.add_root()
        self._program = Program(builder.tree, *roots, array("q"), array("q", [0]))
        self._edit_starts: dict[tuple[int, ...], int] = {}
        self.misses = 0
        """Steps that Python took because the tree lacked their path."""

    def start(self, queue: Queue, budget: Budget) -> None:
        part = self._part(self._policy.start(self._capacity))
        # Paths learned in earlier runs write their memories with no word to Python.
        grow(queue.data, self._own_part + 2 + max(self._shapes.widths), budget)
        self._store(queue, part)

    def feed(self, queue: Queue, events: Int64s, budget: Budget) -> None:
        """Raises `Untraceable` if the tree cannot stand in for the policy."""
        while queue.cursor < len(events):
            steps = _PACKETS_BETWEEN_CHECKS // (64 + queue.data[LENGTH])
            leaf = run(advance, self._program, queue, events, len(events) - 1, steps)
            self._step_in_python(queue, leaf)
            budget.check()

    def _step_in_python(self, queue: Queue, leaf: int) -> None:
        """Take one step by the definition. It checks the tree's answer, or supplies one."""
        work = queue.data[WORK]
        buffer = self._buffer(queue.data.__getitem__)
        self.misses += leaf == MISSING
        move = policy_move(self._policy, buffer, Event(work), self._cores)
        edit, part = edit_of(move), self._part(move.after)
        if leaf != MISSING:
            self._compare(leaf, [self._edit_starts.get(edit), *part])
        elif self._may_grow():
            self._learn(queue.data)
        self._store(queue, part)
        apply_edit(queue, work, array("q", edit), 0)

    def _compare(self, leaf: int, expected: list[int | None]) -> None:
        tree = self._program.tree
        if [output(tree, leaf, index) for index in range(output_count(tree, leaf))] != expected:
            raise Untraceable("it answers differently on symbols than on numbers")

    def _may_grow(self) -> bool:
        allowed = min(_FREE_PATHS + self.misses // _MISSES_PER_PATH, _MOST_PATHS)
        return self._builder.branches < allowed and len(self._program.tree.code) < _MOST_WORDS

    def _learn(self, data: Int64s) -> None:
        def outputs(read: Callable[[int], Any]) -> list[Any]:
            event = Event(data[WORK] and read(WORK))
            move = policy_move(self._policy, self._buffer(read), event, self._cores)
            return [self._start_of(edit_of(move)), *self._part(move.after)]

        learn(
            self._builder,
            self._program.arrival_root if data[WORK] else self._program.tick_root,
            lambda: outputs(data.__getitem__),
            lambda path: outputs(partial(path.read, 0)),
            lambda _, offset: data[offset],
            lambda branch: _reading_largest(branch, data[LENGTH]),
        )

    def _buffer(self, read: Callable[[int], Any]) -> Buffer:
        packets = tuple(map(read, range(PACKETS, PACKETS + pinned(read(LENGTH)))))
        memory = self._shapes.restore(lambda offset: read(self._own_part + 1 + offset))
        return Buffer(packets, self._capacity, read(self._own_part), memory)

    def _part(self, buffer: Buffer) -> list[Any]:
        record = self._shapes.record(buffer.memory)
        if record[0] >= _MOST_SHAPES:
            raise Untraceable("its memory takes too many values that are not small integers")
        return [buffer.marked, *record]

    def _store(self, queue: Queue, part: list[int]) -> None:
        """This lengthens `data` for a memory wider than any before."""
        queue.data[self._own_part : self._own_part + len(part)] = array("q", part)

    def _start_of(self, edit: tuple[int, ...]) -> int:
        if edit not in self._edit_starts:
            self._edit_starts[edit] = len(self._program.edits)
            self._program.edits.extend(edit)
        return self._edit_starts[edit]


def _reading_largest(branch: Branch, length: int) -> Branch:
    """The branch with `max(buffer)` as one input: the kernel finds it faster than the tree."""
    if length < 2:
        return branch
    packets = (term("var", 0, PACKETS + index) for index in range(length))
    swapped: dict[Term, Term] = {reduce(partial(term, "max"), packets): term("var", 0, LARGEST)}
    for node in walk([*(guard for guard, _ in branch.guards), *branch.outputs], set(swapped)):
        swapped[node] = term(node.op, *map(swapped.get, node.args)) if node.operands else node
    guards = [(swapped[guard], outcome) for guard, outcome in branch.guards]
    return Branch(guards, [swapped[result] for result in branch.outputs])

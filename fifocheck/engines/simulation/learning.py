"""Learns a policy as a tree, path by path, so that the kernel can take nearly every step alone."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from fifocheck.backend.native.arrays import Int64s, filled
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.tree import COMPARE, FOLDS, SCAN, Decision, TreeBuilder, scan
from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.records import Shapes
from fifocheck.backend.symbolic.terms import OPERATIONS, Term, constant, term, walk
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

_PACKETS_BETWEEN_CHECKS = 2**21  # a step's cost grows with the packets held
# Tracing a path costs as much as many plain steps, so it pays only for a path that comes again.
# Tracing one miss in several finds the common paths, and bounds the loss where there are none.
_FREE_PATHS, _MISSES_PER_PATH = 3_000, 8
_MOST_PATHS, _MOST_WORDS, _MOST_SHAPES = 30_000, 2**22, 10_000

QUEUE, STATE = range(2)
"""Banks of inputs: the first registers, and the policy's marks and memory record."""

# Whether a comparison is true if its first operand is less, equal and greater.
_TRUTHS = {"lt": (1, 0, 0), "le": (1, 1, 0), "eq": (0, 1, 0), "ne": (1, 0, 1)}
_CAPACITY, _SHAPE = term("var", QUEUE, CAPACITY), term("var", STATE, 1)
_IS_TICK = term("eq", term("var", QUEUE, WORK), constant(0))
_MISSES_BEFORE_SCAN = 2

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


class _PacketTest(NamedTuple):
    """A comparison of the packet in this register with something else."""

    at: int
    other: Term
    truths: tuple[int, ...]


class PolicyTreeBuilder(TreeBuilder):
    """Makes a pass along the buffer one instruction. Inputs need no loads.

    The outputs of a path are its edit, and then the policy's new state.
    """

    def __init__(self, room: int, budget: Budget) -> None:
        super().__init__(budget)
        self.values = self.tree.registers = filled("q", PACKETS + room, budget)
        self.tree.code += filled("i", root_of(room, 1, 1) + 1, budget)
        self._registers[_SHAPE] = SHAPE
        self.reads_largest = False
        """Whether a path needs `max(buffer)`, which the kernel keeps from step to step."""

    def register(self, value: Term) -> int:
        return int(value.args[1]) if _in_queue(value) else super().register(value)

    def state_register(self, offset: int) -> int:
        return self.register(term("var", STATE, offset))

    def graft(self, root: int, branch: Branch) -> None:
        self._folded: dict[Term, Term] = {}
        self._seen: set[Term] = set()
        edit, changes = _split(self._fold(branch.outputs))
        if changes.get(1) is constant(self.values[SHAPE]):
            del changes[1]
        self._graft(root, self._decisions(branch.guards), list(changes.values()))
        self.tree.code.extend((*map(self.state_register, changes), *edit))

    def agrees(self, leaf: int, edit: Sequence[int], state: Sequence[int]) -> bool:
        """Whether the leaf that the kernel has just found gives this edit and this state."""
        code, values, count = self.tree.code, self.values, self.tree.code[leaf + 1]
        copied = {code[at + count]: values[code[at]] for at in range(leaf + 2, leaf + 2 + count)}
        start, registers = leaf + 2 + 2 * count, map(self.state_register, range(len(state)))
        stored = [copied.get(register, values[register]) for register in registers]
        return code[start : start + len(edit)] == array("i", edit) and stored == list(state)

    def _load(self, variable: Term) -> None:
        pass

    def _decisions(self, guards: list[tuple[Term, int]]) -> Iterator[Decision]:
        """Each depends only on the guards up to its own, so paths that begin alike share nodes.

        A search along the buffer becomes one scan, once one test has failed for two neighbours.
        """
        length, expected, misses = self.values[LENGTH], None, 0
        settled: set[_PacketTest] = set()
        for guard, outcome in guards:
            probe = _packet_test(guard)
            if probe in settled or _is_implied(guard, outcome, length):
                continue
            misses = misses if probe == expected else 0
            if probe and misses == _MISSES_BEFORE_SCAN:
                stops = sum(truth << bit for bit, truth in enumerate(probe.truths))
                end = PACKETS + length
                stop = scan(self.values, probe.at, end, self._value_of(probe.other), stops)
                settled.update(probe._replace(at=at) for at in range(probe.at, stop + 1))
                operands = term("var", QUEUE, probe.at), *self._fold([probe.other])
                rest = [end, stops, *[0] * (end - probe.at + 1)]
                yield Decision(guard, SCAN, operands, rest, [5 + stop - probe.at])
                expected, misses = None, 0
            elif guard.op in _TRUTHS:
                exits = [3 + at for at, truth in enumerate(_TRUTHS[guard.op]) if truth == outcome]
                yield Decision(guard, COMPARE, self._fold(guard.args), [0, 0, 0], exits)
                missed = probe and not outcome
                expected = probe._replace(at=probe.at + 1) if probe and missed else None
                misses = misses + 1 if missed else 0
            else:
                yield Decision.test(self._fold([guard])[0], outcome)

    def _value_of(self, root: Term) -> int:
        """In the situation that is being learned."""
        known: dict[Term, int] = {}
        for each in walk([root], set()):
            if each.operands:
                known[each] = OPERATIONS[each.op](*map(known.__getitem__, each.operands))
            else:
                known[each] = self.values[self.register(each)]
        return known[root]

    def _fold(self, terms: Sequence[Term]) -> tuple[Term, ...]:
        """The terms with each sum, minimum or maximum over neighbouring packets as one fold."""
        rest = constant(PACKETS + 1), constant(PACKETS + self.values[LENGTH])
        largest = term(FOLDS["max"], term("var", QUEUE, PACKETS), *rest)
        for each in walk(terms, self._seen):
            operands = [self._folded[operand] for operand in each.operands]
            self._folded[each] = _folded(each.op, operands) if operands else each
            if self._folded[each] is largest:
                self._folded[each], self.reads_largest = term("var", QUEUE, LARGEST), True
        return tuple(self._folded[each] for each in terms)


def _in_queue(value: Term) -> bool:
    return bool(value.op == "var" and value.args[0] == QUEUE)


def _is_packet(value: Term) -> bool:
    return _in_queue(value) and bool(value.args[1] >= PACKETS)


def _packet_test(guard: Term) -> _PacketTest | None:
    if truths := _TRUTHS.get(guard.op):
        left, right = guard.args
        for packet, other, order in ((left, right, 1), (right, left, -1)):
            if _is_packet(packet):
                return _PacketTest(packet.args[1], other, truths[::order])
    return None


def _is_implied(guard: Term, outcome: int, length: int) -> bool:
    """What the root tells: the kind of event, the first shape, and that nothing overflows."""
    if guard is _IS_TICK or (guard is _SHAPE and outcome == 0):
        return True
    if guard.op != "lt" or guard.args[0] is not _CAPACITY:
        return False
    return bool(guard.args[1].op == "const" and guard.args[1].args[0] <= length)


def _folded(op: str, operands: list[Term]) -> Term:
    if op not in FOLDS or not _is_packet(operands[1]):
        return term(op, *operands)
    earlier, at = operands[0], operands[1].args[1]
    if earlier.op == FOLDS[op] and earlier.args[2] is constant(at):
        return term(FOLDS[op], *earlier.args[:2], constant(at + 1))
    return term(FOLDS[op], earlier, constant(at), constant(at + 1))


def _split(outputs: Sequence[Term]) -> tuple[list[int], dict[int, Term]]:
    """The edit, and by offset the new value of each part of the state that changes."""
    size = 3 + outputs[1].args[0] + outputs[2].args[0]
    changes = {
        # A part that moves is computed first, because the copies may overwrite it.
        offset: term("add", value, constant(0)) if value.op == "var" else value
        for offset, value in enumerate(outputs[size:])
        if value is not term("var", STATE, offset)
    }
    return [value.args[0] for value in outputs[:size]], changes

"""Builds a policy's tree, with a pass along the buffer as one instruction."""

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.tree import COMPARE, FOLDS, SCAN, Decision, TreeBuilder, scan
from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.terms import OPERATIONS, Term, constant, term, walk
from fifocheck.support.budget import Budget

from .kernel import CAPACITY, LARGEST, LENGTH, PACKETS, SHAPE, WORK, root_of

QUEUE, STATE = range(2)
"""Banks of inputs: the first registers, and the policy's marks and memory record."""

# Whether a comparison is true if its first operand is less, equal and greater.
_TRUTHS = {"lt": (1, 0, 0), "le": (1, 1, 0), "eq": (0, 1, 0), "ne": (1, 0, 1)}
_CAPACITY, _SHAPE = term("var", QUEUE, CAPACITY), term("var", STATE, 1)
_IS_TICK = term("eq", term("var", QUEUE, WORK), constant(0))
_MISSES_BEFORE_SCAN = 2


class _PacketTest(NamedTuple):
    """A comparison of the packet in this register with something else."""

    at: int
    other: Term
    truths: tuple[int, ...]


class PolicyTreeBuilder(TreeBuilder):
    """The outputs of a path are its edit, and then the policy's new state. Inputs need no loads."""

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

"""A user's function as a decision tree that kernels can run.

The tree starts empty. When an input leaves it, the kernel returns to Python, which runs the real
function on that input and grafts on the branch it took. So Python runs once for each path through
the function, not once for each state.
"""

from array import array
from collections.abc import Iterable, Sequence
from itertools import starmap
from typing import NamedTuple

from attrs import Factory, define

from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.records import LIMIT
from fifocheck.backend.symbolic.terms import OPERATIONS, Term, constant, walk
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.support.budget import Budget

from .arrays import Int32s, Int64s
from .hashmap import MISSING, HashMap, insert, lookup, make_room, pair

ADD, SUB, MUL, DIV, MOD, MIN, MAX, LT, LE, EQ, NE, AND, OR, ITE, LOAD, TEST, LEAF = range(17)
GAP, COMPARE, SCAN, FOLD = LEAF + 1, -1, -2, -16
"""Numbered so that `evaluate` needs no jump table, which is slower."""
FOLDS = {name: f"fold {name}" for name in ("add", "min", "max")}
_OPCODES = {name: code for code, name in enumerate(OPERATIONS)}
_OPCODES |= {fold: FOLD + _OPCODES[name] for name, fold in FOLDS.items()}
_TWO_PATHS = "it took two different paths in the same situation"


@define
class Tree:
    """A node is a run of instructions in `code`, ending in a test or a leaf.

    operation  opcode, the result's register, then three operands' registers
    load       LOAD, the result's register, bank, offset, 0
    test       TEST, a register, the nodes for the values 0 and 1; `edges` has the other values
    leaf       LEAF, the number of outputs, then their registers

    Node 0 is a GAP, and stands for every path that the tree lacks.
    Only a simulation's tree has the rest, which suit a long buffer that lies in the registers.

    compare    COMPARE, two registers, the nodes for the first being less, equal and greater
    scan       SCAN, a first register, one to compare with, the end, and as bits whether to stop
               at one that is less, equal and greater; then a node for each, and one for the end
    fold       FOLD + an opcode, as an operation: on an operand and the registers between two more
    """

    code: Int32s = Factory(lambda: array("i", [GAP, 0]))
    registers: Int64s = Factory(lambda: array("q", [0]))
    edges: HashMap = Factory(HashMap)


def child(tree: Tree, test: int, value: int) -> int:
    if value >> 1:
        return max(lookup(tree.edges, pair(test, value)), 0)
    return tree.code[test + 2 + value]


def evaluate(tree: Tree, root: int, data: Int64s, bases: Int64s) -> int:
    """The leaf for the inputs `data[bases[bank] + offset]`, or MISSING if there is none yet."""
    code, registers = tree.code, tree.registers
    at = tree.code[root + 2]
    while True:
        while code[at] == COMPARE:
            left, right = registers[code[at + 1]], registers[code[at + 2]]
            at = code[at + 4 + (left > right) - (left < right)]
        opcode = code[at]
        if opcode >= LEAF:
            return at if at else MISSING
        if opcode == LOAD:
            registers[code[at + 1]] = data[bases[code[at + 2]] + code[at + 3]]
            at += 5
        elif opcode == TEST:
            at = child(tree, at, registers[code[at + 1]])
        elif opcode == SCAN:
            first, other = code[at + 1], registers[code[at + 2]]
            at = code[at + 5 + scan(registers, first, code[at + 3], other, code[at + 4]) - first]
        else:
            left, right = registers[code[at + 2]], registers[code[at + 3]]
            if opcode < 0:
                value = fold(opcode, registers, left, right, registers[code[at + 4]])
            else:
                value = operate(opcode, left, right, registers[code[at + 4]])
            if value >= LIMIT or value <= -LIMIT:
                return MISSING
            registers[code[at + 1]] = value
            at += 5


def output(tree: Tree, leaf: int, index: int) -> int:
    return tree.registers[tree.code[leaf + 2 + index]]


def output_count(tree: Tree, leaf: int) -> int:
    return tree.code[leaf + 1]


def operate(opcode: int, left: int, right: int, third: int) -> int:
    if opcode == ADD:
        return left + right
    if opcode == SUB:
        return left - right
    if opcode == MUL:
        return left * right
    # A divisor is above 0 on its own path, but a term may also be worked out ahead of its guards.
    if opcode == DIV:
        return left // max(right, 1)
    if opcode == MOD:
        return left % max(right, 1)
    if opcode == MIN:
        return min(left, right)
    if opcode == MAX:
        return max(left, right)
    if opcode == LT:
        return left < right
    if opcode == LE:
        return left <= right
    if opcode == EQ:
        return left == right
    if opcode == NE:
        return left != right
    if opcode == AND:
        return left & right
    if opcode == OR:
        return left | right
    return right if left else third


def scan(registers: Int64s, at: int, end: int, other: int, stops: int) -> int:
    """The first register from `at` on at which to stop, or `end`."""
    while at < end and not stops >> 1 + (registers[at] > other) - (registers[at] < other) & 1:
        at += 1
    return at


def fold(opcode: int, registers: Int64s, result: int, start: int, stop: int) -> int:
    if opcode == FOLD + MAX:
        for at in range(start, stop):
            result = max(result, registers[at])
    elif opcode == FOLD + MIN:
        for at in range(start, stop):
            result = min(result, registers[at])
    else:
        for at in range(start, stop):
            result += registers[at]
    return result


class Decision(NamedTuple):
    """The last instruction of a node, and the way that one path leaves it."""

    guard: Term
    opcode: int
    operands: tuple[Term, ...]
    rest: list[int]
    """What follows the operands in a new node."""
    exits: list[int]
    """Where in the instruction the next node is named. With none, `edges` has it under `value`."""
    value: int = 0

    @classmethod
    def test(cls, guard: Term, value: int) -> "Decision":
        exits = [2 + value] if value in (0, 1) else []
        return cls(guard, TEST, (guard,), [0, 0], exits, value)


class TreeBuilder:
    """Grows a `Tree`, which may have several roots."""

    def __init__(self, budget: Budget) -> None:
        self.tree = Tree()
        self.branches = 0
        self._budget = budget
        self._registers: dict[Term, int] = {}
        self._tests: dict[int, tuple[Term, int]] = {}  # by node: what it tests, and where

    def add_root(self) -> int:
        """It is like a test whose value is always 0: `evaluate` starts at its child."""
        self.tree.code.append(0)
        return len(self.tree.code) - 3

    def register(self, value: Term) -> int:
        if value not in self._registers:
            self._registers[value] = len(self.tree.registers)
            self.tree.registers.append(value.args[0] if value.op == "const" else 0)
        return self._registers[value]

    def graft(self, root: int, branch: Branch) -> None:
        """Add a new branch. Raises `Untraceable` if it contradicts the tree."""
        self._graft(root, starmap(Decision.test, branch.guards), branch.outputs)

    def _graft(self, root: int, decisions: Iterable[Decision], outputs: Sequence[Term]) -> None:
        computed: set[Term] = set()
        code, at, last = self.tree.code, root, Decision.test(constant(0), 0)
        for decision in decisions:
            fresh = list(walk(decision.operands, computed))
            if not (node := self._next(at, last)):
                node = self._attach(at, last, fresh)
                self._tests[node] = decision.guard, len(code)
                code.extend((decision.opcode, *map(self.register, decision.operands)))
                code.extend(decision.rest)
            (tested, at), last = self._tests.get(node, (None, 0)), decision
            if tested is not decision.guard:
                raise Untraceable(_TWO_PATHS)
        if self._next(at, last):
            raise Untraceable(_TWO_PATHS)
        self._attach(at, last, walk(outputs, computed))
        code.extend((LEAF, len(outputs), *map(self.register, outputs)))
        self.branches += 1

    def _next(self, at: int, taken: Decision) -> int:
        tree = self.tree
        return tree.code[at + taken.exits[0]] if taken.exits else child(tree, at, taken.value)

    def _attach(self, at: int, taken: Decision, terms: Iterable[Term]) -> int:
        """Start the node after a decision, with the instructions that compute `terms`."""
        tree, node = self.tree, len(self.tree.code)
        for offset in taken.exits:
            tree.code[at + offset] = node
        if not taken.exits:
            make_room(tree.edges, tree.edges.count + 1, self._budget)
            insert(tree.edges, pair(at, taken.value), node)
        for term in terms:
            if term.op == "var":
                self._load(term)
            elif term.op != "const":
                operands = [*map(self.register, term.args), 0][:3]
                tree.code.extend((_OPCODES[term.op], self.register(term), *operands))
        return node

    def _load(self, variable: Term) -> None:
        self.tree.code.extend((LOAD, self.register(variable), *variable.args, 0))

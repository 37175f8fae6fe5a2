"""A user's function as a decision tree that kernels can run.

The tree starts empty. When an input leaves it, the kernel returns to Python, which runs the real
function on that input and grafts on the branch it took. So Python runs once for each path through
the function, not once for each state.
"""

from array import array
from collections.abc import Sequence

from attrs import Factory, define

from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.records import LIMIT
from fifocheck.backend.symbolic.terms import OPERATIONS, Term, walk
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.support.budget import Budget

from .arrays import Int64s
from .hashmap import MISSING, HashMap, insert, lookup, make_room, pair

ADD, SUB, MUL, DIV, MOD, MIN, MAX, LT, LE, EQ, NE, AND, OR, ITE, LOAD, TEST, LEAF = range(17)
_OPCODES = {name: code for code, name in enumerate(OPERATIONS)}


@define
class Tree:
    """A node is a run of instructions in `code`, ending in a test or a leaf.

    operation  opcode, the result's register, then three operands' registers
    load       LOAD, the result's register, bank, offset, 0
    test       TEST, a register, the nodes for the values 0 and 1; `edges` has the other values
    leaf       LEAF, the number of outputs, then their registers
    """

    code: Int64s = Factory(lambda: array("q"))
    registers: Int64s = Factory(lambda: array("q", [0]))
    edges: HashMap = Factory(HashMap)


def child(tree: Tree, test: int, value: int) -> int:
    if value >> 1:
        return lookup(tree.edges, pair(test, value))
    return tree.code[test + 2 + value]


def evaluate(tree: Tree, root: int, data: Int64s, bases: Int64s) -> int:
    """The leaf for the inputs `data[bases[bank] + offset]`, or MISSING if there is none yet."""
    code, registers = tree.code, tree.registers
    at = tree.code[root + 2]
    while at != MISSING:
        opcode = code[at]
        if opcode == LOAD:
            registers[code[at + 1]] = data[bases[code[at + 2]] + code[at + 3]]
            at += 5
        elif opcode == TEST:
            at = child(tree, at, registers[code[at + 1]])
        elif opcode == LEAF:
            return at
        else:
            left, right = registers[code[at + 2]], registers[code[at + 3]]
            value = operate(opcode, left, right, registers[code[at + 4]])
            if value >= LIMIT or value <= -LIMIT:
                return MISSING
            registers[code[at + 1]] = value
            at += 5
    return MISSING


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


class TreeBuilder:
    """Grows a `Tree`, which may have several roots."""

    def __init__(self, budget: Budget) -> None:
        self.tree = Tree()
        self.branches = 0
        self._budget = budget
        self._registers: dict[Term, int] = {}
        self._tests: dict[int, tuple[Term, int]] = {}  # by node: what it tests, and where

    def add_root(self) -> int:
        """A test of register 0, which is always 0. `evaluate` starts at its child."""
        self.tree.code.extend((TEST, 0, MISSING, MISSING))
        return len(self.tree.code) - 4

    def graft(self, root: int, branch: Branch) -> None:
        """Add a new branch. Raises `Untraceable` if it contradicts the tree."""
        computed: set[Term] = set()
        test, value = root, 0
        for guard, outcome in branch.guards:
            fresh = list(walk([guard], computed))
            if (node := child(self.tree, test, value)) == MISSING:
                node = self._attach(test, value, fresh)
                self._tests[node] = guard, len(self.tree.code)
                self.tree.code.extend((TEST, self._registers[guard], MISSING, MISSING))
            tested, test = self._tests.get(node, (None, 0))
            if tested is not guard:
                raise Untraceable("it took two different paths in the same situation")
            value = outcome
        if child(self.tree, test, value) != MISSING:
            raise Untraceable("it took two different paths in the same situation")
        self._attach(test, value, list(walk(branch.outputs, computed)))
        outputs = [self._registers[term] for term in branch.outputs]
        self.tree.code.extend((LEAF, len(outputs), *outputs))
        self.branches += 1

    def _attach(self, test: int, value: int, terms: Sequence[Term]) -> int:
        """Start a node under a test, with the instructions that compute `terms`."""
        tree, node = self.tree, len(self.tree.code)
        if value in (0, 1):
            tree.code[test + 2 + value] = node
        else:
            make_room(tree.edges, tree.edges.count + 1, self._budget)
            insert(tree.edges, pair(test, value), node)
        for term in terms:
            if term not in self._registers:
                self._registers[term] = len(tree.registers)
                tree.registers.append(term.args[0] if term.op == "const" else 0)
            if term.op == "var":
                tree.code.extend((LOAD, self._registers[term], *term.args, 0))
            elif term.op != "const":
                operands = [*map(self._registers.__getitem__, term.args), 0][:3]
                tree.code.extend((_OPCODES[term.op], self._registers[term], *operands))
        return node

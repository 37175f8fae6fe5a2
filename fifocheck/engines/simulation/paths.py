"""Builds the tree that the simulation's kernel walks, one traced path at a time.

The tables' tree would do too, but it takes three instructions for a comparison and this one node.
"""

from array import array
from collections.abc import Iterable, Sequence

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.hashmap import HashMap, insert, lookup, make_room, pair
from fifocheck.backend.symbolic.guided import Branch
from fifocheck.backend.symbolic.terms import OPERATIONS, Term, constant, term, walk
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.support.budget import Budget

from .decisions import QUEUE, STATE, decisions_of, is_packet
from .kernel import (
    COMPUTE,
    FOLD,
    LARGEST,
    LEAF,
    LENGTH,
    PACKETS,
    SWITCH,
    UNKNOWN,
    PolicyTree,
    root_of,
)

_FOLDS = {name: f"fold {name}" for name in ("add", "min", "max")}
_INSTRUCTIONS = {name: (COMPUTE, code) for code, name in enumerate(OPERATIONS)}
_INSTRUCTIONS |= {fold: (FOLD, _INSTRUCTIONS[name][1]) for name, fold in _FOLDS.items()}
_TWO_PATHS = "it took two different paths in the same situation"


class Paths:
    """The outputs of a path are its edit, and then the policy's new state."""

    def __init__(self, room: int, budget: Budget) -> None:
        self.values = filled("q", PACKETS + room, budget)
        self.tree = PolicyTree(filled("i", root_of(room, 1) + 1, budget), HashMap())
        self.count = 0
        self._indices: dict[Term, int] = {}
        self._tests: dict[int, tuple[Term, int]] = {}  # by node: what it tests, and where
        self._folded: dict[Term, Term] = {}
        self._seen: set[Term] = set()

    def index_of(self, value: Term) -> int:
        """Where in `values` a term is kept."""
        if value.op == "var" and value.args[0] == QUEUE:
            return int(value.args[1])
        if value not in self._indices:
            self._indices[value] = len(self.values)
            self.values.append(value.args[0] if value.op == "const" else 0)
        return self._indices[value]

    def state_index(self, offset: int) -> int:
        return self.index_of(term("var", STATE, offset))

    def graft(self, root: int, branch: Branch) -> None:
        """Add a new path. Raises `Untraceable` if it contradicts the tree."""
        code, length = self.tree.code, self.values[LENGTH]
        largest = _largest(length)
        computed, links = {largest}, [root]
        switch = value = 0
        for decision in decisions_of(branch.guards, self.values, self._value_of):
            operands = self._fold(decision.operands)
            fresh = list(walk(operands, computed))
            if (node := self._child(links, switch, value)) == UNKNOWN:
                node = self._attach(links, switch, value, fresh, largest)
                self._tests[node] = decision.guard, len(code)
                code.extend((decision.kind, *self._read(operands, largest), *decision.rest))
            tested, at = self._tests.get(node, (None, 0))
            if tested is not decision.guard:
                raise Untraceable(_TWO_PATHS)
            if decision.kind == SWITCH:
                switch, value = at, decision.exits[0]
                links = [at + 3] if value == code[at + 2] else []
            else:
                links = [at + offset for offset in decision.exits]
        if self._child(links, switch, value) != UNKNOWN:
            raise Untraceable(_TWO_PATHS)
        edit, copies = _split(self._fold(branch.outputs))
        self._attach(links, switch, value, walk(copies.values(), computed), largest)
        code.extend((LEAF, len(copies)))
        for offset, source in copies.items():
            code.extend((*self._read([source], largest), self.state_index(offset)))
        code.extend(edit)
        self.count += 1

    def agrees(self, leaf: int, edit: Sequence[int], state: Sequence[int]) -> bool:
        """Whether the leaf that the kernel has just found gives this edit and this state."""
        code, values = self.tree.code, self.values
        start = leaf + 2 + 2 * code[leaf + 1]
        copied = {code[at + 1]: values[code[at]] for at in range(leaf + 2, start, 2)}
        indices = map(self.state_index, range(len(state)))
        return code[start : start + len(edit)] == array("i", edit) and all(
            copied.get(index, values[index]) == value
            for index, value in zip(indices, state, strict=True)
        )

    def _value_of(self, root: Term) -> int:
        """In the situation that is being learned."""
        known: dict[Term, int] = {}
        for each in walk([root], set()):
            if each.operands:
                known[each] = OPERATIONS[each.op](*map(known.__getitem__, each.operands))
            else:
                known[each] = self.values[self.index_of(each)]
        return known[root]

    def _fold(self, terms: Sequence[Term]) -> list[Term]:
        """The terms with each sum, minimum or maximum over neighbouring packets as one fold."""
        for each in walk(terms, self._seen):
            operands = [self._folded[operand] for operand in each.operands]
            self._folded[each] = _folded(each.op, operands) if operands else each
        return [self._folded[each] for each in terms]

    def _read(self, terms: Sequence[Term], largest: Term) -> list[int]:
        self.tree.reads_largest |= largest in terms
        return [LARGEST if each is largest else self.index_of(each) for each in terms]

    def _child(self, links: list[int], switch: int, value: int) -> int:
        """The node that `links` name or, if there are none, that of a switch's value."""
        if links:
            return self.tree.code[links[0]]
        return max(lookup(self.tree.cases, pair(switch, value)), UNKNOWN)

    def _attach(
        self, links: list[int], switch: int, value: int, terms: Iterable[Term], largest: Term
    ) -> int:
        """Start that node, with the instructions that compute `terms`."""
        code, cases, node = self.tree.code, self.tree.cases, len(self.tree.code)
        for link in links:
            code[link] = node
        if not links:
            make_room(cases, cases.count + 1, Budget())
            insert(cases, pair(switch, value), node)
        for each in terms:
            if each.operands:
                operands = [*self._read(each.operands, largest), 0][:3]
                code.extend((*_INSTRUCTIONS[each.op], self.index_of(each), *operands))
        return node


def _folded(op: str, operands: list[Term]) -> Term:
    if op not in _FOLDS or not is_packet(operands[1]):
        return term(op, *operands)
    earlier, at = operands[0], operands[1].args[1]
    if earlier.op == _FOLDS[op] and earlier.args[2] is constant(at):
        return term(_FOLDS[op], *earlier.args[:2], constant(at + 1))
    return term(_FOLDS[op], earlier, constant(at), constant(at + 1))


def _largest(length: int) -> Term:
    """`max(buffer)`, which the kernel keeps from one step to the next."""
    head = term("var", QUEUE, PACKETS)
    return term(_FOLDS["max"], head, constant(PACKETS + 1), constant(PACKETS + length))


def _split(outputs: list[Term]) -> tuple[list[int], dict[int, Term]]:
    """The edit, and by offset the new value of each part of the state that changes."""
    size = 3 + outputs[1].args[0] + outputs[2].args[0]
    copies = {
        # A part that moves is computed first, because the copies may overwrite it.
        offset: term("add", value, constant(0)) if value.op == "var" else value
        for offset, value in enumerate(outputs[size:])
        if value is not term("var", STATE, offset)
    }
    return [value.args[0] for value in outputs[:size]], copies

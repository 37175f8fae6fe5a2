"""Finds which of many inputs a tree treats just as it treated one of them.

Each instruction is decoded once for the whole batch of inputs, which is several times as fast as
running the tree on each.
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.symbolic.records import LIMIT
from fifocheck.support.budget import Budget

from .arrays import Int8s, Int64s, grow
from .tree import ADD, AND, LEAF, LOAD, LT, NE, OR, TEST, Tree, child, operate, output_count

BATCH = 64


@define
class Batch:
    bank: int
    """The one bank in which the inputs differ."""
    bases: Int64s = Factory(lambda: array("q", [0]) * BATCH)
    count: int = 0
    alike: Int64s = Factory(lambda: array("q", [0]) * BATCH)
    varies: Int8s = Factory(lambda: array("b"))
    """For each register, whether it depends on that bank. Only then is it worked out."""
    columns: Int64s = Factory(lambda: array("q"))


def fit_batch(batch: Batch, tree: Tree, budget: Budget) -> None:
    grow(batch.varies, len(tree.registers), budget)
    grow(batch.columns, len(tree.registers) * BATCH, budget)


def _column(batch: Batch, tree: Tree, register: int) -> int:
    """Where the register's value for each item is."""
    columns, value = batch.columns, tree.registers[register]
    for item in range(0 if batch.varies[register] else batch.count):
        columns[register * BATCH + item] = value
    return register * BATCH


def _compute(batch: Batch, tree: Tree, at: int) -> None:
    """The commonest operations have loops of their own, which become vector instructions."""
    code, columns, alike = tree.code, batch.columns, batch.alike
    opcode, result = code[at], code[at + 1] * BATCH
    first, second = _column(batch, tree, code[at + 2]), _column(batch, tree, code[at + 3])
    if opcode >= LT and opcode <= NE:
        below, equal = operate(opcode, 0, 1, 0), operate(opcode, 0, 0, 0)
        above = operate(opcode, 1, 0, 0)
        for item in range(batch.count):
            left, right = columns[first + item], columns[second + item]
            columns[result + item] = below if left < right else equal if left == right else above
    elif opcode == AND:
        for item in range(batch.count):
            columns[result + item] = columns[first + item] & columns[second + item]
    elif opcode == OR:
        for item in range(batch.count):
            columns[result + item] = columns[first + item] | columns[second + item]
    else:
        if opcode == ADD:
            for item in range(batch.count):
                columns[result + item] = columns[first + item] + columns[second + item]
        else:
            third = _column(batch, tree, code[at + 4])
            for item in range(batch.count):
                left, right = columns[first + item], columns[second + item]
                columns[result + item] = operate(opcode, left, right, columns[third + item])
        for item in range(batch.count):
            fits = (columns[result + item] < LIMIT) & (columns[result + item] > -LIMIT)
            alike[item] &= fits
            columns[result + item] &= -fits


def _require_equal(batch: Batch, tree: Tree, register: int) -> None:
    columns, alike, expected = batch.columns, batch.alike, tree.registers[register]
    for item in range(batch.count if batch.varies[register] else 0):
        alike[item] &= columns[register * BATCH + item] == expected


def find_alike(batch: Batch, tree: Tree, root: int, data: Int64s) -> None:
    """Flag the inputs that get the leaf and the outputs which `evaluate` has just given."""
    code, varies, columns, at = tree.code, batch.varies, batch.columns, tree.code[root + 2]
    for item in range(batch.count):
        batch.alike[item] = True
    while code[at] != LEAF:
        register = code[at + 1]
        if code[at] == TEST:
            _require_equal(batch, tree, register)
            at = child(tree, at, tree.registers[register])
            continue
        if code[at] == LOAD:
            varies[register], offset = code[at + 2] == batch.bank, code[at + 3]
            for item in range(batch.count if varies[register] else 0):
                columns[register * BATCH + item] = data[batch.bases[item] + offset]
        else:
            varies[register] = varies[code[at + 2]] | varies[code[at + 3]] | varies[code[at + 4]]
            if varies[register]:
                _compute(batch, tree, at)
        at += 5
    for index in range(output_count(tree, at)):
        _require_equal(batch, tree, code[at + 2 + index])

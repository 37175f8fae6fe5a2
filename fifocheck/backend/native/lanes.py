"""Finds which of many inputs a tree treats just as it treated one of them.

Each instruction is decoded once for all the inputs, or *lanes*, which is several times as fast as
running the tree on each.
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.symbolic.records import LIMIT
from fifocheck.support.budget import Budget

from .arrays import Int8s, Int64s, grow
from .tree import ADD, AND, LEAF, LOAD, LT, NE, OR, TEST, Tree, child, operate, output_count

LANES = 64


@define
class Lanes:
    bank: int
    """The one bank in which the inputs differ."""
    bases: Int64s = Factory(lambda: array("q", [0]) * LANES)
    count: int = 0
    alike: Int64s = Factory(lambda: array("q", [0]) * LANES)
    varies: Int8s = Factory(lambda: array("b"))
    """For each register, whether it depends on that bank. Only then is it worked out."""
    columns: Int64s = Factory(lambda: array("q"))


def fit_lanes(lanes: Lanes, tree: Tree, budget: Budget) -> None:
    grow(lanes.varies, len(tree.registers), budget)
    grow(lanes.columns, len(tree.registers) * LANES, budget)


def _column(lanes: Lanes, tree: Tree, register: int) -> int:
    """Where the register's value for each lane is."""
    columns, value = lanes.columns, tree.registers[register]
    for lane in range(0 if lanes.varies[register] else lanes.count):
        columns[register * LANES + lane] = value
    return register * LANES


def _compute(lanes: Lanes, tree: Tree, at: int) -> None:
    """The commonest operations have loops of their own, which become vector instructions."""
    code, columns, alike = tree.code, lanes.columns, lanes.alike
    opcode, result = code[at], code[at + 1] * LANES
    first, second = _column(lanes, tree, code[at + 2]), _column(lanes, tree, code[at + 3])
    if opcode >= LT and opcode <= NE:
        below, equal = operate(opcode, 0, 1, 0), operate(opcode, 0, 0, 0)
        above = operate(opcode, 1, 0, 0)
        for lane in range(lanes.count):
            left, right = columns[first + lane], columns[second + lane]
            columns[result + lane] = below if left < right else equal if left == right else above
    elif opcode == AND:
        for lane in range(lanes.count):
            columns[result + lane] = columns[first + lane] & columns[second + lane]
    elif opcode == OR:
        for lane in range(lanes.count):
            columns[result + lane] = columns[first + lane] | columns[second + lane]
    else:
        if opcode == ADD:
            for lane in range(lanes.count):
                columns[result + lane] = columns[first + lane] + columns[second + lane]
        else:
            third = _column(lanes, tree, code[at + 4])
            for lane in range(lanes.count):
                left, right = columns[first + lane], columns[second + lane]
                columns[result + lane] = operate(opcode, left, right, columns[third + lane])
        for lane in range(lanes.count):
            fits = (columns[result + lane] < LIMIT) & (columns[result + lane] > -LIMIT)
            alike[lane] &= fits
            columns[result + lane] &= -fits


def _require_equal(lanes: Lanes, tree: Tree, register: int) -> None:
    columns, alike, expected = lanes.columns, lanes.alike, tree.registers[register]
    for lane in range(lanes.count if lanes.varies[register] else 0):
        alike[lane] &= columns[register * LANES + lane] == expected


def find_alike(lanes: Lanes, tree: Tree, root: int, data: Int64s) -> None:
    """Flag the lanes that get the leaf and the outputs which `evaluate` has just given."""
    code, varies, columns, at = tree.code, lanes.varies, lanes.columns, tree.code[root + 2]
    for lane in range(lanes.count):
        lanes.alike[lane] = True
    while code[at] != LEAF:
        register = code[at + 1]
        if code[at] == TEST:
            _require_equal(lanes, tree, register)
            at = child(tree, at, tree.registers[register])
            continue
        if code[at] == LOAD:
            varies[register], offset = code[at + 2] == lanes.bank, code[at + 3]
            for lane in range(lanes.count if varies[register] else 0):
                columns[register * LANES + lane] = data[lanes.bases[lane] + offset]
        else:
            varies[register] = varies[code[at + 2]] | varies[code[at + 3]] | varies[code[at + 4]]
            if varies[register]:
                _compute(lanes, tree, at)
        at += 5
    for index in range(output_count(tree, at)):
        _require_equal(lanes, tree, code[at + 2 + index])

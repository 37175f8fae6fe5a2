"""Fills a transition table, from a decision tree or from answers that Python worked out."""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.native.status import CROWDED, DONE, UNTRACED
from fifocheck.backend.native.tree import Tree, evaluate, output, output_count

BLOCKED = -1
"""The target of a letter that cannot come."""


@define
class Table:
    """States are numbered breadth first. Entry `state * letters + letter` is one transition."""

    states: Pool
    effects: Pool
    letters: int
    effect_width: int
    targets: Int32s
    outcomes: Int32s
    """The number of each entry's effect."""
    filled: int = 0
    depth: int = 0
    level_end: int = 1


@define
class SideTree:
    """A side's `step` as a tree. Bank 0 is the state, and bank 1 the letter's work and value."""

    tree: Tree
    roots: Int64s
    packets: Int64s
    """Where in the heap each letter's work and value are."""
    bases: Int64s
    answer: Int64s


def _enter(table: Table, answer: Int64s, start: int, length: int) -> int:
    if is_crowded(table.states) or is_crowded(table.effects):
        return CROWDED
    entry, width = table.filled, table.effect_width
    if entry == table.level_end * table.letters:
        table.depth, table.level_end = table.depth + 1, table.states.count
    table.targets[entry] = BLOCKED
    if length:
        table.outcomes[entry] = intern(table.effects, answer, start, width)
        table.targets[entry] = intern(table.states, answer, start + width, length - width)
    table.filled += 1
    return DONE


def fill(table: Table, side: SideTree, stop: int) -> int:
    """Fill the entries up to `stop`, or to the end of the table."""
    tree, answer = side.tree, side.answer
    while table.filled < min(stop, table.states.count * table.letters):
        letter = table.filled % table.letters
        side.bases[0] = table.states.offsets[table.filled // table.letters]
        side.bases[1] = side.packets[letter]
        leaf = evaluate(tree, side.roots[letter], table.states.heap.data, side.bases)
        if leaf == MISSING:
            return UNTRACED
        for index in range(output_count(tree, leaf)):
            answer[index] = output(tree, leaf, index)
        if _enter(table, answer, 0, output_count(tree, leaf)) == CROWDED:
            return CROWDED
    return DONE


def adopt(table: Table, answers: Int64s, start: int, stop: int) -> int:
    """Enter answers, each preceded by its length, while there is room. Returns how far it got."""
    while start < stop and _enter(table, answers, start + 1, answers[start]) == DONE:
        start += 1 + answers[start]
    return start

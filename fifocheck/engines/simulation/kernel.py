"""One buffer during a run, and the loop that feeds it events.

values  all that a policy's tree reads: the arrival's work, the length, the largest packet, the
        capacity, the cores and the packets; then marks, memory, constants and results
edit    the arrival's place or 0, how many packets got a cycle, how many left, then the indices of
        the former, and those of the latter from the tail to the head

A node of the tree starts with its kind. Its operands are indices into `values`.

COMPARE  two operands, then the nodes to go to if the first is less, equal and greater
SCAN     a packet, an operand, and as bits whether to stop at a packet that is less, equal and
         greater; then a node for each packet from that one on, and one for stopping at none
SWITCH   an operand, its most likely value and the node for that; `cases` has the other values
COMPUTE  an operation, its result and three operands; the next node follows at once
FOLD     as COMPUTE: the sum, least or largest of an operand and the values between two indices
LEAF     the number of copies, the source and the target of each, then an edit
"""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import HashMap, lookup, pair
from fifocheck.backend.native.tree import MAX, MIN, operate
from fifocheck.backend.symbolic.records import LIMIT
from fifocheck.model.move import Move

WORK, LENGTH, LARGEST, CAPACITY, CORES, PACKETS = range(6)
UNKNOWN, COMPARE, SCAN, SWITCH, COMPUTE, FOLD, LEAF = range(7)
"""Node 0 is of the kind UNKNOWN, and stands for every path that the tree lacks."""
STALE = 2**62
"""In place of the largest packet, until that is found again."""


@define
class Queue:
    ticks_per_slot: int
    values: Int64s
    arrived_in: Int64s
    """For each packet, the slot that brought it."""
    cursor: int = 0
    """The index of the next event in the current chunk."""
    slot: int = 0
    ticks: int = 0
    """Ticks so far in this slot."""
    steps: int = 0
    sent: int = 0
    dropped: int = 0
    pushed_out: int = 0
    total_delay: int = 0


@define
class PolicyTree:
    code: Int32s
    """It starts with node 0, and then the roots."""
    cases: HashMap
    reads_largest: int = 0


def root_of(length: int, work: int) -> int:
    """Where in the code the first node is named for an arrival or a tick at this length."""
    return 1 + 2 * length + (work > 0)


def edit_of(move: Move) -> tuple[int, ...]:
    left = [index for index, place in enumerate(move.places) if not place]
    served = [place - 1 for place in move.cycles]
    return (move.landed, len(served), len(left), *served, *reversed(left))


def advance(tree: PolicyTree, queue: Queue, events: Int64s, last: int, steps: int) -> int:
    """Take up to `steps` steps, but none for the event at index `last`, nor one off the tree.

    Returns the leaf of the step that it stopped before, or UNKNOWN.
    """
    code, values = tree.code, queue.values
    while True:
        work = events[queue.cursor]
        values[WORK] = work
        if values[LARGEST] == STALE and tree.reads_largest:
            values[LARGEST] = _fold(MAX, values, 0, PACKETS, PACKETS + values[LENGTH])
        leaf = _find_leaf(tree, values, code[root_of(values[LENGTH], work)])
        if leaf == UNKNOWN or steps == 0 or queue.cursor == last:
            return leaf
        edit = leaf + 2 + 2 * code[leaf + 1]
        for at in range(leaf + 2, edit, 2):
            values[code[at + 1]] = values[code[at]]
        apply_edit(queue, work, code, edit)
        steps -= 1


def _find_leaf(tree: PolicyTree, values: Int64s, at: int) -> int:
    code = tree.code
    while True:
        while code[at] == COMPARE:
            left, right = values[code[at + 1]], values[code[at + 2]]
            at = code[at + 4 + (left > right) - (left < right)]
        if code[at] == SCAN:
            first = code[at + 1]
            at = code[at + 4 + scan(values, first, values[code[at + 2]], code[at + 3]) - first]
        elif code[at] == SWITCH:
            value = values[code[at + 1]]
            if value == code[at + 2]:
                at = code[at + 3]
            else:
                at = max(lookup(tree.cases, pair(at, value)), UNKNOWN)
        elif code[at] == LEAF or code[at] == UNKNOWN:
            return at
        else:
            left, right, third = values[code[at + 3]], values[code[at + 4]], values[code[at + 5]]
            if code[at] == FOLD:
                value = _fold(code[at + 1], values, left, right, third)
            else:
                value = operate(code[at + 1], left, right, third)
            if value >= LIMIT or value <= -LIMIT:
                return UNKNOWN
            values[code[at + 2]], at = value, at + 6


def scan(values: Int64s, at: int, other: int, stops: int) -> int:
    """The first packet from `at` on at which to stop, or the end of the packets."""
    end = PACKETS + values[LENGTH]
    while at < end and not stops >> 1 + (values[at] > other) - (values[at] < other) & 1:
        at += 1
    return at


def _fold(opcode: int, values: Int64s, result: int, start: int, stop: int) -> int:
    if opcode == MAX:
        for at in range(start, stop):
            result = max(result, values[at])
    elif opcode == MIN:
        for at in range(start, stop):
            result = min(result, values[at])
    else:
        for at in range(start, stop):
            result += values[at]
    return result


def apply_edit(queue: Queue, work: int, edits: Int32s, start: int) -> None:
    """Move the packets, keep the counts, and go on to the next step."""
    landed, served, left = edits[start], edits[start + 1], edits[start + 2]
    for at in range(start + 3, start + 3 + served):
        _touch(queue.values, edits[at])
        queue.values[PACKETS + edits[at]] -= 1
    for at in range(start + 3 + served, start + 3 + served + left):
        _remove(queue, edits[at])
    if landed:
        _insert(queue, landed - 1, work)
    elif work:
        queue.dropped += 1
    queue.steps += 1
    if work:
        queue.cursor += 1
    elif queue.ticks + 1 < queue.ticks_per_slot:
        queue.ticks += 1
    else:
        queue.cursor, queue.slot, queue.ticks = queue.cursor + 1, queue.slot + 1, 0


def _touch(values: Int64s, index: int) -> None:
    """Call this before a packet shrinks or leaves."""
    if values[PACKETS + index] == values[LARGEST]:
        values[LARGEST] = STALE


def _remove(queue: Queue, index: int) -> None:
    values, arrived_in = queue.values, queue.arrived_in
    _touch(values, index)
    if values[PACKETS + index]:
        queue.pushed_out += 1
    else:
        queue.sent += 1
        queue.total_delay += queue.slot - arrived_in[index] + 1
    values[LENGTH] -= 1
    for at in range(index, values[LENGTH]):
        values[PACKETS + at], arrived_in[at] = values[PACKETS + at + 1], arrived_in[at + 1]


def _insert(queue: Queue, index: int, work: int) -> None:
    values, arrived_in = queue.values, queue.arrived_in
    for at in range(values[LENGTH], index, -1):
        values[PACKETS + at], arrived_in[at] = values[PACKETS + at - 1], arrived_in[at - 1]
    values[PACKETS + index], arrived_in[index] = work, queue.slot
    values[LENGTH], values[LARGEST] = values[LENGTH] + 1, max(values[LARGEST], work)

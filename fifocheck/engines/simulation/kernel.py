"""One buffer during a run, and the loop that feeds it events.

values  the registers of a policy's tree: the arrival's work, the length, the largest packet, the
        capacity, the cores, the shape of the memory and the packets;
        then marks, memory, constants and results
edit    the arrival's place or 0, how many packets got a cycle, how many left, then the indices of
        the former, and those of the latter from the tail to the head

A leaf's outputs are the parts of the policy's state that change. After them come the registers
that they go to, and an edit.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.tree import FOLD, MAX, Tree, evaluate, fold, output, output_count
from fifocheck.model.move import Move

WORK, LENGTH, LARGEST, CAPACITY, CORES, SHAPE, PACKETS = range(7)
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


def root_of(length: int, work: int, shape: int) -> int:
    """Each length has roots for ticks and arrivals, with the first shape of memory and the rest."""
    return 4 * length + 2 * (shape > 0) + (work > 0)


def edit_of(move: Move) -> tuple[int, ...]:
    left = [index for index, place in enumerate(move.places) if not place]
    served = [place - 1 for place in move.cycles]
    return (move.landed, len(served), len(left), *served, *reversed(left))


def advance(
    tree: Tree, reads_largest: int, queue: Queue, events: Int64s, last: int, steps: int
) -> int:
    """Take up to `steps` steps, but none for the event at index `last`, nor one off the tree.

    Returns the leaf of the step that it stopped before, or MISSING.
    """
    code, values = tree.code, queue.values
    while True:
        work = events[queue.cursor]
        values[WORK] = work
        if values[LARGEST] == STALE and reads_largest:
            values[LARGEST] = fold(FOLD + MAX, values, 0, PACKETS, PACKETS + values[LENGTH])
        leaf = evaluate(tree, root_of(values[LENGTH], work, values[SHAPE]), values, values)
        if leaf == MISSING or steps == 0 or queue.cursor == last:
            return leaf
        count = output_count(tree, leaf)
        for index in range(count):
            values[code[leaf + 2 + count + index]] = output(tree, leaf, index)
        apply_edit(queue, work, code, leaf + 2 + 2 * count)
        steps -= 1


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

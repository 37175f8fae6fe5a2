"""One buffer during a run, and the loop that feeds it events.

data  the arrival's work, the length, the largest packet, B packets, then the policy's part:
      marked, and a memory record
edit  the arrival's place or 0, how many packets got a cycle, how many left, then the indices of
      the former, and those of the latter from the tail to the head
"""

from attrs import define

from fifocheck.backend.native.arrays import Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.tree import Tree, evaluate, output, output_count
from fifocheck.model.move import Move

WORK, LENGTH, LARGEST, PACKETS = range(4)


@define
class Queue:
    capacity: int
    ticks_per_slot: int
    data: Int64s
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
class Program:
    """A policy as a tree. A leaf's outputs are where its edit starts, and the policy's part."""

    tree: Tree
    arrival_root: int
    tick_root: int
    edits: Int64s
    bases: Int64s


def edit_of(move: Move) -> tuple[int, ...]:
    left = [index for index, place in enumerate(move.places) if not place]
    served = [place - 1 for place in move.cycles]
    return (move.landed, len(served), len(left), *served, *reversed(left))


def advance(program: Program, queue: Queue, events: Int64s, last: int, steps: int) -> int:
    """Take up to `steps` steps, but none for the event at index `last`, nor one off the tree.

    Returns the leaf of the step that it stopped before, or MISSING.
    """
    tree, data, own_part = program.tree, queue.data, PACKETS + queue.capacity
    while True:
        work = events[queue.cursor]
        data[WORK], data[LARGEST] = work, _largest(data)
        root = program.arrival_root if work else program.tick_root
        leaf = evaluate(tree, root, data, program.bases)
        if leaf == MISSING or steps == 0 or queue.cursor == last:
            return leaf
        for index in range(1, output_count(tree, leaf)):
            data[own_part + index - 1] = output(tree, leaf, index)
        apply_edit(queue, work, program.edits, output(tree, leaf, 0))
        steps -= 1


def _largest(data: Int64s) -> int:
    largest = 0
    for at in range(PACKETS, PACKETS + data[LENGTH]):
        largest = max(largest, data[at])
    return largest


def apply_edit(queue: Queue, work: int, edits: Int64s, start: int) -> None:
    """Move the packets, keep the counts, and go on to the next step."""
    served = start + 3
    left = served + edits[start + 1]
    for at in range(served, left):
        queue.data[PACKETS + edits[at]] -= 1
    for at in range(left, left + edits[start + 2]):
        _remove(queue, edits[at])
    if edits[start]:
        _insert(queue, edits[start] - 1, work)
    elif work:
        queue.dropped += 1
    queue.steps += 1
    if work:
        queue.cursor += 1
    elif queue.ticks + 1 < queue.ticks_per_slot:
        queue.ticks += 1
    else:
        queue.cursor, queue.slot, queue.ticks = queue.cursor + 1, queue.slot + 1, 0


def _remove(queue: Queue, index: int) -> None:
    data, arrived_in = queue.data, queue.arrived_in
    if data[PACKETS + index]:
        queue.pushed_out += 1
    else:
        queue.sent += 1
        queue.total_delay += queue.slot - arrived_in[index] + 1
    data[LENGTH] -= 1
    for at in range(index, data[LENGTH]):
        data[PACKETS + at], arrived_in[at] = data[PACKETS + at + 1], arrived_in[at + 1]


def _insert(queue: Queue, index: int, work: int) -> None:
    data, arrived_in, at = queue.data, queue.arrived_in, queue.data[LENGTH]
    while at > index:
        data[PACKETS + at], arrived_in[at] = data[PACKETS + at - 1], arrived_in[at - 1]
        at -= 1
    data[PACKETS + index], arrived_in[index] = work, queue.slot
    data[LENGTH] += 1

"""What one thread sends to the rows of the others. They read it once it has stopped writing.

message  where the previous one to that thread is, a state of the policy, the two integers of an
         inbox's item, then a memory: its length and its record, since each thread numbers its own
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int64s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import Pool
from fifocheck.backend.native.status import CROWDED, DONE

from .inboxes import mark_item

PREVIOUS, STATE, ITEM, MEMORY = 0, 1, 2, 5


@define
class Outbox:
    last: Int64s
    """For each thread, where its last unread message is, or MISSING."""
    data: Int64s = Factory(lambda: array("q"))
    used: int = 0
    size: int = 0
    wanted: int = 0


def write(
    outbox: Outbox, thread: int, state: int, first: int, second: int, memories: Pool, memory: int
) -> int:
    data, at = outbox.data, outbox.used
    records, start = memories.heap.data, memories.offsets[memory]
    outbox.wanted = at + MEMORY + records[start - 1]
    if outbox.wanted > outbox.size:
        return CROWDED
    data[at + PREVIOUS], data[at + STATE] = outbox.last[thread], state
    data[at + ITEM], data[at + ITEM + 1] = first, second
    for index in range(-1, records[start - 1]):
        data[at + MEMORY + index] = records[start + index]
    outbox.last[thread], outbox.used = at, outbox.wanted
    return DONE


def is_read(outbox: Outbox) -> bool:
    return max(outbox.last) == MISSING


def mark_messages(outbox: Outbox, live: Int8s) -> None:
    at = 0
    while at < outbox.used:
        mark_item(outbox.data, at + ITEM, live)
        at += MEMORY + outbox.data[at + MEMORY - 1]

"""The fastest order in which to reach every state.

It aims to follow each row once, when its set is complete, because complete sets repeat. So it
settles the rows with the first memory before all others, and follows a row into itself before it
follows it out. It sweeps the rows by load, down and up in turn: accepting a packet raises the load,
and serving or pushing out lowers it.
"""

from attrs import define

from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.status import CROWDED, DONE

from .exploration import Exploration
from .inboxes import has_room
from .product import Product
from .rows import (
    INWARD,
    LOADS,
    OUTWARD,
    PAUSED,
    Rows,
    begin,
    dismiss,
    empty_inbox,
    enqueue,
    follow,
    is_waiting,
)
from .sets import EMPTY, EVERYTHING

# Other memories get their turn after this many sweeps, in case the first has no end of rows.
_HEAD_START = 32
_SCOUTS_PER_ROW = 3


@define
class LoadSweep:
    queue: int = 0
    direction: int = 1
    next_row: int = MISSING
    """The rest of the queue, as it was when the sweep got there. That makes each sweep end."""
    way: int = INWARD
    scouts: int = 0
    """How many more rows to take out of turn, the least loaded first."""


def _least_loaded(rows: Rows) -> int:
    """Most false claims fail with little work in the buffer, which a sweep comes to last."""
    for load in range(LOADS):
        for queue in range(load, 2 * LOADS, LOADS):
            row = rows.queues[queue]
            if row != MISSING:
                rows.queues[queue] = rows.behind[row]
                return row
    return MISSING


def _dequeue(rows: Rows, sweep: LoadSweep) -> int:
    if sweep.scouts and sweep.next_row == MISSING:
        sweep.scouts -= 1
        return _least_loaded(rows)
    while sweep.next_row == MISSING:
        load = sweep.queue % LOADS + sweep.direction
        if load >= 0 and load < LOADS:
            sweep.queue += sweep.direction
        else:
            sweep.direction, rows.sweeps = -sweep.direction, rows.sweeps + 1
            if load == LOADS:
                sweep.queue = LOADS - 1 + LOADS * _is_turn_of_others(rows)
        sweep.next_row, rows.queues[sweep.queue] = rows.queues[sweep.queue], MISSING
    row = sweep.next_row
    sweep.next_row = rows.behind[row]
    return row


def _is_turn_of_others(rows: Rows) -> int:
    for queue in range(LOADS):
        if rows.queues[queue] != MISSING:
            return rows.sweeps > _HEAD_START and rows.sweeps % 4 == 1
    return True


def _release(rows: Rows) -> int:
    """Let states go to other memories. If any were withheld, every row must be followed again."""
    rows.confined = False
    for row in range(rows.count if rows.withheld else 0):
        rows.states -= rows.planner.sets.sizes[rows.followed[row]]
        rows.followed[row] = EMPTY
        if not is_waiting(rows, row):
            enqueue(rows, row)
    return 0


def saturate(rows: Rows, sweep: LoadSweep) -> int:
    """Follow rows until none is waiting. Each time, a row's whole set is followed."""
    planner, sizes = rows.planner, rows.planner.sets.sizes
    while True:
        if not has_room(rows.inboxes):
            return CROWDED
        if rows.row == MISSING:
            if rows.confined and (not rows.waiting or rows.sweeps > _HEAD_START):
                _release(rows)
                sweep.scouts = _SCOUTS_PER_ROW * rows.count if rows.withheld else 0
            if not rows.waiting:
                return DONE
            if planner.effort > rows.most_effort:
                return PAUSED
            row = _dequeue(rows, sweep)
            planner.effort += 100 + 10 * planner.sets.words
            if empty_inbox(rows, row, False) == rows.followed[row]:
                dismiss(rows, row)
                continue
            begin(rows, row, rows.reached[row])
            sweep.way = OUTWARD if rows.reached[row] == EVERYTHING else INWARD
        status, row = follow(rows, sweep.way), rows.row
        if status != DONE:
            return status
        if sweep.way == OUTWARD:
            rows.states += sizes[planner.source] - sizes[rows.followed[row]]
            rows.premises += rows.met - rows.met_before[row]
            rows.met_before[row], rows.row = rows.met, MISSING
            dismiss(rows, row)
        elif has_room(rows.inboxes):
            sweep.way = OUTWARD if empty_inbox(rows, row, True) == planner.source else INWARD
            begin(rows, row, rows.reached[row])


def search_freely(product: Product) -> Exploration | None:
    """None if a state violates the property."""
    product.rows.confined = True
    if product.drive(saturate, LoadSweep()):
        return None
    product.spot_check()
    return Exploration(product.rows.states, product.rows.premises, True)

"""The tasks that `saturation.py` and `levels.py` give a thread.

They are one kernel, so that the code for following a row is compiled once.
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int32s
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.status import CROWDED, DONE, FOUND, PAUSED

from .inboxes import has_room, mark_items
from .outbox import Outbox, mark_messages
from .rows import (
    BACKWARD,
    FORWARD,
    INWARD,
    LOADS,
    NOWHERE,
    OUTWARD,
    Rows,
    begin,
    broadcast,
    dismiss,
    empty_inbox,
    enqueue,
    finish,
    follow,
    is_tired,
    is_waiting,
    receive,
)
from .sets import EMPTY, EVERYTHING

RECEIVE, SWEEP, SCOUT, REQUEUE, OPEN_LEVEL, ADVANCE, RETRACE, PUBLISH = range(8)

_BINS = 256


@define
class Worklist:
    queue: int = 0
    stop: int = 0
    """A sweep takes the queues from `queue` towards this one, which it leaves out."""
    laps: int = 0
    """How many times it then turns round, and takes all the queues the other way."""
    next_row: int = MISSING
    """The rest of the last queue, as it was when the sweep got there. That makes each sweep end."""
    bins: Int32s = Factory(lambda: array("i", [MISSING]) * _BINS)
    way: int = INWARD
    quota: int = 0
    """How many more rows may be scouted, or logged."""

    rows: Int32s = Factory(lambda: array("i"))
    sets: Int32s = Factory(lambda: array("i"))
    """The log: level after level, the rows that gained states, and their sets."""
    length: int = 0
    level: int = 0
    level_end: int = 0
    """Where the level at hand is in the log."""
    cursor: int = 0
    violated: int = False


def work(rows: Rows, todo: Worklist, incoming: Outbox, task: int) -> int:
    status = receive(rows, incoming)
    if status != DONE or task == RECEIVE:
        return status
    if task == REQUEUE:
        return _requeue(rows)
    if task == OPEN_LEVEL:
        return _open_level(rows, todo)
    if task >= ADVANCE:
        return _follow_level(rows, todo, task)
    return _saturate(rows, todo, task)


def _next_row(rows: Rows, todo: Worklist, task: int) -> int:
    """Or MISSING, if the task has no more."""
    if task == SCOUT:
        for load in range(LOADS if todo.quota else 0):
            for queue in range(load, 2 * LOADS, LOADS):
                row = rows.queues[queue]
                if row != MISSING:
                    rows.queues[queue], todo.quota = rows.behind[row], todo.quota - 1
                    return row
        return MISSING
    while todo.next_row == MISSING:
        if todo.queue == todo.stop:
            if not todo.laps:
                return MISSING
            todo.stop, todo.laps = 2 * LOADS - 1 - todo.stop, todo.laps - 1
            todo.queue += 1 if todo.queue < todo.stop else -1
        todo.next_row, rows.queues[todo.queue] = rows.queues[todo.queue], MISSING
        if todo.next_row != MISSING:
            _sort(rows, todo)
        todo.queue += 1 if todo.queue < todo.stop else -1
    row = todo.next_row
    todo.next_row = rows.behind[row]
    return row


def _sort(rows: Rows, todo: Worklist) -> None:
    """Bring together the rows with one memory. They send to the same rows, which stay in cache."""
    bins, behind = todo.bins, rows.behind
    while todo.next_row != MISSING:
        row, at = todo.next_row, rows.memory[todo.next_row] % _BINS
        todo.next_row, behind[row], bins[at] = behind[row], bins[at], row
    for at in range(_BINS):
        while bins[at] != MISSING:
            row = bins[at]
            bins[at], behind[row], todo.next_row = behind[row], todo.next_row, row


def _begin_next(rows: Rows, todo: Worklist, task: int) -> int:
    """Take up the next row that has gained states. If there is none, no row is at hand."""
    while rows.row == MISSING:
        if not has_room(rows.inboxes):
            return CROWDED
        if is_tired(rows):
            return PAUSED
        row = _next_row(rows, todo, task)
        if row == MISSING:
            break
        rows.planner.effort += 100 + 10 * rows.inboxes.sets.words
        if empty_inbox(rows, row) == rows.followed[row]:
            dismiss(rows, row)
        else:
            begin(rows, row, rows.reached[row])
            todo.way = OUTWARD if rows.reached[row] == EVERYTHING else INWARD
    return DONE


def _saturate(rows: Rows, todo: Worklist, task: int) -> int:
    """Follow each row into itself until it gains no more, and then out."""
    while True:
        status = _begin_next(rows, todo, task)
        if status != DONE or rows.row == MISSING:
            return status
        status, row, source = follow(rows, todo.way), rows.row, rows.planner.source
        if status != DONE:
            return status
        if not has_room(rows.inboxes):
            return CROWDED
        # Even on its way out a row may gain, if a pause lets another thread's messages in.
        grown = empty_inbox(rows, row)
        if grown == source and todo.way == OUTWARD:
            finish(rows)
        else:
            todo.way = OUTWARD if grown == source else INWARD
            begin(rows, row, grown)


def _requeue(rows: Rows) -> int:
    """Have every row followed again."""
    for row in range(rows.count):
        rows.states -= rows.inboxes.sets.sizes[rows.followed[row]]
        rows.followed[row] = EMPTY
        if not is_waiting(rows, row):
            enqueue(rows, row)
    return DONE


def _open_level(rows: Rows, todo: Worklist) -> int:
    """Judge and log the rows that gained states. Returns FOUND if they are more than the quota.

    Once a row is violated no level will follow, so only violated rows keep their sets.
    """
    while True:
        status = _begin_next(rows, todo, SWEEP)
        if status != DONE or rows.row == MISSING:
            return status
        if todo.length - todo.level == todo.quota and not todo.violated:
            return FOUND
        status, row = follow(rows, NOWHERE), rows.row
        if status != DONE and status != FOUND:
            return status
        finish(rows)
        if status == FOUND and not todo.violated:
            todo.violated, todo.length = True, todo.level
        if status == FOUND or not todo.violated:
            todo.rows[todo.length], todo.sets[todo.length] = row, rows.reached[row]
            todo.length += 1
        else:
            rows.reached[row], rows.followed[row] = EMPTY, EMPTY


def _follow_level(rows: Rows, todo: Worklist, task: int) -> int:
    """Retracing leaves what was kept in the log, and publishing makes that the rows' sets."""
    while todo.cursor < todo.level_end:
        row, states = todo.rows[todo.cursor], todo.sets[todo.cursor]
        if rows.row == MISSING:
            begin(rows, row, states)
        if task == PUBLISH:
            status = DONE if states == EMPTY else broadcast(rows, row, states)
        else:
            status = follow(rows, FORWARD if task == ADVANCE else BACKWARD)
        if status != DONE:
            return status
        if task == RETRACE:
            todo.sets[todo.cursor] = rows.kept
        todo.cursor, rows.row = todo.cursor + 1, MISSING
    return DONE


def mark_in_use(rows: Rows, todo: Worklist, sent: Outbox, inboxes: int, live: Int8s) -> int:
    """Flag the sets that this thread still needs."""
    live[rows.planner.source], live[rows.kept] = True, True
    for row in range(rows.count):
        live[rows.reached[row]], live[rows.followed[row]] = True, True
    for at in range(todo.length):
        live[todo.sets[at]] = True
    mark_items(rows.inboxes, inboxes, live)
    mark_messages(rows.outbox, live)
    mark_messages(sent, live)
    return DONE

"""The search that goes one event further at a time, and so finds the shortest counterexamples."""

import math
from array import array
from itertools import pairwise

from attrs import define

from fifocheck.backend.native.arrays import Int32s, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import CROWDED, DONE
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.model.event import Event
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError

from .exploration import Exploration, next_events
from .inboxes import has_room
from .product import Product
from .rows import (
    BACKWARD,
    FORWARD,
    LOADS,
    PAUSED,
    Rows,
    begin,
    dismiss,
    empty_inbox,
    follow,
    is_waiting,
)
from .sets import EMPTY, subtract


@define
class Log:
    """Level after level, the rows that gained states, and the sets of those states."""

    rows: Int32s
    sets: Int32s
    length: int = 0
    cursor: int = 0
    sweep_size: int = 0
    swept: int = 0


def _next_waiting(rows: Rows, log: Log) -> int:
    """Sweeps run up and down the rows in turn."""
    while True:
        if log.swept >= log.sweep_size - (0 if rows.sweeps & 1 else rows.floor):
            while not is_waiting(rows, rows.floor):
                rows.floor += 1
            rows.sweeps, log.sweep_size = rows.sweeps + 1, rows.count
            log.swept = rows.floor if rows.sweeps & 1 else 0
        row = log.swept if rows.sweeps & 1 else log.sweep_size - 1 - log.swept
        log.swept, rows.planner.effort = log.swept + 1, rows.planner.effort + 1
        if is_waiting(rows, row):
            return row


def _open_inboxes(rows: Rows) -> int:
    """Leave waiting only the rows that gain states."""
    for queue in range(2 * LOADS):
        while rows.queues[queue] != MISSING:
            if not has_room(rows.inboxes):
                return CROWDED
            if rows.planner.effort > rows.most_effort:
                return PAUSED
            row = rows.queues[queue]
            rows.queues[queue] = rows.behind[row]
            rows.planner.effort += 100 + 10 * rows.planner.sets.words
            if empty_inbox(rows, row, False) == rows.followed[row]:
                dismiss(rows, row)
    return DONE


def _log_level(rows: Rows, log: Log) -> int:
    planner = rows.planner
    while rows.waiting:
        if not planner.sets.spares:
            return CROWDED
        if planner.effort > rows.most_effort:
            return PAUSED
        row = _next_waiting(rows, log)
        log.rows[log.length] = row
        log.sets[log.length] = subtract(planner.sets, rows.reached[row], rows.followed[row])
        dismiss(rows, row)
        log.length, planner.effort = log.length + 1, planner.effort + 2 * planner.sets.words
    return DONE


def _follow_level(rows: Rows, log: Log, stop: int, way: int) -> int:
    """Follow the log from the cursor up to `stop`. Going backward leaves in it what was kept."""
    while log.cursor < stop:
        if rows.row == MISSING:
            begin(rows, log.rows[log.cursor], log.sets[log.cursor])
        status = follow(rows, way)
        if status != DONE:
            return status
        if way == BACKWARD:
            log.sets[log.cursor] = rows.kept
        else:
            rows.states += rows.planner.sets.sizes[rows.planner.source]
            rows.premises += rows.met
        log.cursor, rows.row = log.cursor + 1, MISSING
    return DONE


def search_by_level(
    product: Product, depth: int | None, budget: Budget, most_rows: float = math.inf
) -> Exploration | None:
    """None if that would take following more than `most_rows` rows."""
    rows, log, bounds = product.rows, Log(array("i"), array("i")), [0]
    rows.planner.ordered = True
    product.in_use.append(log.sets)
    while True:
        product.drive(_open_inboxes)
        if not rows.waiting or len(bounds) - 1 == depth:
            break
        if log.length + rows.waiting > most_rows:
            return None
        for column in (log.rows, log.sets):
            grow(column, log.length + rows.waiting, budget)
        product.drive(_log_level, log)
        bounds.append(log.length)
        if product.drive(_follow_level, log, log.length, FORWARD):
            return Exploration(
                rows.states, rows.premises, False, _first_shortest_run(product, log, bounds)
            )
    if complete := not rows.waiting:
        product.spot_check()
    return Exploration(rows.states, rows.premises, complete)


def _first_shortest_run(product: Product, log: Log, bounds: list[int]) -> list[Event]:
    """Keep, last level first, only the states on shortest violating runs. Then walk along them."""
    rows, question, levels = product.rows, product.question, list(pairwise(bounds))
    rows.row = MISSING
    # From here on, `followed` holds what was kept of the level ahead.
    rows.followed[:] = array("i", [EMPTY]) * len(rows.followed)
    for start, stop in reversed(levels):
        log.cursor = start
        product.drive(_follow_level, log, stop, BACKWARD)
        run(_recall_level, rows, log, start, stop)
    state = question.start()
    taken: list[Event] = []
    for start, stop in [*levels[1:], (0, 0)]:
        kept = dict(zip(log.rows[start:stop], log.sets[start:stop], strict=True))
        for event in next_events(question, state):
            _, judgement, after = question.advance(state, event)
            if judgement.broken:
                return [*taken, event]
            if product.contains(after, lambda row: kept.get(row, EMPTY)):  # noqa: B023
                state = after
                taken.append(event)
                break
        else:
            raise Untraceable("it answers differently on symbols than on numbers")
    raise InternalError("The search lost its way to a violation.")


def _recall_level(rows: Rows, log: Log, start: int, stop: int) -> int:
    for at in range(start, stop):
        rows.followed[log.rows[at]] = log.sets[at]
    return 0

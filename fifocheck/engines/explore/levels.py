"""Breadth-first search. It finds the shortest counterexamples."""

import math
from array import array

from fifocheck.backend.native.arrays import grow
from fifocheck.model.event import Event

from .checking import disagreement_at, spot_check
from .exploration import Exploration, next_events
from .product import Product
from .rows import LOADS
from .sets import EMPTY
from .worklist import ADVANCE, OPEN_LEVEL, PUBLISH, RETRACE

Level = list[range]
"""Its place in each thread's log."""


def search_by_level(
    product: Product, depth: int | None, most_rows: float = math.inf
) -> Exploration | None:
    """None if that would take a thread through more than `most_rows` rows."""
    logs = [shard.todo for shard in product.shards]
    levels: list[Level] = []
    product.store.sets_repeat = False
    while product.waiting:
        is_too_deep = len(levels) == depth
        for shard, log in zip(product.shards, logs, strict=True):
            for column in (log.rows, log.sets):
                grow(column, log.length + shard.rows.waiting, product.budget)
            room = 0 if is_too_deep else max(0, most_rows - log.length)
            log.quota, log.level = int(min(room, shard.rows.waiting)), log.length
            log.queue, log.stop = 0, 2 * LOADS
        if product.drive(OPEN_LEVEL):
            return Exploration(product.states, product.premises, False) if is_too_deep else None
        levels.append([range(log.level, log.length) for log in logs])
        if logs[0].violated:
            run = _first_shortest_run(product, levels)
            return Exploration(product.states, product.premises, False, run)
        _follow(product, levels[-1], ADVANCE)
        product.count_sweeps()
    spot_check(product)
    return Exploration(product.states, product.premises, True)


def _follow(product: Product, level: Level, task: int) -> None:
    for shard, part in zip(product.shards, level, strict=True):
        shard.todo.cursor, shard.todo.level_end = part.start, part.stop
    product.drive(task)
    product.deliver()


def _first_shortest_run(product: Product, levels: list[Level]) -> list[Event]:
    """Keep, last level first, only the states on shortest violating runs. Then walk along them."""
    for rows in (shard.rows for shard in product.shards):
        # From here on, a row's set is what was kept of the levels ahead.
        rows.reached[:] = rows.followed[:] = array("i", [EMPTY]) * len(rows.reached)
        rows.patience = 1
    for level in reversed(levels):
        _follow(product, level, RETRACE)
        _follow(product, level, PUBLISH)
    question, state = product.question, product.question.start()
    taken: list[Event] = []
    for level in [*levels[1:], []]:
        kept = {
            (shard, shard.todo.rows[at]): shard.todo.sets[at]
            for shard, part in zip(product.shards, level, strict=False)
            for at in part
            if shard.todo.sets[at] != EMPTY
        }
        for event in next_events(question, state):
            _, judgement, after = question.advance(state, event)
            if judgement.broken:
                return [*taken, event]
            if product.contains(after, lambda *row: kept.get(row, EMPTY)):  # noqa: B023
                state = after
                taken.append(event)
                break
        else:
            break
    raise disagreement_at(question, state, "a plain run misses the search's violation")

"""Breadth-first search, on one thread. It finds the shortest counterexamples."""

import math
from array import array
from itertools import pairwise

from fifocheck.backend.native.arrays import grow
from fifocheck.model.event import Event

from .checking import disagreement_at, spot_check
from .exploration import Exploration, next_events
from .product import Product
from .rows import LOADS
from .sets import EMPTY
from .worklist import ADVANCE, OPEN_LEVEL, RETRACE


def search_by_level(
    product: Product, depth: int | None, most_rows: float = math.inf
) -> Exploration | None:
    """None if that would take following more than `most_rows` rows."""
    [shard] = product.shards
    rows, log, bounds = shard.rows, shard.todo, [0]
    while rows.waiting:
        for column in (log.rows, log.sets):
            grow(column, log.length + rows.waiting, product.budget)
        is_too_deep = len(bounds) - 1 == depth
        log.quota = 0 if is_too_deep else int(min(rows.waiting, max(0, most_rows - log.length)))
        log.queue, log.stop, log.level, log.cursor = 0, 2 * LOADS, log.length, log.length
        if product.drive(OPEN_LEVEL):
            return Exploration(rows.states, rows.premises, False) if is_too_deep else None
        bounds.append(log.length)
        log.level_end = log.length
        if log.violated:
            run = _first_shortest_run(product, list(pairwise(bounds)))
            return Exploration(rows.states, rows.premises, False, run)
        product.drive(ADVANCE)
        product.count_sweep()
    spot_check(product)
    return Exploration(rows.states, rows.premises, True)


def _first_shortest_run(product: Product, levels: list[tuple[int, int]]) -> list[Event]:
    """Keep, last level first, only the states on shortest violating runs. Then walk along them."""
    question, rows, log = product.question, product.shards[0].rows, product.shards[0].todo
    # From here on, `followed` holds what was kept of the level ahead.
    rows.followed[:] = array("i", [EMPTY]) * len(rows.followed)
    for log.level, log.level_end in reversed(levels):
        log.cursor = log.level
        product.drive(RETRACE)
    state = question.start()
    taken: list[Event] = []
    for start, stop in [*levels[1:], (0, 0)]:
        kept = dict(zip(log.rows[start:stop], log.sets[start:stop], strict=True))
        for event in next_events(question, state):
            _, judgement, after = question.advance(state, event)
            if judgement.broken:
                return [*taken, event]
            if product.contains(after, lambda _, row: kept.get(row, EMPTY)):  # noqa: B023
                state = after
                taken.append(event)
                break
        else:
            break
    raise disagreement_at(question, state, "a plain run misses the search's violation")

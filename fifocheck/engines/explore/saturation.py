"""The fastest order in which to reach every state.

It aims to follow each row once, when its set is complete, because complete sets repeat. So it
settles the rows with the first memory before all others, and follows a row into itself before it
follows it out. It sweeps the rows by load, down and up in turn: accepting a packet raises the load,
and serving or pushing out lowers it.
"""

from fifocheck.backend.native.hashmap import MISSING

from .checking import spot_check
from .exploration import Exploration
from .product import Product
from .rows import LOADS
from .worklist import REQUEUE, SCOUT, SWEEP

_FIRST_MEMORY, _OTHER_MEMORIES = range(LOADS), range(LOADS, 2 * LOADS)

# Other memories get their turn after this many sweeps, in case the first has no end of rows.
_HEAD_START = 32
# After so many, sweeps are mostly tiny, and a lone thread makes several for each call.
_DEEP, _LAPS = 100, 64
_SCOUTS_PER_ROW = 3
_SCOUTING_ROUNDS = 16


def search_freely(product: Product) -> Exploration | None:
    """None if a state violates the property."""
    shards, sweeps = product.shards, 0
    for shard in shards:
        shard.rows.confined = True
    while product.waiting and (sweeps < _DEEP or len(shards) > 1):
        is_settled = not _has_rows(product, _FIRST_MEMORY)
        is_overdue = sweeps > _HEAD_START and sweeps % 4
        queues = _OTHER_MEMORIES if is_settled or is_overdue else _FIRST_MEMORY
        for order in (queues[::-1], queues):
            if _sweep(product, order):
                return None
            sweeps = product.count_sweeps()
        has_head_start = sweeps <= _HEAD_START and _has_rows(product, _FIRST_MEMORY)
        if shards[0].rows.confined and not has_head_start and _release(product):
            return None
    while product.waiting:
        shards[0].todo.laps = _LAPS - 1
        if _sweep(product, range(2 * LOADS)):
            return None
        product.count_sweeps(_LAPS)
    spot_check(product)
    return Exploration(product.states, product.premises, True)


def _has_rows(product: Product, queues: range) -> bool:
    return any(
        max(each.rows.queues[queues.start : queues.stop]) != MISSING for each in product.shards
    )


def _sweep(product: Product, queues: range) -> bool:
    """Returns whether it met a violation."""
    # Threads take each queue together, so that a row has all that the earlier queues sent it.
    size = len(queues) if len(product.shards) == 1 else 1
    for start in range(0, len(queues), size):
        part = queues[start : start + size]
        if size > 1 or product.has_messages or _has_rows(product, range(part[0], part[0] + 1)):
            for shard in product.shards:
                shard.todo.queue, shard.todo.stop = part.start, part.stop
            if product.drive(SWEEP):
                return True
    product.deliver()
    return False


def _release(product: Product) -> bool:
    """Let states go to other memories. Returns whether it met a violation.

    Most false claims fail with little work in the buffer, which a sweep comes to last. So the
    least loaded rows are scouted first.
    """
    for shard in product.shards:
        shard.rows.confined = False
    if not any(shard.rows.withheld for shard in product.shards):
        return False
    product.drive(REQUEUE)
    quota = _SCOUTS_PER_ROW * product.row_count // (_SCOUTING_ROUNDS * len(product.shards))
    for _ in range(_SCOUTING_ROUNDS):
        for shard in product.shards:
            shard.todo.quota = quota
        if product.drive(SCOUT):
            return True
    product.deliver()
    return False

"""The local search that makes a candidate pass its counterexamples with few exceptions.

An *edit* sets one or two entries. Its *cost* is the rise in the price of the exceptions, plus the
weight of the examples that it breaks, less the weight of those that it puts right.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int32s

from .energy_kernel import Arena
from .examples_kernel import (
    FIRST_LAYER,
    Examples,
    encode,
    fails,
    in_force,
    move_of,
    next_affected,
    next_layer_of,
    rerun_affected,
)

MOST_MEMORIES = 8
_EXCEPTION_PRICE = 1
_MEMORY_PRICE = 20
"""On top of that, for an exception that reads or writes the memory."""
_NEW_MEMORY_PRICE = 80
"""On top of both, for one that writes a value which no other does."""
_LOOK_BACK = 8
"""How many events may lie between writing the memory and reading it."""
_INFINITE = 1 << 60


@define
class Repair:
    """The search for one edit."""

    arena: Arena
    examples: Examples
    move_counts: Int32s
    """In each situation."""
    example: int = 0
    """The one to put right, or -1."""
    last_layer: int = FIRST_LAYER
    """Of those in use."""

    # The cheapest edit so far. If it sets one entry, both halves are the same.
    cost: int = 0
    first: int = 0
    first_exception: int = 0
    second: int = 0
    second_exception: int = 0


def _weight_flipped(repair: Repair, first: int, second: int, failing: int, enough: int) -> int:
    """Of the failing examples that an edit puts right, or of the others that it breaks."""
    examples = repair.examples
    weight, example = 0, next_affected(examples, first, second, 0)
    while example < examples.count and weight < enough:
        if examples.failing[example] == failing and example != repair.example:
            now = fails(repair.arena, examples, example, examples.starts[example + 1], 0)
            weight += examples.weights[example] if now != failing else 0
        example = next_affected(examples, first, second, example + 1)
    return weight


def _price(repair: Repair, entry: int) -> int:
    exception = repair.examples.exceptions[entry]
    if not exception:
        return 0
    writes, reads = next_layer_of(repair.arena, exception), entry >= repair.examples.situations
    price = _EXCEPTION_PRICE + (_MEMORY_PRICE if writes or reads else 0)
    return price + (_NEW_MEMORY_PRICE if writes > repair.last_layer else 0)


def _set(repair: Repair, entry: int, exception: int) -> int:
    """Returns the rise in price."""
    before = _price(repair, entry)
    repair.examples.exceptions[entry] = exception
    return _price(repair, entry) - before


def _try_edit(repair: Repair, first: int, exception: int, second: int, other: int) -> int:
    """Note this edit if it gets the example past its unsafe move, at the least cost so far."""
    examples, example = repair.examples, repair.example
    old, old_other = examples.exceptions[first], examples.exceptions[second]
    cost = _set(repair, first, exception)
    cost += _set(repair, second, other) - examples.weights[example]
    if not fails(repair.arena, examples, example, examples.ends[example], 0):
        cost -= _weight_flipped(repair, first, second, 1, _INFINITE)
        cost += _weight_flipped(repair, first, second, 0, repair.cost - cost)
        if cost < repair.cost:
            repair.cost, repair.first, repair.second = cost, first, second
            repair.first_exception, repair.second_exception = exception, other
    examples.exceptions[first], examples.exceptions[second] = old, old_other
    return 0


def _try_entry(repair: Repair, entry: int, layer: int) -> int:
    """Every edit of one entry, which the example meets with the memory of this layer."""
    arena, examples = repair.arena, repair.examples
    if examples.exceptions[entry]:
        _try_edit(repair, entry, 0, entry, 0)
    for move in range(repair.move_counts[entry % examples.situations]):
        for next_layer in range(repair.last_layer + 1):
            exception = encode(arena, move, next_layer)
            if next_layer != layer and exception != in_force(arena, examples, entry):
                _try_edit(repair, entry, exception, entry, exception)
    return 0


def _try_memory(repair: Repair, earlier: int, later: int) -> int:
    """Every edit that writes the memory at one entry, and acts on it at a later one."""
    arena, examples, size = repair.arena, repair.examples, repair.examples.situations
    writer = earlier if earlier // size > FIRST_LAYER else earlier % size
    kept = move_of(arena, in_force(arena, examples, earlier))
    present = move_of(arena, in_force(arena, examples, later))
    for layer in range(FIRST_LAYER + 1, min(repair.last_layer + 1, MOST_MEMORIES) + 1):
        if layer == earlier // size or layer == later // size:
            continue
        writing, reader = encode(arena, kept, layer), layer * size + later % size
        for move in range(repair.move_counts[later % size]):
            if move != present:
                _try_edit(repair, writer, writing, reader, encode(arena, move, FIRST_LAYER))
                _try_edit(repair, writer, writing, reader, encode(arena, move, 0))
    return 0


def _last_layer(repair: Repair) -> int:
    exceptions, last = repair.examples.exceptions, FIRST_LAYER
    for entry in range((MOST_MEMORIES + 1) * repair.examples.situations):
        if exceptions[entry]:
            last = max(last, next_layer_of(repair.arena, exceptions[entry]))
    return last


def put_right(repair: Repair, example: int) -> int:
    """Make the cheapest edit that gets the example past its unsafe move. 0 if there is none."""
    examples, size = repair.examples, repair.examples.situations
    start, end = examples.starts[example], examples.ends[example]
    repair.example, repair.cost, repair.last_layer = example, _INFINITE, _last_layer(repair)
    for back in range(end - start):
        entry = examples.path[end - 1 - back]
        _try_entry(repair, entry % size, entry // size)
        if repair.last_layer > FIRST_LAYER:
            _try_entry(repair, entry, entry // size)
    if repair.cost + examples.weights[example] >= 2 * _MEMORY_PRICE:
        for back in range(end - start):
            at = end - 1 - back
            for gap in range(min(_LOOK_BACK, at - start)):
                _try_memory(repair, examples.path[at - 1 - gap], examples.path[at])
    if repair.cost == _INFINITE:
        return 0
    # The example now weighs enough that the same edit would have paid.
    examples.weights[example] += 1 + max(0, repair.cost + 1)
    examples.exceptions[repair.first] = repair.first_exception
    examples.exceptions[repair.second] = repair.second_exception
    rerun_affected(repair.arena, examples, repair.first, repair.second)
    return 1


def _replace_if_harmless(repair: Repair, entry: int, simpler: int) -> int:
    exceptions = repair.examples.exceptions
    old, exceptions[entry] = exceptions[entry], simpler
    if simpler == old or _weight_flipped(repair, entry, entry, 0, 1):
        exceptions[entry] = old
        return 0
    rerun_affected(repair.arena, repair.examples, entry, entry)
    return 1


def prune(repair: Repair) -> int:
    """Take out the exceptions, and the writes to memory, that no example needs. Counts them."""
    arena, exceptions = repair.arena, repair.examples.exceptions
    entries, changes, repair.example = (MOST_MEMORIES + 1) * repair.examples.situations, 0, -1
    for back in range(entries):
        entry = entries - 1 - back
        if exceptions[entry]:
            no_write = encode(arena, move_of(arena, exceptions[entry]), 0)
            removed = _replace_if_harmless(repair, entry, 0)
            changes += removed or _replace_if_harmless(repair, entry, no_write)
    return changes

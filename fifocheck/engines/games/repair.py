"""The local search that makes a candidate pass its counterexamples with few exceptions.

The candidate is an array of exceptions, with one *entry* for each memory, buffer and letter:

    situation = buffer * letters + letter
    entry     = layer * situations + situation
    exception = 1 + move + width * next layer        or 0 where there is none

Layer m + 1 is for the memory m. Layer 0 is for any memory, and applies where the memory's own layer
has no exception. As a next layer, 0 keeps the memory.

An *edit* sets one or two entries. Its *cost* is the rise in the price of the exceptions, plus the
weight of the examples that it breaks, less the weight of those that it puts right.
"""

from array import array

import numpy as np
from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s
from fifocheck.backend.tables.kernel import BLOCKED

from .energy import Arena
from .families import Candidate

FIRST_LAYER = 1
"""That of the memory 0, which the policy has whenever its buffer is empty."""
EXAMPLES_IN_WORD = 32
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
    """The counterexamples, what the candidate does on each, and the search for one edit."""

    arena: Arena
    move_counts: Int32s
    """In each situation."""
    situations: int
    exceptions: Int32s = Factory(lambda: array("i"))
    count: int = 0
    effort: int = 0
    """The events that were run."""

    # For each event of each example.
    letters: Int32s = Factory(lambda: array("i"))
    rows: Int64s = Factory(lambda: array("q"))
    """Where the credits for the work function after the event begin."""
    charges: Int64s = Factory(lambda: array("q"))
    """The energy that OPT's gains have taken by then."""
    path: Int32s = Factory(lambda: array("i"))
    """The entry at which the candidate meets the event, in the layer of its memory."""

    # For each example.
    starts: Int64s = Factory(lambda: array("q", [0]))
    """Where its events begin."""
    ends: Int64s = Factory(lambda: array("q"))
    """Where its path ends: after its last event, or after the first unsafe move."""
    weights: Int64s = Factory(lambda: array("q"))
    failing: Int8s = Factory(lambda: array("b"))

    index: Int64s = Factory(lambda: array("q"))
    """At word * situations + situation: a bit for each example whose path meets the situation."""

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


def decode(repair: Repair) -> Candidate:
    candidate = Candidate()
    for entry in np.flatnonzero(repair.exceptions).tolist():
        exception, (layer, situation) = repair.exceptions[entry], divmod(entry, repair.situations)
        layers = layer, _next_layer_of(repair, exception)
        when, remember = (each - 1 if each else None for each in layers)
        buffer, letter = divmod(situation, repair.arena.letters)
        candidate[when, buffer, letter] = _move_of(repair, exception), remember
    return candidate


def _encode(repair: Repair, move: int, next_layer: int) -> int:
    return 1 + move + repair.arena.width * next_layer


def _move_of(repair: Repair, exception: int) -> int:
    return (exception - 1) % repair.arena.width


def _next_layer_of(repair: Repair, exception: int) -> int:
    return (exception - 1) // repair.arena.width


def _in_force(repair: Repair, entry: int) -> int:
    """The exception that applies, or else the base policy's move written as one."""
    general = repair.exceptions[entry % repair.situations]
    return repair.exceptions[entry] or general or _encode(repair, 0, 0)


def _fails(repair: Repair, example: int, stop: int, record: int) -> int:
    """Whether the candidate makes an unsafe move before the event `stop`. May record its path."""
    arena, at = repair.arena, repair.starts[example]
    layer, buffer, rewards, unsafe = FIRST_LAYER, 0, 0, 0
    while at < stop and buffer != BLOCKED and not unsafe:
        situation = buffer * arena.letters + repair.letters[at]
        entry = layer * repair.situations + situation
        if record:
            repair.path[at], repair.ends[example] = entry, at + 1
        move = (repair.letters[at] * arena.buffers + buffer) * arena.width
        exception = repair.exceptions[entry] or repair.exceptions[situation]
        if exception:
            move += _move_of(repair, exception)
            layer = _next_layer_of(repair, exception) or layer
        buffer, rewards = arena.targets[move], rewards + arena.rewards[move]
        if buffer == 0:
            layer = FIRST_LAYER
        if buffer != BLOCKED:
            credit = arena.credits[repair.rows[at] + buffer] - arena.letter_mask
            unsafe = rewards - repair.charges[at] < credit
        at += 1
    repair.effort += at - repair.starts[example]
    return unsafe


def rerun(repair: Repair, first: int, stop: int) -> int:
    """Bring the paths of these examples, and the index, up to date."""
    for example in range(first, stop):
        row = example // EXAMPLES_IN_WORD * repair.situations
        bit, start = 1 << example % EXAMPLES_IN_WORD, repair.starts[example]
        for at in range(start, repair.ends[example]):
            repair.index[row + repair.path[at] % repair.situations] &= ~bit
        repair.failing[example] = _fails(repair, example, repair.starts[example + 1], 1)
        for at in range(start, repair.ends[example]):
            repair.index[row + repair.path[at] % repair.situations] |= bit
    return 0


def _next_affected(repair: Repair, first: int, second: int, example: int) -> int:
    """The first example from this one on that meets either entry's situation, or else `count`."""
    first, second = first % repair.situations, second % repair.situations
    while example < repair.count:
        row, skipped = example // EXAMPLES_IN_WORD * repair.situations, example % EXAMPLES_IN_WORD
        bits = (repair.index[row + first] | repair.index[row + second]) >> skipped
        if bits:
            return example + ((bits & -bits) - 1).bit_count()
        example, repair.effort = example + EXAMPLES_IN_WORD - skipped, repair.effort + 1
    return repair.count


def _rerun_affected(repair: Repair, first: int, second: int) -> None:
    example = _next_affected(repair, first, second, 0)
    while example < repair.count:
        rerun(repair, example, example + 1)
        example = _next_affected(repair, first, second, example + 1)


def _weight_flipped(repair: Repair, first: int, second: int, failing: int, enough: int) -> int:
    """Of the failing examples that an edit puts right, or of the others that it breaks."""
    weight, example = 0, _next_affected(repair, first, second, 0)
    while example < repair.count and weight < enough:
        if repair.failing[example] == failing and example != repair.example:
            now = _fails(repair, example, repair.starts[example + 1], 0)
            weight += repair.weights[example] if now != failing else 0
        example = _next_affected(repair, first, second, example + 1)
    return weight


def _price(repair: Repair, entry: int, exception: int) -> int:
    if not exception:
        return 0
    writes, reads = _next_layer_of(repair, exception), entry >= repair.situations
    price = _EXCEPTION_PRICE + (_MEMORY_PRICE if writes or reads else 0)
    return price + (_NEW_MEMORY_PRICE if writes > repair.last_layer else 0)


def _set(repair: Repair, entry: int, exception: int) -> int:
    """Returns the rise in price."""
    old, repair.exceptions[entry] = repair.exceptions[entry], exception
    return _price(repair, entry, exception) - _price(repair, entry, old)


def _try_edit(repair: Repair, first: int, exception: int, second: int, other: int) -> None:
    """Note this edit if it gets the example past its unsafe move, at the least cost so far."""
    old, old_other = repair.exceptions[first], repair.exceptions[second]
    cost = _set(repair, first, exception)
    cost += _set(repair, second, other) - repair.weights[repair.example]
    if not _fails(repair, repair.example, repair.ends[repair.example], 0):
        cost -= _weight_flipped(repair, first, second, 1, _INFINITE)
        cost += _weight_flipped(repair, first, second, 0, repair.cost - cost)
        if cost < repair.cost:
            repair.cost, repair.first, repair.second = cost, first, second
            repair.first_exception, repair.second_exception = exception, other
    repair.exceptions[first], repair.exceptions[second] = old, old_other


def _try_entry(repair: Repair, entry: int, layer: int) -> None:
    """Every edit of one entry, which the example meets with the memory of this layer."""
    if repair.exceptions[entry]:
        _try_edit(repair, entry, 0, entry, 0)
    for move in range(repair.move_counts[entry % repair.situations]):
        for next_layer in range(repair.last_layer + 1):
            exception = _encode(repair, move, next_layer)
            if next_layer != layer and exception != _in_force(repair, entry):
                _try_edit(repair, entry, exception, entry, exception)


def _try_memory(repair: Repair, earlier: int, later: int) -> None:
    """Every edit that writes the memory at one entry, and acts on it at a later one."""
    size, kept = repair.situations, _move_of(repair, _in_force(repair, earlier))
    writer = earlier if earlier // size > FIRST_LAYER else earlier % size
    present = _move_of(repair, _in_force(repair, later))
    for layer in range(FIRST_LAYER + 1, min(repair.last_layer + 1, MOST_MEMORIES) + 1):
        writing, reader = _encode(repair, kept, layer), layer * size + later % size
        for move in range(repair.move_counts[later % size]):
            if move != present and layer != earlier // size and layer != later // size:
                _try_edit(repair, writer, writing, reader, _encode(repair, move, FIRST_LAYER))
                _try_edit(repair, writer, writing, reader, _encode(repair, move, 0))


def put_right(repair: Repair, example: int) -> int:
    """Make the cheapest edit that gets the example past its unsafe move. 0 if there is none."""
    size, start, end = repair.situations, repair.starts[example], repair.ends[example]
    repair.example, repair.cost, repair.last_layer = example, _INFINITE, FIRST_LAYER
    for entry in range((MOST_MEMORIES + 1) * size):
        if repair.exceptions[entry]:
            written = _next_layer_of(repair, repair.exceptions[entry])
            repair.last_layer = max(repair.last_layer, written)
    for at in range(end - 1, start - 1, -1):
        entry = repair.path[at]
        _try_entry(repair, entry % size, entry // size)
        if repair.last_layer > FIRST_LAYER:
            _try_entry(repair, entry, entry // size)
    if repair.cost + repair.weights[example] >= 2 * _MEMORY_PRICE:
        for at in range(end - 1, start - 1, -1):
            for gap in range(min(_LOOK_BACK, at - start)):
                _try_memory(repair, repair.path[at - 1 - gap], repair.path[at])
    if repair.cost == _INFINITE:
        return 0
    # The example now weighs enough that the same edit would have paid.
    repair.weights[example] += 1 + max(0, repair.cost + 1)
    repair.exceptions[repair.first] = repair.first_exception
    repair.exceptions[repair.second] = repair.second_exception
    _rerun_affected(repair, repair.first, repair.second)
    return 1


def _replace_if_harmless(repair: Repair, entry: int, simpler: int) -> int:
    old, repair.exceptions[entry] = repair.exceptions[entry], simpler
    if simpler == old or _weight_flipped(repair, entry, entry, 0, 1):
        repair.exceptions[entry] = old
        return 0
    _rerun_affected(repair, entry, entry)
    return 1


def prune(repair: Repair) -> int:
    """Take out the exceptions, and the writes to memory, that no example needs. Counts them."""
    changes, repair.example = 0, -1
    for entry in range((MOST_MEMORIES + 1) * repair.situations - 1, -1, -1):
        if repair.exceptions[entry]:
            no_write = _encode(repair, _move_of(repair, repair.exceptions[entry]), 0)
            removed = _replace_if_harmless(repair, entry, 0)
            changes += removed or _replace_if_harmless(repair, entry, no_write)
    return changes

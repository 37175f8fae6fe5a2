"""Mends a draft, one lesson at a time.

A *situation* is `buffer * letters + letter`. The draft has a layer of them for any memory, and
then one for each value of the memory. An *entry* is `layer * situations + situation`, and holds a
*response*: 0 for none, or else `1 + move + width * note`. A *note* is 0 to keep the memory, or 1
more than its new value.

A *lesson* is an input on which some draft made a move that it could not afford.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s

from .hindsight_kernel import BLOCKED
from .kernel import Arena

MOST_VALUES = 8
LESSONS_IN_WORD = 32
_RULE_PRICE, _MEMORY_PRICE, _VALUE_PRICE = 1, 20, 80
"""Of any exception; of one that reads or writes the memory; of one more value of the memory."""
_LOOK_BACK = 8
_NO_CHANGE = 1 << 60


@define
class Syllabus:
    situations: int
    move_counts: Int32s
    draft: Int32s
    starts: Int64s
    """Where each lesson's events begin in the next four arrays."""
    letters: Int32s
    rows: Int64s
    """Where the threats after the event begin."""
    allowances: Int64s
    """The most that the threat may then exceed the cost of what the policy has sent."""
    path: Int32s
    """The entry, for the very memory, at which the draft meets the event."""
    ends: Int64s
    """Where each lesson's path ends: at its last event, or at the unsafe one."""
    weights: Int64s
    failing: Int8s
    through: Int64s
    """At word * situations + situation: a bit for each lesson whose path meets the situation."""
    lessons: int = 0
    values: int = 1
    effort: int = 0
    mending: int = 0
    least: int = 0
    """The loss of the best change so far. A change is two entries, each with its new response."""
    first: int = 0
    first_response: int = 0
    second: int = 0
    second_response: int = 0


def _response_at(syllabus: Syllabus, entry: int) -> int:
    return syllabus.draft[entry] or syllabus.draft[entry % syllabus.situations] or 1


def _fails(arena: Arena, syllabus: Syllabus, lesson: int, stop: int, record: int) -> int:
    layer, buffer, paid, at, failed = 1, 0, 0, syllabus.starts[lesson], 0
    while at < stop and buffer != BLOCKED and not failed:
        situation = buffer * arena.letters + syllabus.letters[at]
        entry = layer * syllabus.situations + situation
        if record:
            syllabus.path[at], syllabus.ends[lesson] = entry, at + 1
        response = syllabus.draft[entry] or syllabus.draft[situation]
        move = (syllabus.letters[at] * arena.buffers + buffer) * arena.width
        if response:
            move, layer = (
                move + (response - 1) % arena.width,
                (response - 1) // arena.width or layer,
            )
        buffer, paid = arena.targets[move], paid + arena.costs[move]
        if buffer == 0:
            layer = 1
        if buffer != BLOCKED:
            failed = arena.threats[syllabus.rows[at] + buffer] - paid > syllabus.allowances[at]
        at += 1
    syllabus.effort += at - syllabus.starts[lesson]
    return failed


def rehearse(arena: Arena, syllabus: Syllabus, first: int, stop: int) -> int:
    """Bring the paths of these lessons up to date."""
    for lesson in range(first, stop):
        row, bit = lesson // LESSONS_IN_WORD * syllabus.situations, 1 << lesson % LESSONS_IN_WORD
        for at in range(syllabus.starts[lesson], syllabus.ends[lesson]):
            syllabus.through[row + syllabus.path[at] % syllabus.situations] &= ~bit
        syllabus.failing[lesson] = _fails(arena, syllabus, lesson, syllabus.starts[lesson + 1], 1)
        for at in range(syllabus.starts[lesson], syllabus.ends[lesson]):
            syllabus.through[row + syllabus.path[at] % syllabus.situations] |= bit
    return 0


def _next_affected(syllabus: Syllabus, first: int, second: int, lesson: int) -> int:
    """The first lesson from this one on that meets either entry, or else the number of lessons."""
    first, second = first % syllabus.situations, second % syllabus.situations
    while lesson < syllabus.lessons:
        row, skipped = lesson // LESSONS_IN_WORD * syllabus.situations, lesson % LESSONS_IN_WORD
        bits = (syllabus.through[row + first] | syllabus.through[row + second]) >> skipped
        if bits:
            return lesson + ((bits & -bits) - 1).bit_count()
        lesson, syllabus.effort = lesson + LESSONS_IN_WORD - skipped, syllabus.effort + 1
    return syllabus.lessons


def _weight_turned(
    arena: Arena, syllabus: Syllabus, first: int, second: int, failing: int, enough: int
) -> int:
    """Of the failing lessons that a change puts right, or of the others that it breaks."""
    weight, lesson = 0, _next_affected(syllabus, first, second, 0)
    while lesson < syllabus.lessons and weight < enough:
        if syllabus.failing[lesson] == failing and lesson != syllabus.mending:
            fails = _fails(arena, syllabus, lesson, syllabus.starts[lesson + 1], 0)
            weight += syllabus.weights[lesson] if fails != failing else 0
        lesson = _next_affected(syllabus, first, second, lesson + 1)
    return weight


def _rehearse_affected(arena: Arena, syllabus: Syllabus, first: int, second: int) -> int:
    lesson = _next_affected(syllabus, first, second, 0)
    while lesson < syllabus.lessons:
        rehearse(arena, syllabus, lesson, lesson + 1)
        lesson = _next_affected(syllabus, first, second, lesson + 1)
    return 0


def _price(arena: Arena, syllabus: Syllabus, entry: int) -> int:
    if not syllabus.draft[entry]:
        return 0
    note = (syllabus.draft[entry] - 1) // arena.width
    price = _RULE_PRICE + (_MEMORY_PRICE if note or entry >= syllabus.situations else 0)
    return price + (_VALUE_PRICE if note > syllabus.values else 0)


def _swap(arena: Arena, syllabus: Syllabus, entry: int, response: int) -> int:
    """Returns the rise in price."""
    before = _price(arena, syllabus, entry)
    syllabus.draft[entry] = response
    return _price(arena, syllabus, entry) - before


def _consider(
    arena: Arena, syllabus: Syllabus, first: int, response: int, second: int, other: int
) -> int:
    """Keep this change in mind, if it gets the lesson past its unsafe move at the least loss."""
    old, old_other, lesson = syllabus.draft[first], syllabus.draft[second], syllabus.mending
    loss = _swap(arena, syllabus, first, response)
    loss += _swap(arena, syllabus, second, other) - syllabus.weights[lesson]
    if not _fails(arena, syllabus, lesson, syllabus.ends[lesson], 0):
        loss -= _weight_turned(arena, syllabus, first, second, 1, _NO_CHANGE)
        loss += _weight_turned(arena, syllabus, first, second, 0, syllabus.least - loss)
        if loss < syllabus.least:
            syllabus.least, syllabus.first, syllabus.second = loss, first, second
            syllabus.first_response, syllabus.second_response = response, other
    syllabus.draft[first], syllabus.draft[second] = old, old_other
    return 0


def _consider_entry(arena: Arena, syllabus: Syllabus, entry: int, layer: int) -> int:
    """Every other response at one entry, which the lesson meets with the memory of this layer."""
    if syllabus.draft[entry]:
        _consider(arena, syllabus, entry, 0, entry, 0)
    for move in range(syllabus.move_counts[entry % syllabus.situations]):
        for note in range(syllabus.values + 1):
            response = 1 + move + arena.width * note
            if note != layer and response != _response_at(syllabus, entry):
                _consider(arena, syllabus, entry, response, entry, response)
    return 0


def _consider_memory(arena: Arena, syllabus: Syllabus, earlier: int, later: int) -> int:
    """Remember something at the earlier entry, and act on it at the later one."""
    size, width = syllabus.situations, arena.width
    noted = earlier if earlier >= 2 * size else earlier % size
    kept, present = _response_at(syllabus, earlier) - 1, _response_at(syllabus, later) - 1
    for note in range(2, min(syllabus.values + 1, MOST_VALUES) + 1):
        if note == earlier // size or note == later // size:
            continue
        noting, acting = 1 + kept % width + width * note, note * size + later % size
        for move in range(syllabus.move_counts[later % size]):
            if move != present % width:
                _consider(arena, syllabus, noted, noting, acting, 1 + move + width)
                _consider(arena, syllabus, noted, noting, acting, 1 + move)
    return 0


def mend(arena: Arena, syllabus: Syllabus, lesson: int) -> int:
    """Make the cheapest change that gets the lesson past its unsafe move. 0 if there is none."""
    start, end, size = syllabus.starts[lesson], syllabus.ends[lesson], syllabus.situations
    syllabus.mending, syllabus.least, syllabus.values = lesson, _NO_CHANGE, 1
    for entry in range((MOST_VALUES + 1) * size):
        if syllabus.draft[entry]:
            syllabus.values = max(syllabus.values, (syllabus.draft[entry] - 1) // arena.width)
    for back in range(end - start):
        entry = syllabus.path[end - 1 - back]
        _consider_entry(arena, syllabus, entry % size, entry // size)
        if syllabus.values > 1:
            _consider_entry(arena, syllabus, entry, entry // size)
    if syllabus.least + syllabus.weights[lesson] >= 2 * _MEMORY_PRICE:
        for back in range(end - start):
            at = end - 1 - back
            for gap in range(min(_LOOK_BACK, at - start)):
                _consider_memory(arena, syllabus, syllabus.path[at - 1 - gap], syllabus.path[at])
    if syllabus.least == _NO_CHANGE:
        return 0
    syllabus.weights[lesson] += 1 + max(0, syllabus.least + 1)
    syllabus.draft[syllabus.first] = syllabus.first_response
    syllabus.draft[syllabus.second] = syllabus.second_response
    _rehearse_affected(arena, syllabus, syllabus.first, syllabus.second)
    return 1


def _simplify(arena: Arena, syllabus: Syllabus, entry: int, simpler: int) -> int:
    response = syllabus.draft[entry]
    syllabus.draft[entry] = simpler
    if simpler == response or _weight_turned(arena, syllabus, entry, entry, 0, 1):
        syllabus.draft[entry] = response
        return 0
    _rehearse_affected(arena, syllabus, entry, entry)
    return 1


def prune(arena: Arena, syllabus: Syllabus) -> int:
    """Take out the exceptions, and the notes, that no lesson needs. Counts them."""
    entries, changes, syllabus.mending = (MOST_VALUES + 1) * syllabus.situations, 0, -1
    for back in range(entries):
        entry = entries - 1 - back
        if syllabus.draft[entry]:
            plain = 1 + (syllabus.draft[entry] - 1) % arena.width
            changes += _simplify(arena, syllabus, entry, 0) or _simplify(
                arena, syllabus, entry, plain
            )
    return changes

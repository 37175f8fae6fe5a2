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
class Course:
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


def _response_at(course: Course, entry: int) -> int:
    return course.draft[entry] or course.draft[entry % course.situations] or 1


def _fails(arena: Arena, course: Course, lesson: int, stop: int, record: int) -> int:
    layer, buffer, paid, at, failed = 1, 0, 0, course.starts[lesson], 0
    while at < stop and buffer != BLOCKED and not failed:
        situation = buffer * arena.letters + course.letters[at]
        entry = layer * course.situations + situation
        if record:
            course.path[at], course.ends[lesson] = entry, at + 1
        response = course.draft[entry] or course.draft[situation]
        move = (course.letters[at] * arena.buffers + buffer) * arena.width
        if response:
            move, layer = (
                move + (response - 1) % arena.width,
                (response - 1) // arena.width or layer,
            )
        buffer, paid = arena.targets[move], paid + arena.costs[move]
        if buffer == 0:
            layer = 1
        if buffer != BLOCKED:
            failed = arena.threats[course.rows[at] + buffer] - paid > course.allowances[at]
        at += 1
    course.effort += at - course.starts[lesson]
    return failed


def rehearse(arena: Arena, course: Course, first: int, stop: int) -> int:
    """Bring the paths of these lessons up to date."""
    for lesson in range(first, stop):
        row, bit = lesson // LESSONS_IN_WORD * course.situations, 1 << lesson % LESSONS_IN_WORD
        for at in range(course.starts[lesson], course.ends[lesson]):
            course.through[row + course.path[at] % course.situations] &= ~bit
        course.failing[lesson] = _fails(arena, course, lesson, course.starts[lesson + 1], 1)
        for at in range(course.starts[lesson], course.ends[lesson]):
            course.through[row + course.path[at] % course.situations] |= bit
    return 0


def _next_affected(course: Course, first: int, second: int, lesson: int) -> int:
    """The first lesson from this one on that meets either entry, or else the number of lessons."""
    first, second = first % course.situations, second % course.situations
    while lesson < course.lessons:
        row, skipped = lesson // LESSONS_IN_WORD * course.situations, lesson % LESSONS_IN_WORD
        bits = (course.through[row + first] | course.through[row + second]) >> skipped
        if bits:
            return lesson + ((bits & -bits) - 1).bit_count()
        lesson, course.effort = lesson + LESSONS_IN_WORD - skipped, course.effort + 1
    return course.lessons


def _weight_turned(
    arena: Arena, course: Course, first: int, second: int, failing: int, enough: int
) -> int:
    """Of the failing lessons that a change puts right, or of the others that it breaks."""
    weight, lesson = 0, _next_affected(course, first, second, 0)
    while lesson < course.lessons and weight < enough:
        if course.failing[lesson] == failing and lesson != course.mending:
            fails = _fails(arena, course, lesson, course.starts[lesson + 1], 0)
            weight += course.weights[lesson] if fails != failing else 0
        lesson = _next_affected(course, first, second, lesson + 1)
    return weight


def _rehearse_affected(arena: Arena, course: Course, first: int, second: int) -> int:
    lesson = _next_affected(course, first, second, 0)
    while lesson < course.lessons:
        rehearse(arena, course, lesson, lesson + 1)
        lesson = _next_affected(course, first, second, lesson + 1)
    return 0


def _price(arena: Arena, course: Course, entry: int) -> int:
    if not course.draft[entry]:
        return 0
    note = (course.draft[entry] - 1) // arena.width
    price = _RULE_PRICE + (_MEMORY_PRICE if note or entry >= course.situations else 0)
    return price + (_VALUE_PRICE if note > course.values else 0)


def _swap(arena: Arena, course: Course, entry: int, response: int) -> int:
    """Returns the rise in price."""
    before = _price(arena, course, entry)
    course.draft[entry] = response
    return _price(arena, course, entry) - before


def _consider(
    arena: Arena, course: Course, first: int, response: int, second: int, other: int
) -> int:
    """Keep this change in mind, if it gets the lesson past its unsafe move at the least loss."""
    old, old_other, lesson = course.draft[first], course.draft[second], course.mending
    loss = _swap(arena, course, first, response)
    loss += _swap(arena, course, second, other) - course.weights[lesson]
    if not _fails(arena, course, lesson, course.ends[lesson], 0):
        loss -= _weight_turned(arena, course, first, second, 1, _NO_CHANGE)
        loss += _weight_turned(arena, course, first, second, 0, course.least - loss)
        if loss < course.least:
            course.least, course.first, course.second = loss, first, second
            course.first_response, course.second_response = response, other
    course.draft[first], course.draft[second] = old, old_other
    return 0


def _consider_entry(arena: Arena, course: Course, entry: int, layer: int) -> int:
    """Every other response at one entry, which the lesson meets with the memory of this layer."""
    if course.draft[entry]:
        _consider(arena, course, entry, 0, entry, 0)
    for move in range(course.move_counts[entry % course.situations]):
        for note in range(course.values + 1):
            response = 1 + move + arena.width * note
            if note != layer and response != _response_at(course, entry):
                _consider(arena, course, entry, response, entry, response)
    return 0


def _consider_memory(arena: Arena, course: Course, earlier: int, later: int) -> int:
    """Remember something at the earlier entry, and act on it at the later one."""
    size, width = course.situations, arena.width
    noted = earlier if earlier >= 2 * size else earlier % size
    kept, present = _response_at(course, earlier) - 1, _response_at(course, later) - 1
    for note in range(2, min(course.values + 1, MOST_VALUES) + 1):
        if note == earlier // size or note == later // size:
            continue
        noting, acting = 1 + kept % width + width * note, note * size + later % size
        for move in range(course.move_counts[later % size]):
            if move != present % width:
                _consider(arena, course, noted, noting, acting, 1 + move + width)
                _consider(arena, course, noted, noting, acting, 1 + move)
    return 0


def mend(arena: Arena, course: Course, lesson: int) -> int:
    """Make the cheapest change that gets the lesson past its unsafe move. 0 if there is none."""
    start, end, size = course.starts[lesson], course.ends[lesson], course.situations
    course.mending, course.least, course.values = lesson, _NO_CHANGE, 1
    for entry in range((MOST_VALUES + 1) * size):
        if course.draft[entry]:
            course.values = max(course.values, (course.draft[entry] - 1) // arena.width)
    for back in range(end - start):
        entry = course.path[end - 1 - back]
        _consider_entry(arena, course, entry % size, entry // size)
        if course.values > 1:
            _consider_entry(arena, course, entry, entry // size)
    if course.least + course.weights[lesson] >= 2 * _MEMORY_PRICE:
        for back in range(end - start):
            at = end - 1 - back
            for gap in range(min(_LOOK_BACK, at - start)):
                _consider_memory(arena, course, course.path[at - 1 - gap], course.path[at])
    if course.least == _NO_CHANGE:
        return 0
    course.weights[lesson] += 1 + max(0, course.least + 1)
    course.draft[course.first] = course.first_response
    course.draft[course.second] = course.second_response
    _rehearse_affected(arena, course, course.first, course.second)
    return 1


def _simplify(arena: Arena, course: Course, entry: int, simpler: int) -> int:
    response = course.draft[entry]
    course.draft[entry] = simpler
    if simpler == response or _weight_turned(arena, course, entry, entry, 0, 1):
        course.draft[entry] = response
        return 0
    _rehearse_affected(arena, course, entry, entry)
    return 1


def prune(arena: Arena, course: Course) -> int:
    """Take out the exceptions, and the notes, that no lesson needs. Counts them."""
    entries, changes, course.mending = (MOST_VALUES + 1) * course.situations, 0, -1
    for back in range(entries):
        entry = entries - 1 - back
        if course.draft[entry]:
            plain = 1 + (course.draft[entry] - 1) % arena.width
            changes += _simplify(arena, course, entry, 0) or _simplify(arena, course, entry, plain)
    return changes

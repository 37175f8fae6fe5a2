"""Puts off moving sets until a row is about to be followed, so that no half-made set is stored.

A row's *inbox* lists what has been sent to it. Each item is a set, a part, and OPT's letter for
rejecting. Rows with equal sets and equal inboxes end up equal, so that work is done once.

inbox  how many items there are, the row's set, then two integers for each item, in order
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s, grow
from fifocheck.backend.native.pool import Heap, Pool, intern, is_crowded, make_room
from fifocheck.support.budget import Budget

from .pieces import Pieces, carry
from .sets import Sets, new_draft, settle

MOST_ITEMS = 11

_COUNT, _OWN_SET, _ITEMS = range(3)
_WIDTH = _ITEMS + 2 * MOST_ITEMS
_HALF = 31
_LOW = 2**_HALF - 1


@define
class Inboxes:
    pieces: Pieces
    sets: Sets
    data: Int64s = Factory(lambda: array("q"))
    spare: Int32s = Factory(lambda: array("i"))
    spares: int = 0
    opened: Pool = Factory(lambda: Pool(Heap()))
    """The inboxes that were emptied since garbage was last collected."""
    results: Int32s = Factory(lambda: array("i"))
    """The set that each of those gave."""


def has_room(inboxes: Inboxes) -> int:
    """Whether one more inbox can be started, and one emptied."""
    return inboxes.spares and inboxes.sets.spares and not is_crowded(inboxes.opened)


def new_inbox(inboxes: Inboxes) -> int:
    inboxes.spares -= 1
    return inboxes.spare[inboxes.spares]


def post(inboxes: Inboxes, inbox: int, source: int, letter: int, rejects: int, accepts: int) -> int:
    """Add an item, and return how many there are."""
    data, start = inboxes.data, inbox * _WIDTH
    first, second = source << _HALF | letter, rejects << _HALF | accepts
    at, end = start + _ITEMS, start + _ITEMS + 2 * data[start + _COUNT]
    while at < end and data[at] <= first:
        if data[at] == first and data[at + 1] == second:
            return data[start + _COUNT]
        at += 2
    for later in range(end, at, -2):
        data[later], data[later + 1] = data[later - 2], data[later - 1]
    data[at], data[at + 1] = first, second
    data[start + _COUNT] += 1
    return data[start + _COUNT]


def empty(inboxes: Inboxes, inbox: int, own_set: int, loops: int) -> int:
    """Give up an inbox. Returns the row's set, with all the states that the items lead to.

    If the items are `loops` from the row to itself, they also carry the states that they add.
    """
    data, start, pieces, sets = inboxes.data, inbox * _WIDTH, inboxes.pieces, inboxes.sets
    stop, known = start + _ITEMS + 2 * data[start + _COUNT], inboxes.opened.count
    data[start + _COUNT], data[start + _OWN_SET] = 0, 2 * own_set + loops
    inboxes.spare[inboxes.spares] = inbox
    inboxes.spares += 1
    number = intern(inboxes.opened, data, start + _OWN_SET, stop - start - _OWN_SET)
    if number == known:
        draft = new_draft(sets, own_set)
        for at in range(start + _ITEMS, stop, 2):
            source, letter = draft if loops else data[at] >> _HALF, data[at] & _LOW
            source = source if letter or not loops else data[at] >> _HALF
            carry(pieces, sets, source, data[at + 1] >> _HALF, letter, draft)
            carry(pieces, sets, source, data[at + 1] & _LOW, letter + 1, draft)
        inboxes.results[number] = settle(sets, draft)
    return inboxes.results[number]


def mark_items(inboxes: Inboxes, count: int, live: Int8s) -> int:
    """Note the sets that the first `count` inboxes need."""
    data = inboxes.data
    for start in range(0, count * _WIDTH, _WIDTH):
        for at in range(start + _ITEMS, start + _ITEMS + 2 * data[start + _COUNT], 2):
            live[data[at] >> _HALF] = 1
            live[data[at + 1] >> _HALF], live[data[at + 1] & _LOW] = 1, 1
    return 0


def relieve(inboxes: Inboxes, budget: Budget) -> None:
    if not inboxes.spares:
        count = len(inboxes.spare)
        more = count // 4 + 2**9
        grow(inboxes.data, (count + more) * _WIDTH, budget)
        grow(inboxes.spare, count + more, budget)
        inboxes.spare[:more], inboxes.spares = array("i", range(count, count + more)[::-1]), more
    make_room(inboxes.opened, budget, _WIDTH)
    grow(inboxes.results, inboxes.opened.capacity, budget)

"""Puts off moving sets until a row is about to be followed, so that no half-made set is stored.

A row's *inbox* lists what has been sent to it. Each item is a set, OPT's letter for rejecting, and
which states reject and which accept. Rows with equal sets and equal inboxes end up equal, so that
work is done once.

inbox  how many items there are, then two integers for each item, in order
"""

from array import array

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s, grow
from fifocheck.support.budget import Budget

from .pieces import Pieces, carry
from .sets import EMPTY, Sets, copy_set, intern_set

MOST_ITEMS = 11

ITSELF = EMPTY
"""In place of an item's set: the row's own, as it grows. That closes a loop in fewer turns."""

_WIDTH = 2 + 2 * MOST_ITEMS
_HALF = 31
_LOW = (1 << _HALF) - 1
_HASH_BITS = 2**62 - 1


@define
class Inboxes:
    pieces: Pieces
    sets: Sets
    data: Int64s = Factory(lambda: array("q"))
    spare: Int32s = Factory(lambda: array("i"))
    spares: int = 0
    past: Int64s = Factory(lambda: array("q"))
    """Inboxes that were emptied, each after the set that it gave. A new one may evict an old."""
    mask: int = -1
    era: int = 0
    """Counts the collections of garbage, each of which outdates the past."""


def has_room(inboxes: Inboxes) -> int:
    """Whether one more inbox can be started, and one emptied."""
    return inboxes.spares and inboxes.sets.spares


def new_inbox(inboxes: Inboxes) -> int:
    inboxes.spares -= 1
    return inboxes.spare[inboxes.spares]


def paired(high: int, low: int) -> int:
    """An item is `paired(set, letter)` and `paired(rejects, accepts)`."""
    return high << _HALF | low


def post(inboxes: Inboxes, inbox: int, first: int, second: int) -> int:
    """Add an item, and return how many there are."""
    data, start = inboxes.data, inbox * _WIDTH
    at, end = start + 1, start + 1 + 2 * data[start]
    while at < end and data[at] <= first:
        if data[at] == first and data[at + 1] == second:
            return data[start]
        at += 2
    while end > at:
        data[end], data[end + 1], end = data[end - 2], data[end - 1], end - 2
    data[at], data[at + 1] = first, second
    data[start] += 1
    return data[start]


def empty(inboxes: Inboxes, inbox: int, own_set: int) -> int:
    """Give up an inbox. Returns the row's set, with all the states that the items lead to."""
    data, past, start = inboxes.data, inboxes.past, inbox * _WIDTH
    length, mixed = 1 + 2 * data[start], 0
    data[start] = paired(own_set, length)
    for at in range(start, start + length):
        # Only bits that are the same with and without 64-bit overflow.
        mixed = (mixed >> 29 ^ mixed) + data[at] & _HASH_BITS
        mixed = mixed * 0x2545F4914F6CDD1D & _HASH_BITS
    slot = (mixed >> 30 & inboxes.mask) * _WIDTH
    different = past[slot] >> _HALF ^ inboxes.era
    for at in range(length):
        different |= past[slot + 1 + at] ^ data[start + at]
        past[slot + 1 + at] = data[start + at]
    if different:
        past[slot] = paired(inboxes.era, _deliver(inboxes, start, length, own_set))
    data[start], inboxes.spare[inboxes.spares] = 0, inbox
    inboxes.spares += 1
    return past[slot] & _LOW


def _deliver(inboxes: Inboxes, start: int, length: int, own_set: int) -> int:
    data, pieces, sets = inboxes.data, inboxes.pieces, inboxes.sets
    grown, last = copy_set(sets, own_set), 0
    for at in range(start + 1, start + length, 2):
        source, letter = data[at] >> _HALF, data[at] & _LOW
        rejects, accepts = data[at + 1] >> _HALF, data[at + 1] & _LOW
        source = grown if source == ITSELF else source
        if not pieces.stays[letter]:
            carry(pieces, sets, source, rejects, letter, grown)
        elif source != own_set and source != grown and paired(source, rejects) != last:
            carry(pieces, sets, source, rejects, letter, grown)
            last = paired(source, rejects)
        carry(pieces, sets, source, accepts, letter + 1, grown)
    return intern_set(sets, grown)


def mark_item(data: Int64s, at: int, live: Int8s) -> None:
    live[data[at] >> _HALF] = True
    live[data[at + 1] >> _HALF], live[data[at + 1] & _LOW] = True, True


def mark_items(inboxes: Inboxes, count: int, live: Int8s) -> None:
    """Flag the sets that the first `count` inboxes need."""
    data = inboxes.data
    for start in range(0, count * _WIDTH, _WIDTH):
        for at in range(start + 1, start + 1 + 2 * data[start], 2):
            mark_item(data, at, live)


def relieve(inboxes: Inboxes, sets: int, budget: Budget) -> None:
    if not inboxes.spares:
        count = len(inboxes.spare)
        more = count // 8 + 2**10
        grow(inboxes.data, (count + more) * _WIDTH, budget)
        grow(inboxes.spare, count + more, budget)
        inboxes.spare[:more], inboxes.spares = array("i", range(count, count + more)[::-1]), more
    if (wanted := sets // 4) > inboxes.mask:
        inboxes.mask = 2 ** wanted.bit_length() - 1
        grow(inboxes.past, (inboxes.mask + 1) * _WIDTH, budget)

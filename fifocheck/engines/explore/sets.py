"""Sets of OPT's states, as bits. Each distinct set is stored once, and is known by its number.

So equal numbers mean equal sets, and what was worked out for one row serves all that share its set.
"""

from array import array
from random import Random

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s, filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.support.budget import Budget
from fifocheck.support.machine import resident_memory

WORD = 63
"""Bits to a word. The sign bit stays clear, so that kernels act the same in the interpreter."""

EMPTY, EVERYTHING = 0, 1

ALL_BITS = 2**WORD - 1
_HALF_BITS = 2**32 - 1
_FIRST_COLLECTION_BYTES = 2**22
_STEP = 64


@define
class Sets:
    words: int
    """Set n is at `bits[n * words]`."""
    bits: Int64s = Factory(lambda: array("q"))
    sizes: Int32s = Factory(lambda: array("i"))
    spans: Int32s = Factory(lambda: array("i"))
    """For each set, its first word that is not 0, and the one after its last."""
    hashes: Int32s = Factory(lambda: array("i"))
    slots: Int32s = Factory(lambda: array("i", [MISSING]))
    mask: int = 0
    spare: Int32s = Factory(lambda: array("i"))
    """A stack of the numbers that are not in use."""
    spares: int = 0
    wanted: int = 1
    """The most spare sets that were needed at once."""
    count: int = 0
    """How many numbers there are, in use or spare."""
    limit: int = 0
    """How many sets to hold before collecting garbage."""


def _release(sets: Sets, draft: int, result: int) -> int:
    sets.spare[sets.spares] = draft
    sets.spares += 1
    return result


def new_draft(sets: Sets, original: int) -> int:
    """A copy of a set, which may be written to until it is settled. There must be a spare."""
    sets.spares -= 1
    draft, bits, words = sets.spare[sets.spares], sets.bits, sets.words
    for word in range(words):
        bits[draft * words + word] = bits[original * words + word]
    sets.spans[2 * draft], sets.spans[2 * draft + 1] = 0, words
    return draft


def settle(sets: Sets, draft: int) -> int:
    """The number of the set that a draft holds."""
    bits, words, slots = sets.bits, sets.words, sets.slots
    start, size, mixed = draft * words, 0, 0
    for word in range(words):
        # Products of 32 bits have a vector instruction.
        salted = bits[start + word] + word * 0x1545F4914F6CDD1D + 0x1B03738712FAD5C9
        mixed += (salted & _HALF_BITS) * (salted >> 32 & _HALF_BITS)
    # Only bits that are the same with and without 64-bit overflow.
    mixed = (mixed ^ mixed >> 29 & _HALF_BITS) * 0x1B03738712FAD5C9 >> 32 & 0x7FFFFFFF
    at = mixed & sets.mask
    while slots[at] != MISSING:
        if sets.hashes[slots[at]] == mixed and not _differ(sets, slots[at], draft):
            return _release(sets, draft, slots[at])
        at = (at + 1) & sets.mask
    for word in range(words):
        size += (bits[start + word] & ALL_BITS).bit_count()
    slots[at], sets.sizes[draft], sets.hashes[draft] = draft, size, mixed
    low, high = 0, words if size else 0
    while low < high and not bits[start + low]:
        low += 1
    while low < high and not bits[start + high - 1]:
        high -= 1
    sets.spans[2 * draft], sets.spans[2 * draft + 1] = low, high
    return draft


def _differ(sets: Sets, first: int, second: int) -> int:
    bits, words, different = sets.bits, sets.words, 0
    for word in range(words):
        different |= bits[first * words + word] ^ bits[second * words + word]
    return different


def first_shared(sets: Sets, first: int, second: int) -> int:
    """Two sets have no state in common before this word, nor from `last_shared` on."""
    return max(sets.spans[2 * first], sets.spans[2 * second])


def last_shared(sets: Sets, first: int, second: int) -> int:
    return min(sets.spans[2 * first + 1], sets.spans[2 * second + 1])


def lowest(word: int, bits: int) -> int:
    """The first of the states that some bits of a word stand for."""
    return word * WORD + (bits & -bits).bit_length() - 1


def first_common_word(sets: Sets, first: int, second: int) -> int:
    """The first word that has a state of both sets, or MISSING."""
    bits, words = sets.bits, sets.words
    for word in range(first_shared(sets, first, second), last_shared(sets, first, second)):
        if bits[first * words + word] & bits[second * words + word]:
            return word
    return MISSING


def count_common(sets: Sets, first: int, second: int) -> int:
    bits, words, count = sets.bits, sets.words, 0
    for word in range(first_shared(sets, first, second), last_shared(sets, first, second)):
        count += (bits[first * words + word] & bits[second * words + word] & ALL_BITS).bit_count()
    return count


def subtract(sets: Sets, first: int, second: int) -> int:
    """There must be a spare set."""
    draft, bits, words = new_draft(sets, first), sets.bits, sets.words
    for word in range(words):
        bits[draft * words + word] &= ~bits[second * words + word]
    return settle(sets, draft)


def has(sets: Sets, number: int, bit: int) -> bool:
    return bool(sets.bits[number * sets.words + bit // WORD] >> bit % WORD & 1)


def any_member(sets: Sets, number: int, random: Random) -> int:
    held = sets.bits[number * sets.words : (number + 1) * sets.words]
    word = random.choice([word for word, bits in enumerate(held) if bits])
    return word * WORD + random.choice([bit for bit in range(WORD) if held[word] >> bit & 1])


def mark(live: Int8s, numbers: Int32s, count: int) -> int:
    for at in range(count):
        live[numbers[at]] = 1
    return 0


def _rehash(sets: Sets, old: Int32s, length: int, live: Int8s) -> int:
    """Enter the live sets of the old slots in the new ones, and make the other sets spare."""
    for index in range(length):
        if old[index] != MISSING and live[old[index]]:
            at = sets.hashes[old[index]] & sets.mask
            while sets.slots[at] != MISSING:
                at = (at + 1) & sets.mask
            sets.slots[at] = old[index]
    for number in range(sets.count - 1, -1, -1):
        if not live[number]:
            _release(sets, number, 0)
    return 0


def new_sets(states: int, budget: Budget) -> Sets:
    sets = Sets(-(-states // WORD))
    sets.limit = _FIRST_COLLECTION_BYTES // (8 * sets.words + 64)
    _enlarge(sets, _STEP, budget)
    first_states(sets, 0)  # EMPTY
    first_states(sets, states)  # EVERYTHING
    return sets


def first_states(sets: Sets, size: int) -> int:
    """The set of the first `size` bits. There must be a spare set."""
    draft = new_draft(sets, EMPTY)
    for word, start in enumerate(range(0, size, WORD)):
        sets.bits[draft * sets.words + word] = 2 ** min(WORD, size - start) - 1
    return settle(sets, draft)


def is_due_for_collection(sets: Sets, budget: Budget) -> bool:
    # Growing takes a quarter more, and other things must grow too.
    is_tight = resident_memory() + 4 * sets.count * sets.words > budget.max_memory
    return sets.count >= sets.limit or is_tight


def keep_only(sets: Sets, live: Int8s, budget: Budget) -> None:
    live[EMPTY] = live[EVERYTHING] = True
    sets.spares = 0
    _renew_slots(sets, live, budget)
    sets.limit = max(sets.limit, 2 * (sets.count - sets.spares))


def add_spares(sets: Sets, budget: Budget) -> None:
    """Always a few, in case one event needs more sets than a collection freed."""
    _enlarge(sets, max(0, sets.count // 8 - sets.spares) + sets.wanted + _STEP, budget)


def _enlarge(sets: Sets, more: int, budget: Budget) -> None:
    count = sets.count + more
    grow(sets.bits, count * sets.words, budget)
    for numbers in (sets.sizes, sets.hashes, sets.spare):
        grow(numbers, count, budget)
    grow(sets.spans, 2 * count, budget)
    sets.spare[sets.spares : sets.spares + more] = array("i", range(sets.count, count)[::-1])
    sets.count, sets.spares = count, sets.spares + more
    if 2 * count > sets.mask:
        _renew_slots(sets, filled("b", count, budget, 1), budget)


def _renew_slots(sets: Sets, live: Int8s, budget: Budget) -> None:
    old, size = sets.slots, 2 << sets.count.bit_length()
    sets.slots, sets.mask = filled("i", size, budget, MISSING), size - 1
    run(_rehash, sets, old, len(old), live)

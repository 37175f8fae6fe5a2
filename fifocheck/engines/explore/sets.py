"""Sets of OPT's states, as bits. Each distinct set is interned: stored once, and known by a number.

So equal numbers mean equal sets, and what was worked out for one row serves all that share its set.
An interned set never changes, so all threads read it. Each builds new ones in spares of its own.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.native.atomic import compare_and_swap
from fifocheck.backend.native.hashmap import MISSING

WORD = 63
"""Bits to a word. The sign bit stays clear, so that kernels act the same in the interpreter."""

EMPTY, EVERYTHING = 0, 1

_ALL_BITS = 2**WORD - 1
_HALF_BITS = 2**32 - 1


@define
class Sets:
    """One thread's view of the sets."""

    words: int
    """Set n is at `bits[n * words]`."""
    bits: Int64s
    sizes: Int32s
    spans: Int32s
    """For each set, its first word that is not 0, and the one after its last."""
    hashes: Int32s
    slots: Int32s
    spare: Int32s
    """A stack of numbers that are not in use. It is the only array that is this thread's alone."""
    mask: int = 0
    spares: int = 0
    wanted: int = 1
    """The most spare sets that were needed at once."""


def copy_set(sets: Sets, original: int) -> int:
    """A copy, which may be written to until it is interned. There must be a spare."""
    sets.spares -= 1
    copy, bits, words = sets.spare[sets.spares], sets.bits, sets.words
    for word in range(words):
        bits[copy * words + word] = bits[original * words + word]
    sets.spans[2 * copy], sets.spans[2 * copy + 1] = 0, words
    return copy


def intern_set(sets: Sets, copy: int) -> int:
    """The number of the set that a copy now holds."""
    mixed = _hash(sets, copy)
    at = mixed & sets.mask
    while True:
        other = compare_and_swap(sets.slots, at, MISSING, MISSING)
        if other == MISSING:
            _measure(sets, copy)
            sets.hashes[copy] = mixed
            other = compare_and_swap(sets.slots, at, MISSING, copy)
            if other == MISSING:
                return copy
        if sets.hashes[other] == mixed and not _differ(sets, other, copy):
            sets.spare[sets.spares] = copy
            sets.spares += 1
            return other
        at = (at + 1) & sets.mask


def _hash(sets: Sets, number: int) -> int:
    bits, start, mixed = sets.bits, number * sets.words, 0
    for word in range(sets.words):
        # Products of 32 bits have a vector instruction.
        salted = bits[start + word] + word * 0x1545F4914F6CDD1D + 0x1B03738712FAD5C9
        mixed += (salted & _HALF_BITS) * (salted >> 32 & _HALF_BITS)
    # Only bits that are the same with and without 64-bit overflow.
    return (mixed ^ mixed >> 29 & _HALF_BITS) * 0x1B03738712FAD5C9 >> 32 & 0x7FFFFFFF


def _measure(sets: Sets, number: int) -> None:
    bits, start = sets.bits, number * sets.words
    sets.sizes[number] = count_common(sets, number, number)
    low, high = 0, sets.words if sets.sizes[number] else 0
    while low < high and not bits[start + low]:
        low += 1
    while low < high and not bits[start + high - 1]:
        high -= 1
    sets.spans[2 * number], sets.spans[2 * number + 1] = low, high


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


def intersects(sets: Sets, first: int, second: int) -> int:
    bits, words = sets.bits, sets.words
    for word in range(first_shared(sets, first, second), last_shared(sets, first, second)):
        if bits[first * words + word] & bits[second * words + word]:
            return True
    return False


def count_common(sets: Sets, first: int, second: int) -> int:
    bits, words, count = sets.bits, sets.words, 0
    for word in range(first_shared(sets, first, second), last_shared(sets, first, second)):
        count += (bits[first * words + word] & bits[second * words + word] & _ALL_BITS).bit_count()
    return count

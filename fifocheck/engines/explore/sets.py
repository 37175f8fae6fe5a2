"""Sets of OPT's states, as bits. Each distinct set is interned: stored once, and known by a number.

So equal numbers mean equal sets, and what was worked out for one row serves all that share its set.
An interned set never changes, so all threads read it. Each builds new ones in spares of its own.
The `Store` behind them grows, and its garbage is collected, while no thread runs.
"""

from array import array
from collections.abc import Callable
from random import Random

from attrs import define, evolve

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s, compare_and_swap, filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.support.budget import Budget
from fifocheck.support.machine import resident_memory

WORD = 63
"""Bits to a word. The sign bit stays clear, so that kernels act the same in the interpreter."""

EMPTY, EVERYTHING = 0, 1

_ALL_BITS = 2**WORD - 1
_HALF_BITS = 2**32 - 1

_FIRST_COLLECTION_BYTES = 2**22
_CHEAP_BYTES = 2**25
_STEP = 64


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


def _rehash(sets: Sets, old: Int32s, length: int, live: Int8s, count: int) -> int:
    """Enter the live sets of the old slots in the new ones, and make the other sets spare."""
    for index in range(length):
        if old[index] != MISSING and live[old[index]]:
            at = sets.hashes[old[index]] & sets.mask
            while sets.slots[at] != MISSING:
                at = (at + 1) & sets.mask
            sets.slots[at] = old[index]
    for number in range(count - 1, -1, -1):
        if not live[number]:
            sets.spare[sets.spares] = number
            sets.spares += 1
    return 0


class Store:
    def __init__(self, states: int, threads: int, budget: Budget) -> None:
        self._budget, words = budget, -(-states // WORD)
        columns = array("q"), array("i"), array("i"), array("i"), array("i"), array("i")
        self._sets = Sets(words, *columns)
        self.views = [
            self._sets,
            *(evolve(self._sets, spare=array("i")) for _ in range(1, threads)),
        ]
        self.count = 0
        """How many numbers there are, in use or spare."""
        self._limit = _FIRST_COLLECTION_BYTES // (8 * words + 64)
        """How many sets to hold before collecting garbage."""
        self.sets_repeat = True
        """Whether memos pay. Then they are large, and collections, which empty them, are rare."""
        self._enlarge(3 + _STEP)
        self._first_states(0)  # EMPTY
        self._first_states(states)  # EVERYTHING
        self.start = self._first_states(1)
        """The set of OPT's first state. It lasts only while a row has it."""
        self._deal()

    def _first_states(self, size: int) -> int:
        sets = self._sets
        copy = copy_set(sets, EMPTY)
        for word, start in enumerate(range(0, size, WORD)):
            sets.bits[copy * sets.words + word] = 2 ** min(WORD, size - start) - 1
        return intern_set(sets, copy)

    def has(self, number: int, bit: int) -> bool:
        return bool(self._sets.bits[number * self._sets.words + bit // WORD] >> bit % WORD & 1)

    def any_member(self, number: int, random: Random) -> int:
        held = self._sets.bits[number * self._sets.words : (number + 1) * self._sets.words]
        word = random.choice([word for word, bits in enumerate(held) if bits])
        return word * WORD + random.choice([bit for bit in range(WORD) if held[word] >> bit & 1])

    @property
    def memo_size(self) -> int:
        return self.count if self.sets_repeat else self.count // 16

    @property
    def is_crowded(self) -> bool:
        return any(view.spares < view.wanted for view in self.views)

    def relieve(self, mark: Callable[[Int8s], None]) -> None:
        """Find more spares. If garbage is to be collected, `mark` flags the sets in use."""
        sets = self._sets
        for view in self.views[1:]:
            _move_spares(view, sets, view.spares)
        if self._is_due_for_collection():
            live = filled("b", self.count, self._budget)
            live[EMPTY] = live[EVERYTHING] = True
            mark(live)
            sets.spares = 0
            self._renew_slots(live)
            # Memos gain from garbage that stays, until touching fresh memory costs more.
            kept = self.count - sets.spares
            garbage = min(kept, kept // 3 + _CHEAP_BYTES // (8 * sets.words))
            self._limit = max(self._limit, kept + self.sets_repeat * garbage)
        # Always a few, in case one event needs more sets than a collection freed.
        few = len(self.views) * (max(view.wanted for view in self.views) + _STEP)
        self._enlarge(max(0, self.count // 8 - sets.spares) + few)
        self._deal()

    def _is_due_for_collection(self) -> bool:
        # Growing takes a quarter more, and other things must grow too.
        needed = resident_memory() + 4 * self.count * self._sets.words
        return self.count >= self._limit or needed > self._budget.max_memory

    def _deal(self) -> None:
        share = self._sets.spares // len(self.views)
        for view in self.views[1:]:
            view.slots, view.mask = self._sets.slots, self._sets.mask
            _move_spares(self._sets, view, share)

    def _enlarge(self, more: int) -> None:
        sets, budget, count = self._sets, self._budget, self.count + more
        grow(sets.bits, count * sets.words, budget)
        for numbers in (sets.sizes, sets.hashes, sets.spare):
            grow(numbers, count, budget)
        grow(sets.spans, 2 * count, budget)
        sets.spare[sets.spares : sets.spares + more] = array("i", range(self.count, count)[::-1])
        self.count, sets.spares = count, sets.spares + more
        if 2 * count > sets.mask:
            self._renew_slots(filled("b", count, budget, True))

    def _renew_slots(self, live: Int8s) -> None:
        sets, size = self._sets, 2 << self.count.bit_length()
        old, sets.slots, sets.mask = sets.slots, filled("i", size, self._budget, MISSING), size - 1
        run(_rehash, sets, old, len(old), live, self.count)


def _move_spares(source: Sets, target: Sets, count: int) -> None:
    moved = source.spare[source.spares - count : source.spares]
    target.spare[target.spares : target.spares + count] = moved
    source.spares, target.spares = source.spares - count, target.spares + count

"""The memory behind the sets: it grows, and its garbage is collected, while no thread runs."""

from array import array
from collections.abc import Callable
from random import Random

from attrs import evolve

from fifocheck.backend.native.arrays import Int8s, Int32s, filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.runtime import run
from fifocheck.support.budget import Budget
from fifocheck.support.machine import resident_memory

from .sets import EMPTY, EVERYTHING, WORD, Sets, copy_set, intern_set

_FIRST_COLLECTION_BYTES = 2**22
_CHEAP_BYTES = 2**25
_STEP = 64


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

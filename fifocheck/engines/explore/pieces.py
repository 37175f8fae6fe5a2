"""OPT's moves, cut into pieces that each carry many of its states in a few instructions.

OPT's states are bits, ordered by length and then with the tail as the top digit. So rejecting keeps
a bit in place, and accepting or serving shifts whole runs of bits alike. A *piece* is all the bits
of one word that one letter shifts alike.
"""

import heapq
from array import array
from collections.abc import Iterator

from attrs import Factory, define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s, filled, grow
from fifocheck.backend.native.hashmap import MISSING
from fifocheck.backend.native.pool import number_of
from fifocheck.backend.native.runtime import run
from fifocheck.backend.symbolic.records import LENGTH, PACKETS
from fifocheck.backend.tables.kernel import BLOCKED, Table
from fifocheck.backend.tables.machine import Machine
from fifocheck.backend.tables.sides import OptSide
from fifocheck.model.buffer import Buffer
from fifocheck.support.budget import Budget

from .sets import WORD, Sets, first_shared, last_shared

_MASK, _TARGET, _LEFT, _RIGHT, _PIECE = range(5)
_WORDS_AT_ONCE, _STATES_AT_ONCE = 2**14, 2**16


@define
class Pieces:
    """A piece moves the bits `word & MASK` to `bits << LEFT >> RIGHT` in the word TARGET."""

    opt: Table
    state_at: Int32s
    bit_of: Int32s
    words: int
    first: Int64s
    """Where in `data` the pieces for `letter * words + word` start."""
    stays: Int8s
    """Whether each letter leaves every bit in place."""
    data: Int64s = Factory(lambda: array("q"))
    done: int = 0


def entry_of(pieces: Pieces, bit: int, letter: int) -> int:
    """The entry in OPT's table, or BLOCKED."""
    entry = pieces.state_at[bit] * pieces.opt.letters + letter
    return BLOCKED if pieces.opt.targets[entry] == BLOCKED else entry


def carry(pieces: Pieces, sets: Sets, source: int, part: int, letter: int, copy: int) -> None:
    """Add to a copy where a letter takes the states in both `source` and `part`."""
    data, first, bits, words = pieces.data, pieces.first, sets.bits, sets.words
    start, stop = first_shared(sets, source, part), last_shared(sets, source, part)
    if pieces.stays[letter]:
        for word in range(start, stop):
            bits[copy * words + word] |= bits[source * words + word] & bits[part * words + word]
        return
    for word in range(start, stop):
        movers = bits[source * words + word] & bits[part * words + word]
        at = letter * words + word
        piece, end = first[at] * _PIECE, first[at + 1] * _PIECE
        while movers and piece < end:
            taken = movers & data[piece + _MASK]
            moved = taken << (data[piece + _LEFT] & WORD) >> (data[piece + _RIGHT] & WORD)
            bits[copy * words + data[piece + _TARGET]] |= moved
            movers, piece = movers ^ taken, piece + _PIECE


def carry_back(
    pieces: Pieces, sets: Sets, source: int, part: int, letter: int, goal: int, copy: int
) -> None:
    """Add to a copy the states in both `source` and `part` that a letter takes into `goal`."""
    data, first, bits, words = pieces.data, pieces.first, sets.bits, sets.words
    for word in range(first_shared(sets, source, part), last_shared(sets, source, part)):
        movers = bits[source * words + word] & bits[part * words + word]
        if movers:
            for at in range(first[letter * words + word], first[letter * words + word + 1]):
                piece = at * _PIECE
                wanted = bits[goal * words + data[piece + _TARGET]]
                origins = wanted << data[piece + _RIGHT] >> data[piece + _LEFT]
                bits[copy * words + word] |= origins & movers & data[piece + _MASK]


def _add_move(data: Int64s, start: int, end: int, bit: int, target: int) -> int:
    """Put one move into a piece between `start` and `end`, or a new one. Returns the new end."""
    word, shift = target // WORD, target % WORD - bit
    for at in range(start * _PIECE, end * _PIECE, _PIECE):
        if data[at + _TARGET] == word and data[at + _LEFT] - data[at + _RIGHT] == shift:
            data[at + _MASK] |= 1 << bit
            return end
    at = end * _PIECE
    data[at + _MASK], data[at + _TARGET] = 1 << bit, word
    data[at + _LEFT], data[at + _RIGHT] = max(shift, 0), max(-shift, 0)
    return end + 1


def _cut(pieces: Pieces, stop: int, room: int) -> int:
    """Cut words up to `stop`, while `data` has room."""
    opt, first = pieces.opt, pieces.first
    while pieces.done < stop and (first[pieces.done] + WORD) * _PIECE <= room:
        letter, word = pieces.done // pieces.words, pieces.done % pieces.words
        end = first[pieces.done]
        for bit in range(min(WORD, opt.states.count - word * WORD)):
            entry = entry_of(pieces, word * WORD + bit, letter)
            if entry != BLOCKED:
                target = pieces.bit_of[opt.targets[entry]]
                end = _add_move(pieces.data, first[pieces.done], end, bit, target)
                pieces.stays[letter] &= target == word * WORD + bit
        pieces.done += 1
        first[pieces.done] = end
    return 0


def _in_order(opt: Machine[OptSide], budget: Budget) -> Iterator[int]:
    """The states, by their length, their queues' lengths, and then their packets from the tail."""
    layout, size, chunks = opt.side.layout, opt.size, []
    digits = [LENGTH, *range(layout.lengths_at, layout.memory_at)]
    for place in reversed(range(layout.capacity)):
        digits += [PACKETS + place, layout.values_at + place][: 2 if layout.ports else 1]
    base = 1 + max(layout.capacity, *(max(letter.event.packet) for letter in opt.side.letters))

    def key(state: int) -> int:
        record, rank = opt.record(state), 0
        for digit in digits:
            rank = rank * base + record[digit]
        return rank * size + state

    # Nothing can interrupt a sort, so each is short.
    for start in range(0, size, _STATES_AT_ONCE):
        chunks.append(sorted(map(key, range(size)[start : start + _STATES_AT_ONCE])))
        budget.check()
    return (key % size for key in heapq.merge(*chunks))


class OptBits:
    """Gives each of OPT's states a bit, and cuts its moves."""

    def __init__(self, opt: Machine[OptSide], budget: Budget) -> None:
        self.opt = opt
        state_at, bit_of = filled("i", opt.size, budget), filled("i", opt.size, budget)
        for bit, state in enumerate(_in_order(opt, budget)):
            state_at[bit], bit_of[state] = state, bit
            if bit % _STATES_AT_ONCE == 0:
                budget.check()
        words = -(-opt.size // WORD)
        letters, total = opt.table.letters, opt.table.letters * words
        first, stays = filled("q", total + 1, budget), filled("b", letters, budget, True)
        pieces = Pieces(opt.table, state_at, bit_of, words, first, stays)
        while pieces.done < total:
            grow(pieces.data, (pieces.first[pieces.done] * 9 // 8 + 64 * WORD) * _PIECE, budget)
            run(_cut, pieces, min(total, pieces.done + _WORDS_AT_ONCE), len(pieces.data))
            budget.check()
        self.pieces = pieces

    def buffer(self, bit: int) -> Buffer:
        return self.opt.side.restore(self.opt.record(self.pieces.state_at[bit]).__getitem__)

    def bit(self, buffer: Buffer) -> int:
        state = number_of(self.opt.table.states, self.opt.side.layout.record(buffer))
        return MISSING if state == MISSING else self.pieces.bit_of[state]

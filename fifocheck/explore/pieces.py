"""OPT's moves, cut into pieces that each carry many of its states in a few instructions.

OPT's states are bits, 63 to a word, ordered by length and then with the tail as the top digit. So
rejecting keeps a bit in place, and accepting or serving shifts whole runs of bits alike. Moves that
the property cannot tell apart form a *group*, and no piece spans two groups.
"""

from array import array
from collections.abc import Iterable

from attrs import define

from ..budget import Budget
from ..native.arrays import Int32s, Int64s, filled, grow
from ..native.pool import Heap, Pool, intern, is_crowded, make_room
from ..native.runtime import run
from ..symbolic.records import LENGTH, PACKETS, Bank
from ..tables.kernel import BLOCKED, Table
from ..tables.machine import Machine

WORD = 63
"""The sign bit stays clear, so that kernels act the same in the interpreter."""

MASK, GROUP, LETTER, TARGET, LEFT, RIGHT, PIECE = range(7)
_BEFORE, _AFTER = Bank.OPT_BEFORE, Bank.OPT_AFTER


@define
class Pieces:
    """A piece moves the bits `word & MASK` to `bits << LEFT >> RIGHT` in the word TARGET."""

    opt: Table
    state_at: Int32s
    position_of: Int32s
    words: int
    groups: Pool
    first: Int64s
    """Where the pieces for `pair of letters * words + word` start. A pair is reject and accept."""
    data: Int64s
    size: int = 0
    done: int = 0


def point_at(opt: Table, entry: int, bases: Int64s) -> int:
    """Set the bases of OPT's three banks to one of its moves."""
    bases[_BEFORE] = opt.states.offsets[entry // opt.letters]
    bases[_AFTER] = opt.states.offsets[opt.targets[entry]]
    bases[_AFTER + 1] = opt.effects.offsets[opt.outcomes[entry]]
    return 0


def _add_move(pieces: Pieces, start: int, end: int, letter: int, bit: int, group: int) -> int:
    """Put one move into a piece between `start` and `end`, or a new one. Returns the new end."""
    data, opt = pieces.data, pieces.opt
    position = pieces.done % pieces.words * WORD + bit
    target = pieces.position_of[opt.targets[pieces.state_at[position] * opt.letters + letter]]
    word, shift = target // WORD, target % WORD - bit
    for at in range(start, end, PIECE):
        alike = data[at + TARGET] == word and data[at + LEFT] - data[at + RIGHT] == shift
        if alike and data[at + GROUP] == group:
            data[at + MASK] |= 1 << bit
            return end
    data[end + MASK], data[end + GROUP], data[end + LETTER] = 1 << bit, group, letter
    data[end + TARGET], data[end + LEFT], data[end + RIGHT] = word, max(shift, 0), max(-shift, 0)
    return end + PIECE


def _cut(pieces: Pieces, observed: Int64s, count: int, key: Int64s, bases: Int64s) -> int:
    """Go on until done, or out of room."""
    opt = pieces.opt
    while pieces.done < opt.letters // 2 * pieces.words:
        pair, word = pieces.done // pieces.words, pieces.done % pieces.words
        start = pieces.first[pieces.done]
        end = start
        if start + 2 * WORD * PIECE > pieces.size:
            return 0
        for letter in range(2 * pair, 2 * pair + 2):
            for bit in range(min(WORD, opt.states.count - word * WORD)):
                entry = pieces.state_at[word * WORD + bit] * opt.letters + letter
                if opt.targets[entry] == BLOCKED:
                    continue
                if is_crowded(pieces.groups):
                    return 0
                point_at(opt, entry, bases)
                key[count] = letter
                for index in range(count):
                    bank, offset = observed[2 * index], observed[2 * index + 1]
                    key[index] = opt.states.heap.data[bases[bank] + offset]
                group = intern(pieces.groups, key, 0, count + 1)
                end = _add_move(pieces, start, end, letter, bit, group)
        pieces.done += 1
        pieces.first[pieces.done] = end
    return 1


def lay_out(opt: Machine, budget: Budget) -> Pieces:
    """Give each of OPT's states its bit."""

    def rank(state: int) -> list[int]:
        record = opt.record(state)
        return [record[LENGTH], *record[PACKETS + opt.side.capacity - 1 : PACKETS - 1 : -1]]

    state_at = array("i", sorted(range(opt.size), key=rank))
    position_of = array("i", sorted(range(opt.size), key=state_at.__getitem__))
    words = -(-opt.size // WORD)
    first = filled("q", opt.table.letters // 2 * words + 1, budget)
    return Pieces(opt.table, state_at, position_of, words, Pool(Heap()), first, array("q"))


def cut(pieces: Pieces, observed: Iterable[tuple[int, int]], budget: Budget) -> None:
    """Cut afresh, for a property that reads these (bank, offset) of OPT's moves."""
    places = array("q", [number for variable in sorted(observed) for number in variable])
    count = len(places) // 2
    key, bases = filled("q", count + 1, budget), filled("q", len(Bank), budget)
    pieces.groups, pieces.done = Pool(Heap()), 0
    while not run(_cut, pieces, places, count, key, bases):
        make_room(pieces.groups, budget, len(key))
        used = pieces.first[pieces.done]
        grow(pieces.data, used + used // 2 + 64 * WORD * PIECE, budget)
        pieces.size = len(pieces.data)
        budget.check()

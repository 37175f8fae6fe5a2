"""OPT's moves, cut into pieces that each carry many of its states in a few instructions.

OPT's states are bits, 63 to a word, ordered by length and then with the tail as the top digit. So
rejecting keeps a bit in place, and accepting or serving shifts whole runs of bits alike.

A *view* is what some path through the property reads of OPT. Moves that look alike in a view form
a *group*. There is one set of pieces for each view, and no piece spans two groups.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s, Int64s
from fifocheck.backend.native.pool import Pool, intern, is_crowded
from fifocheck.backend.symbolic.records import Bank
from fifocheck.backend.tables.kernel import BLOCKED, Table

WORD = 63
"""The sign bit stays clear, so that kernels act the same in the interpreter."""

MASK, GROUP, LETTER, TARGET, LEFT, RIGHT, PIECE = range(7)
_BEFORE, _AFTER, _EFFECT = Bank.OPT_BEFORE, Bank.OPT_AFTER, Bank.OPT_EFFECT


@define
class Pieces:
    """A piece moves the bits `word & MASK` to `bits << LEFT >> RIGHT` in the word TARGET.

    A *pair* is OPT's two letters for one event, reject and accept. A *cut* is a view and a pair,
    and has the number `view * pairs + pair`.
    """

    opt: Table
    state_at: Int32s
    position_of: Int32s
    words: int
    pairs: int
    first: Int64s
    """Where the pieces for `cut * words + word` start."""
    data: Int64s
    groups: Int64s
    """How many each cut has."""
    joins: Int8s
    """For `view * views + other`, a view that includes both."""
    views: int = 0
    size: int = 0
    done: int = 0


def point_at(opt: Table, entry: int, bases: Int64s) -> int:
    """Set the bases of OPT's three banks to one of its moves."""
    bases[_BEFORE] = opt.states.offsets[entry // opt.letters]
    bases[_AFTER] = opt.states.offsets[opt.targets[entry]]
    bases[_EFFECT] = opt.effects.offsets[opt.outcomes[entry]]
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


def cut_view(
    pieces: Pieces, groups: Pool, view: Int64s, count: int, key: Int64s, bases: Int64s
) -> int:
    """Cut the last view, given as `count` pairs of a bank and an offset. 0 if out of room."""
    opt = pieces.opt
    while pieces.done < pieces.views * pieces.pairs * pieces.words:
        cut, word = pieces.done // pieces.words, pieces.done % pieces.words
        end, pair = pieces.first[pieces.done], cut % pieces.pairs
        if end + 2 * WORD * PIECE > pieces.size:
            return 0
        for letter in range(2 * pair, 2 * pair + 2):
            start = end
            for bit in range(min(WORD, opt.states.count - word * WORD)):
                entry = pieces.state_at[word * WORD + bit] * opt.letters + letter
                if opt.targets[entry] == BLOCKED:
                    continue
                if is_crowded(groups):
                    return 0
                point_at(opt, entry, bases)
                key[count] = pair
                for index in range(count):
                    key[index] = opt.states.heap.data[bases[view[2 * index]] + view[2 * index + 1]]
                earlier = groups.count - pieces.groups[cut]
                group = intern(groups, key, 0, count + 1) - earlier
                pieces.groups[cut] = groups.count - earlier
                end = _add_move(pieces, start, end, letter, bit, group)
        pieces.done += 1
        pieces.first[pieces.done] = end
    return 1

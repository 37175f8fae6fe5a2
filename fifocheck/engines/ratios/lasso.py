"""Inputs that repeat for ever, as paths in the product of two automata.

A *cell* of the product is `our state * their states + their state`.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import repeat
from typing import NamedTuple

from attrs import define

from fifocheck.answers.result import Bound
from fifocheck.backend.native.arrays import Int32s, Int64s
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.model.event import Event, Packet


@define
class Automaton:
    """A transition table that keeps of each move only what it gains."""

    size: int
    letters: int
    packets: Int64s
    """The work, the value and the port of each letter's event."""
    targets: Int32s
    gains: Int32s


class Stride(NamedTuple):
    """One move of the product: an event, and what each side gained at it."""

    event: Event
    theirs: int
    ours: int


class Lasso(NamedTuple):
    """A prefix, and a loop that follows it for ever."""

    prefix: list[Stride]
    loop: list[Stride]

    @property
    def ratio(self) -> Bound:
        theirs, ours = sum(s.theirs for s in self.loop), sum(s.ours for s in self.loop)
        return Fraction(theirs, ours or 1) if ours or not theirs else math.inf

    @property
    def merit(self) -> tuple[Bound, int]:
        return self.ratio, -len(self.prefix) - 2 * len(self.loop)

    def in_whole_slots(self) -> "Lasso":
        """The same input, with the loop starting after a tick. The loop must have one."""
        prefix, loop = self
        while not loop[-1].event.tick or (prefix and not prefix[-1].event.tick):
            prefix, loop = [*prefix, loop[0]], [*loop[1:], loop[0]]
        return Lasso(prefix, loop)


def best_of(*lassos: Lasso | None) -> Lasso | None:
    """The one with the largest ratio, then the shortest, then the first."""
    return max(filter(None, lassos), key=lambda lasso: lasso.merit, default=None)


def ratio_of(lasso: Lasso | None) -> Bound:
    return lasso.ratio if lasso else Fraction(0)


def target_of(ours: Automaton, theirs: Automaton, cell: int, letter: int) -> int:
    """The cell to which one of their letters leads, or BLOCKED."""
    row = ours.targets[cell // theirs.size * ours.letters + letter * ours.letters // theirs.letters]
    column = theirs.targets[cell % theirs.size * theirs.letters + letter]
    return BLOCKED if BLOCKED in (row, column) else row * theirs.size + column


def stride_of(ours: Automaton, theirs: Automaton, cell: int, letter: int) -> Stride:
    row, column = divmod(cell, theirs.size)
    our_letter, accepts = divmod(letter, theirs.letters // ours.letters)
    event = Event.of(Packet(*ours.packets[3 * our_letter : 3 * our_letter + 3]), bool(accepts))
    their_gain = theirs.gains[column * theirs.letters + letter]
    return Stride(event, their_gain, ours.gains[row * ours.letters + our_letter])


def loops_in(ours: Automaton, theirs: Automaton, letters: Iterable[int]) -> Iterator[Lasso]:
    """Each stretch of a run that ends in the cell where it began."""
    cell, strides, reached_at = 0, [], {0: 0}
    for letter in letters:
        strides.append(stride_of(ours, theirs, cell, letter))
        cell = target_of(ours, theirs, cell, letter)
        if (start := reached_at.setdefault(cell, len(strides))) < len(strides):
            yield Lasso(strides[:start], strides[start:])
            # The loop is cut out, which keeps the prefixes of later ones short.
            del strides[start:]
            while len(reached_at) > start + 1:
                reached_at.popitem()


def idle(ours: Automaton, theirs: Automaton) -> Lasso:
    """The input with no arrivals."""
    tick = theirs.letters - theirs.letters // ours.letters
    return next(loops_in(ours, theirs, repeat(tick)))

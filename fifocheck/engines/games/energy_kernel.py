"""Solves an energy game by value iteration with a worklist.

A *position* is `work function * buffers + the policy's buffer`. To try the ratio p/q, the policy's
*energy* rises by p for each unit that it gains, and falls by q for each that OPT gains. The
*credit* of a position is the least energy with which the policy can be sure to have at least 0
whenever play is back at the start. So p/q can be attained exactly if the start's credit stays 0.

To save memory, energy is counted in multiples of `letter_mask + 1`, and the low bits of a credit
hold the letter that last raised it.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s
from fifocheck.backend.native.status import DONE, FOUND, PAUSED

from .work_functions_kernel import BLOCKED

ORDINARY = 2**29
"""No real credit is this large, or this far below 0."""
UNKNOWN = -2 * ORDINARY


@define
class Arena:
    functions: int
    buffers: int
    letters: int
    letter_mask: int
    first_source: Int32s
    """At work function * letters + letter: where its part of `sources` begins."""
    sources: Int32s
    """Each work function that leads there."""
    source_gains: Int32s
    """What OPT gains on the way."""
    width: int
    targets: Int32s
    """At (letter * buffers + buffer) * width + move: the policy's next buffer."""
    rewards: Int32s
    """The energy that this move brings."""
    credits: Int32s
    replies: Int32s
    worklist: Int8s
    """For each work function, whether its credits rose since they were last passed back."""
    charge: int = 0
    """The energy that a unit of OPT's gain takes."""
    waiting: int = 0
    swept: int = 0
    fuel: int = 0


def _reply(arena: Arena, function: int, letter: int) -> int:
    """For each buffer, the credit that the policy's best answer to this letter needs."""
    credits, targets, rewards, width = arena.credits, arena.targets, arena.rewards, arena.width
    row, replies, value_bits = function * arena.buffers, arena.replies, ~arena.letter_mask
    for buffer in range(arena.buffers):
        first, least = (letter * arena.buffers + buffer) * width, UNKNOWN
        if targets[first] != BLOCKED:
            least = ORDINARY
            for move in range(first, first + width):
                least = min(least, credits[row + targets[move]] - rewards[move])
        replies[buffer] = least & value_bits if least > -ORDINARY else 2 * UNKNOWN
    return 0


def _raise(arena: Arena, function: int, letter: int, charge: int) -> int:
    credits, replies = arena.credits, arena.replies
    row, raised = function * arena.buffers, 0
    for buffer in range(arena.buffers):
        credit, old = replies[buffer] + charge, credits[row + buffer]
        credits[row + buffer] = credit + letter if credit > old else old
        raised |= credit > old
    if raised and not arena.worklist[function]:
        arena.worklist[function], arena.waiting = 1, arena.waiting + 1
    return 0


def relax(arena: Arena) -> int:
    """Sweep up and down the worklist, and pass credits back. FOUND if the policy loses."""
    size = arena.functions
    while arena.waiting:
        if arena.credits[0] > arena.letter_mask:
            return FOUND
        if arena.fuel <= 0:
            return PAUSED
        function = arena.swept if arena.swept < size else 2 * size - 1 - arena.swept
        arena.swept, arena.fuel = (arena.swept + 1) % (2 * size), arena.fuel - 1
        if not arena.worklist[function]:
            continue
        arena.worklist[function], arena.waiting = 0, arena.waiting - 1
        for letter in range(arena.letters):
            entry = function * arena.letters + letter
            first, stop = arena.first_source[entry], arena.first_source[entry + 1]
            if first < stop:
                _reply(arena, function, letter)
                arena.fuel -= arena.buffers * (arena.width + stop - first)
            for at in range(first, stop):
                _raise(arena, arena.sources[at], letter, arena.charge * arena.source_gains[at])
    return DONE

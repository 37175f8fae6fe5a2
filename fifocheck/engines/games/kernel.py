"""Solves an energy game by raising values until they settle.

A *position* is `work function * buffers + the policy's buffer`. A packet that OPT accepts is worth
`gain`, and one that the policy sends has a `cost`. A position's *threat* is the most that the
adversary can be sure to make from there, by the time that it is back at the start. So the ratio
cost / gain can be attained exactly if the threat at the start stays 0.

To save memory, the low bits of a threat hold the letter that last raised it.
"""

from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s

from .hindsight_kernel import BLOCKED

SETTLED, PAUSED, LOST = 0, 1, 2
ORDINARY = 2**29
"""No real threat is this large, or this far below 0."""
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
    """Twice each work function that leads there, plus 1 if OPT gains on the way."""
    width: int
    targets: Int32s
    costs: Int32s
    threats: Int32s
    replies: Int32s
    changed: Int8s
    gain: int = 0
    waiting: int = 0
    swept: int = 0
    fuel: int = 0


def _reply(arena: Arena, function: int, letter: int) -> int:
    """For each buffer, the threat that is left after the policy's best answer to this letter."""
    threats, targets, costs, width = arena.threats, arena.targets, arena.costs, arena.width
    row, replies, value_bits = function * arena.buffers, arena.replies, ~arena.letter_mask
    for buffer in range(arena.buffers):
        first, least = (letter * arena.buffers + buffer) * width, UNKNOWN
        if targets[first] != BLOCKED:
            least = ORDINARY
            for move in range(first, first + width):
                least = min(least, threats[row + targets[move]] - costs[move])
        replies[buffer] = least & value_bits if least > -ORDINARY else 2 * UNKNOWN
    return 0


def _raise(arena: Arena, function: int, letter: int, gain: int) -> int:
    threats, replies = arena.threats, arena.replies
    row, raised = function * arena.buffers, 0
    for buffer in range(arena.buffers):
        threat, old = replies[buffer] + gain, threats[row + buffer]
        threats[row + buffer] = threat + letter if threat > old else old
        raised |= threat > old
    if raised and not arena.changed[function]:
        arena.changed[function], arena.waiting = 1, arena.waiting + 1
    return 0


def relax(arena: Arena) -> int:
    """Sweep up and down the changed work functions, and pass their threats back."""
    size = arena.functions
    while arena.waiting:
        if arena.threats[0] > arena.letter_mask:
            return LOST
        if arena.fuel <= 0:
            return PAUSED
        function = arena.swept if arena.swept < size else 2 * size - 1 - arena.swept
        arena.swept, arena.fuel = (arena.swept + 1) % (2 * size), arena.fuel - 1
        if not arena.changed[function]:
            continue
        arena.changed[function], arena.waiting = 0, arena.waiting - 1
        for letter in range(arena.letters):
            entry = function * arena.letters + letter
            first, stop = arena.first_source[entry], arena.first_source[entry + 1]
            if first < stop:
                _reply(arena, function, letter)
                arena.fuel -= arena.buffers * (arena.width + stop - first)
            for at in range(first, stop):
                _raise(arena, arena.sources[at] >> 1, letter, arena.gain * (arena.sources[at] & 1))
    return SETTLED

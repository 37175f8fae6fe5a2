"""The energy game between an adversary, who picks each event, and a policy, which picks a move.

A *position* is `work function * buffers + the policy's buffer`. To try the ratio p/q, the policy's
*energy* rises by p for each unit that it gains, and falls by q for each that OPT gains. The
*credit* of a position is the least energy with which the policy can be sure to have at least 0
whenever play is back at the start. So p/q can be attained exactly if the start's credit stays 0.

To save memory, energy is counted in multiples of `letter_mask + 1`, and the low bits of a credit
hold the letter that last raised it.
"""

from array import array
from fractions import Fraction

import numpy as np
from attrs import define

from fifocheck.backend.native.arrays import Int8s, Int32s, filled
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import DONE, FOUND, PAUSED
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget

from .families import MoveTable
from .work_functions import Integers, WorkFunctions

ORDINARY = 2**29
"""No real credit is this large, or this far below 0."""
UNKNOWN = -2 * ORDINARY
_FUEL = 30_000_000
_STRIDE = 2**24
_HEADROOM = 4
"""How many full buffers' worth of energy a credit must have room for."""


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


class EnergyGame:
    def __init__(self, functions: WorkFunctions, moves: MoveTable, budget: Budget) -> None:
        self.functions, self.moves, self.budget = functions, moves, budget
        self.size = functions.size * moves.size
        self.ratio = Fraction(0)
        """The one that was tried last."""
        letters = len(moves.events)
        self.unit = 1 << (letters - 1).bit_length()
        """An energy of 1, as the kernels store it."""
        self.arena = Arena(
            functions.size,
            moves.size,
            letters,
            self.unit - 1,
            *_backwards(functions, budget),
            width=moves.targets.shape[2],
            targets=packed(moves.targets),
            rewards=array("i"),
            credits=filled("i", self.size, budget),
            replies=filled("i", moves.size, budget),
            worklist=array("b"),
        )
        self.credits = np.asarray(self.arena.credits)

    def attains(self, ratio: Fraction) -> bool:
        """Whether a policy does. If not, the credits' letters are a strategy that forces more."""
        arena, budget, status = self.arena, self.budget, PAUSED
        self.ratio, reward = ratio, self.unit * ratio.numerator
        require_in_range(reward, self.moves.setting)
        arena.charge = self.unit * ratio.denominator
        arena.rewards = packed(self.moves.gains * reward)
        arena.worklist = filled("b", arena.functions, budget)
        for start in range(0, self.size, _STRIDE):
            self.credits[start : start + _STRIDE] = UNKNOWN
            budget.check()
        self.credits[0], arena.worklist[0], arena.waiting, arena.swept = 0, 1, 1, 0
        while status == PAUSED:
            budget.check()
            budget.report(f"Trying {ratio}: {self.size:,} positions, {budget.elapsed:.0f} s")
            status = run(_relax, arena, _FUEL)
        return status == DONE


def require_in_range(reward: int, setting: Setting) -> None:
    """`reward` is the energy that a value of 1 brings."""
    if reward * setting.values[-1] * max(setting.B, setting.opt.B) * _HEADROOM > ORDINARY:
        smaller = "smaller values" if setting.values[-1] > 1 else "a smaller size"
        raise OutOfBudget(f"The search passed its 32-bit range. Try {smaller}.", Limit.SIZE)


def packed(values: Integers, typecode: str = "i") -> "array[int]":
    return array(typecode, values.astype(typecode).tobytes())


def _backwards(functions: WorkFunctions, budget: Budget) -> tuple[Int32s, Int32s, Int32s]:
    """The arena's `first_source`, `sources` and `source_gains`."""
    budget.reserve(64 * functions.targets.size)
    sources, letters = np.nonzero(functions.targets != BLOCKED)
    entries = functions.targets[sources, letters] * functions.targets.shape[1] + letters
    counts = np.bincount(entries + 1, minlength=functions.targets.size + 1)
    budget.check()
    order = entries.argsort(kind="stable")
    budget.check()
    gains = functions.gains[sources, letters]
    return packed(counts.cumsum()), packed(sources[order]), packed(gains[order])


def _reply(arena: Arena, function: int, letter: int) -> None:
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


def _raise(arena: Arena, function: int, letter: int, charge: int) -> None:
    credits, replies = arena.credits, arena.replies
    row, raised = function * arena.buffers, 0
    for buffer in range(arena.buffers):
        credit, old = replies[buffer] + charge, credits[row + buffer]
        credits[row + buffer] = credit + letter if credit > old else old
        raised |= credit > old
    if raised and not arena.worklist[function]:
        arena.worklist[function], arena.waiting = 1, arena.waiting + 1


def _relax(arena: Arena, fuel: int) -> int:
    """Value iteration: sweep up and down, and pass credits back. FOUND if the policy loses."""
    size = arena.functions
    while arena.waiting:
        if arena.credits[0] > arena.letter_mask:
            return FOUND
        if fuel <= 0:
            return PAUSED
        function = min(arena.swept, 2 * size - 1 - arena.swept)
        arena.swept, fuel = (arena.swept + 1) % (2 * size), fuel - 1
        if not arena.worklist[function]:
            continue
        arena.worklist[function], arena.waiting = 0, arena.waiting - 1
        for letter in range(arena.letters):
            entry = function * arena.letters + letter
            first, stop = arena.first_source[entry], arena.first_source[entry + 1]
            if first < stop:
                _reply(arena, function, letter)
                fuel -= arena.buffers * (arena.width + stop - first)
            for at in range(first, stop):
                _raise(arena, arena.sources[at], letter, arena.charge * arena.source_gains[at])
    return DONE

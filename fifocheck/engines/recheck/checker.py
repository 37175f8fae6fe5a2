"""Checks both bounds of a ratio against the policy's own definition.

Lower bound: the loop can be repeated for ever, and in each pass the rival sends p packets for every
q of the policy's.

Upper bound: a potential gives each reachable pair of states an integer, and every move raises it
by at least q × (rival's packets) − p × (policy's packets). Potentials are bounded, so in any run
q × rival ≤ p × policy + a constant.

It relies on the vocabulary and on NumPy, and on nothing that found the certificate. Even OPT's
moves are its own.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fifocheck.model.adversary import Adversary
from fifocheck.model.buffer import Buffer
from fifocheck.model.contest import Contest
from fifocheck.model.event import TICK, Packet
from fifocheck.model.inputs import ANY_INPUT, Inputs, admits, allowed_works, next_burst
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget

from .opt import Packets, after_accepting, after_serving

UNREACHED = -(2**31)


class Unproven(Exception):
    """The certificate does not prove its claim."""


class Player(NamedTuple):
    """A policy or OPT. A state is its buffer, and the arrivals so far in the slot."""

    rules: Policy | Adversary
    contest: Contest
    inputs: Inputs = ANY_INPUT

    def start(self) -> tuple[Buffer | Packets, int]:
        if isinstance(self.rules, Policy):
            return Buffer((), self.contest.B, memory=self.rules.memory), 0
        return (), 0

    def play(self, state: Any, work: int, accept: bool) -> tuple[Any, int] | None:
        """The next state and the packets sent, or None if this cannot happen."""
        (buffer, burst), rules, cores, sent = state, self.rules, self.contest.C, 0
        if work != TICK and not admits(self.inputs, buffer, burst, Packet(work)):
            return None
        if isinstance(rules, Policy):
            move = rules.on_arrival(buffer, work) if work else rules.on_tick(buffer, cores)
            buffer, sent = move.after, move.sent
        elif accept:
            buffer = None if work == TICK else after_accepting(buffer, work, self.contest.B)
        elif work == TICK:
            buffer, sent = after_serving(buffer, cores)
        if buffer is None:
            return None
        return (buffer, next_burst(self.inputs, burst, work == TICK)), sent

    def choices(self) -> tuple[bool, ...]:
        return (False,) if isinstance(self.rules, Policy) else (False, True)


def check_lower(
    contest: Contest, ratio: Fraction | float, run: Sequence[tuple[int, bool]], loop: int
) -> None:
    works = allowed_works(contest.inputs, contest.k)
    if not 0 <= loop < len(run) or any(work != TICK and work not in works for work, _ in run):
        raise Unproven("The loop is empty, or brings work that is not allowed.")
    totals = []
    for player in Player(contest.against, contest), Player(contest.policy, contest, contest.inputs):
        states, sent = [player.start()], []
        for work, accept in run:
            if (played := player.play(states[-1], work, accept)) is None:
                raise Unproven(f"Event {len(states)} of the input is impossible.")
            states.append(played[0])
            sent.append(played[1])
        if states[loop] != states[-1]:
            raise Unproven(f"The loop does not bring {player.rules.name} back to where it began.")
        totals.append(sum(sent[loop:]))
    theirs, ours = totals
    attained = Fraction(theirs, ours) if ours else math.inf if theirs else 0
    if attained != ratio:
        raise Unproven(f"The loop attains {attained}, not {ratio}.")


def _tabulate(player: Player, events: list[int], size: int, budget: Budget) -> NDArray[np.int64]:
    """[state, event, choice] gives the next state, or -1, and the packets sent.

    States are numbered as a breadth-first search meets them.
    """
    states, numbers, rows = [player.start()], {player.start(): 0}, []
    for state in states:
        for work in events:
            for accept in player.choices():
                if (played := player.play(state, work, accept)) is None:
                    rows.append((-1, 0))
                    continue
                number = numbers.setdefault(played[0], len(states))
                if number == len(states):
                    states.append(played[0])
                rows.append((number, played[1]))
        budget.check()
        budget.report(f"Tabulating {player.rules.name}: {len(states):,} states")
        if len(states) > size:
            break
    if len(states) != size:
        raise Unproven(f"{player.rules.name} does not have the potential's {size:,} states.")
    return np.array(rows, dtype=np.int64).reshape(size, len(events), -1, 2)


def check_upper(
    contest: Contest,
    rival: Policy | Adversary,
    ratio: Fraction,
    potential: NDArray[np.int32],
    budget: Budget,
) -> None:
    events = [*allowed_works(contest.inputs, contest.k), TICK]
    rows, columns = potential.shape
    ours = _tabulate(Player(contest.policy, contest, contest.inputs), events, rows, budget)
    theirs = _tabulate(Player(rival, contest), events, columns, budget)
    p, q = ratio.as_integer_ratio()
    if potential[0, 0] == UNREACHED or max(p, q) >= 2**31:
        raise Unproven("The potential leaves out the first state, or the ratio is too long.")
    block = 2**20 // columns + 1
    for first in range(0, rows, block):
        row, column = np.nonzero(potential[first : first + block] != UNREACHED)
        row += first
        before = potential[row, column].astype(np.int64)
        for event, choice in np.ndindex(theirs.shape[1:3]):
            our_next, our_sent = (part[row] for part in ours[:, event, 0].T)
            their_next, their_sent = (part[column] for part in theirs[:, event, choice].T)
            after = potential[our_next, their_next]
            short = (after == UNREACHED) | (after < before + q * their_sent - p * our_sent)
            if np.any(short & (our_next >= 0) & (their_next >= 0)):
                raise Unproven(f"A move gains more than the potential allows at ratio {ratio}.")
        budget.check()
        budget.report(f"Checking the potential: {first / rows:.0%}")

"""A strategy for the adversary, and the ratio that it forces on every policy."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.runtime import run
from fifocheck.support.budget import Budget

from .attack_kernel import Descent, lower
from .game import Game, Integers, packed

_ROUNDS = 8


class Attack(NamedTuple):
    """Its nodes are the positions that a policy can reach against it. Node 0 is the start."""

    positions: Integers
    letters: Integers
    gains: Integers
    successors: Integers
    """For each node and each move of the policy."""
    sent: Integers
    ratio: Fraction
    """Every cycle has at least this ratio."""
    potential: Integers
    """It proves that: no move earns the adversary less than the potential falls."""


def read_attack(game: Game, most: Fraction) -> Attack:
    """The strategy that a lost game leaves behind. No attack can force more than `most`."""
    board, hindsight = game.board, game.hindsight

    def play(positions: Integers) -> tuple[Integers, Integers, Integers, Integers]:
        functions, buffers = np.divmod(positions, board.size)
        letters = game.threats[positions] % game.unit
        rows = hindsight.targets[functions, letters].astype(np.int64) * board.size
        targets = rows[:, None] + board.targets[letters, buffers]
        return letters, hindsight.gains[functions, letters], targets, board.sent[letters, buffers]

    game.budget.reserve(game.size)
    reached, frontier = np.zeros(game.size, bool), np.zeros(1, np.int64)
    while len(frontier):
        reached[frontier] = True
        targets = play(frontier)[2]
        frontier = np.unique(targets[~reached[targets]])
        game.budget.check()
    positions = np.flatnonzero(reached)
    letters, gains, targets, sent = play(positions)
    successors, ratio = np.searchsorted(positions, targets), most
    while isinstance(found := _undercut(successors, gains, sent, ratio, game.budget), Fraction):
        ratio = found
    return Attack(positions, letters, gains, successors, sent, ratio, found)


def _undercut(
    successors: Integers, gains: Integers, sent: Integers, ratio: Fraction, budget: Budget
) -> Fraction | Integers:
    """The lower ratio of some cycle, or else a potential."""
    earned = ratio.denominator * gains[:, None].astype(np.int64) - ratio.numerator * sent
    nodes = np.arange(len(successors))
    descent = Descent(
        len(nodes),
        successors.shape[1],
        packed(successors),
        packed(earned),
        filled("q", len(nodes), budget),
        filled("i", len(nodes), budget),
    )
    potential, moves = np.asarray(descent.potential), np.asarray(descent.moves)
    while True:
        for count in range(_ROUNDS):
            if not run(lower, descent, count % 2):
                return potential
            budget.check()
        # A cycle of the moves that last lowered a node is one on which the adversary loses.
        following = far = np.where(potential < 0, successors[nodes, moves], nodes)
        for _ in range(len(nodes).bit_length()):
            far = far[far]
        for start in far[potential[far] < 0][:1]:
            cycle = [start]
            while following[cycle[-1]] != start:
                cycle.append(following[cycle[-1]])
            return Fraction(int(gains[cycle].sum()), int(sent[cycle, moves[cycle]].sum()))

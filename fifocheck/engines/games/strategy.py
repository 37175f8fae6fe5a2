"""A strategy for the adversary, and the ratio that it forces on every policy."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fifocheck.backend.native.arrays import filled
from fifocheck.backend.native.runtime import run
from fifocheck.support.budget import Budget

from .energy import EnergyGame, packed
from .strategy_kernel import ShortestPaths, lower
from .work_functions import Integers

_ROUNDS = 8
_BATCH = 2**16
_MOVE_BYTES = 48


class Strategy(NamedTuple):
    """Its nodes are the positions that a policy can reach against it. Node 0 is the start."""

    positions: Integers
    letters: Integers
    opt_gains: Integers
    successors: Integers
    """For each node and each move of the policy."""
    gains: Integers
    """The policy's, at each of those moves."""
    ratio: Fraction
    """Every cycle has at least this ratio."""
    potential: Integers
    """It proves that: no move earns the adversary less than the potential falls."""


def read_strategy(game: EnergyGame, most: Fraction) -> Strategy:
    """The strategy that a lost game leaves behind. None can force more than `most`."""
    budget, positions = game.budget, _reachable(game)
    budget.reserve(_MOVE_BYTES * len(positions) * game.arena.width)
    parts = []
    for start in range(0, len(positions), _BATCH):
        letters, opt_gains, targets, gains = _play(game, positions[start : start + _BATCH])
        parts.append((letters, opt_gains, positions.searchsorted(targets).astype("i"), gains))
        budget.check()
    letters, opt_gains, successors, gains = map(np.concatenate, zip(*parts, strict=True))
    ratio = most
    while isinstance(found := _undercut(successors, opt_gains, gains, ratio, budget), Fraction):
        ratio = found
    return Strategy(positions, letters, opt_gains, successors, gains, ratio, found)


def _play(game: EnergyGame, positions: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """At each position the letter and OPT's gain, and for each move its target and its gain."""
    moves, table = game.moves, game.functions
    functions, buffers = np.divmod(positions, moves.size)
    letters = game.credits[positions] % game.unit
    rows = table.targets[functions, letters].astype(np.int64) * moves.size
    targets = rows[:, None] + moves.targets[letters, buffers]
    return letters, table.gains[functions, letters], targets, moves.gains[letters, buffers]


def _reachable(game: EnergyGame) -> Integers:
    game.budget.reserve(game.size)
    reached, worklist = np.zeros(game.size, bool), list[Integers]([np.zeros(1, np.int64)])
    reached[0] = True
    for batch in worklist:
        targets = _play(game, batch)[2]
        fresh = np.unique(targets[~reached[targets]])
        reached[fresh] = True
        worklist += [fresh[start : start + _BATCH] for start in range(0, len(fresh), _BATCH)]
        game.budget.check()
    return np.flatnonzero(reached)


def _undercut(
    successors: Integers, opt_gains: Integers, gains: Integers, ratio: Fraction, budget: Budget
) -> Fraction | Integers:
    """The lower ratio of some cycle, or else a potential."""
    p, q = ratio.as_integer_ratio()
    nodes = np.arange(len(successors))
    paths = ShortestPaths(
        len(nodes),
        successors.shape[1],
        packed(successors),
        packed(q * opt_gains[:, None].astype(np.int64) - p * gains.astype(np.int64), "q"),
        filled("q", len(nodes), budget),
        filled("i", len(nodes), budget),
    )
    potential, moves = np.asarray(paths.potential), np.asarray(paths.moves)
    while True:
        for count in range(_ROUNDS):
            if not run(lower, paths, count % 2):
                return potential
            budget.check()
        # A cycle of the moves that last lowered a node is one on which the adversary loses.
        following = far = np.where(potential < 0, successors[nodes, moves], nodes)
        for _ in range(len(nodes).bit_length()):
            far = far[far]
            budget.check()
        for start in far[potential[far] < 0][:1]:
            cycle = [start]
            while following[cycle[-1]] != start:
                cycle.append(following[cycle[-1]])
            return Fraction(int(opt_gains[cycle].sum()), int(gains[cycle, moves[cycle]].sum()))

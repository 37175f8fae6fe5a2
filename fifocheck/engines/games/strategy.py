"""A strategy for the adversary, and the ratio that it forces on every policy."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fifocheck.backend.native.arrays import Int32s, Int64s, filled
from fifocheck.backend.native.runtime import run
from fifocheck.support.budget import Budget

from .energy import EnergyGame, packed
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
    (count, width), nodes = successors.shape, np.arange(len(successors))
    weights = packed(q * opt_gains[:, None].astype(np.int64) - p * gains.astype(np.int64), "q")
    graph = count, width, packed(successors), weights
    paths = filled("q", count, budget), filled("i", count, budget)
    potential, moves = map(np.asarray, paths)
    while True:
        for sweep in range(_ROUNDS):
            if not run(_lower, *graph, *paths, sweep % 2):
                return potential
            budget.check()
        # A cycle of the moves that last lowered a node is one on which the adversary loses.
        following = far = np.where(potential < 0, successors[nodes, moves], nodes)
        for _ in range(count.bit_length()):
            far = far[far]
            budget.check()
        for start in far[potential[far] < 0][:1]:
            cycle = [start]
            while following[cycle[-1]] != start:
                cycle.append(following[cycle[-1]])
            return Fraction(int(opt_gains[cycle].sum()), int(gains[cycle, moves[cycle]].sum()))


def _lower(
    nodes: int, width: int, targets: Int32s, costs: Int64s, least: Int64s, moves: Int32s, down: int
) -> int:
    """One round of Bellman and Ford's method. `moves` gets the move that last lowered each node."""
    changed = 0
    for step in range(nodes):
        node = nodes - 1 - step if down else step
        for move in range(width):
            option = costs[node * width + move] + least[targets[node * width + move]]
            if option < least[node]:
                least[node], moves[node], changed = option, move, 1
    return changed

"""Finds counterexamples: inputs on which a candidate makes an unsafe move."""

from array import array

import numpy as np

from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import PAUSED

from .candidate import Candidate
from .energy import EnergyGame, packed
from .numbering import Numbering
from .verifier_kernel import Search, advance
from .work_functions_kernel import BLOCKED

_UNVISITED = 2**30
_MOST_COUNTEREXAMPLES = 1000
_TABLE_EFFORT = 100
"""An entry made in Python takes as long as so many events in a kernel."""
_FIRST_VISITS, _MOST_VISITS = 2**12, 2**17


class Verifier:
    def __init__(self, game: EnergyGame) -> None:
        self._game, self.effort = game, 0
        self._search = Search(
            packed(game.functions.targets),
            packed(game.functions.gains),
            unsafe=filled("q", _MOST_COUNTEREXAMPLES, game.budget),
            most=_MOST_COUNTEREXAMPLES,
        )

    def counterexamples(self, candidate: Candidate) -> list[list[int]]:
        """Some short ones, as letters. With none, the candidate attains the game's ratio."""
        search, game = self._search, self._game
        np.asarray(search.least_energy)[search.cells[: search.tail]] = _UNVISITED
        self._tabulate(candidate)
        cells = len(search.buffers) * game.functions.size
        grow(search.least_energy, cells, game.budget, _UNVISITED)
        search.least_energy[0], search.head, search.tail, search.found = 0, 0, 1, 0
        status, fruitless = PAUSED, 0
        # After the first counterexample, look as far again for others.
        while status == PAUSED and search.head <= 2 * fruitless + _FIRST_VISITS:
            visits = min(_MOST_VISITS, _FIRST_VISITS + search.head // 2)
            for log in (search.cells, search.energies, search.causes):
                grow(log, search.tail + visits * game.arena.letters, game.budget)
            status = run(advance, game.arena, search, search.head + visits)
            fruitless = fruitless if search.found else search.head
            game.budget.check()
        self.effort += search.head * game.arena.letters + _TABLE_EFFORT * len(search.targets)
        return [self._input(cause) for cause in search.unsafe[: search.found]]

    def _tabulate(self, candidate: Candidate) -> None:
        """The candidate's states are pairs of a memory and a buffer."""
        search, arena, budget = self._search, self._game.arena, self._game.budget
        states = Numbering((0, 0), budget, "Verifying a policy")
        search.targets, search.rewards = array("i"), array("i")
        for memory, buffer in states:
            for letter in range(arena.letters):
                own = candidate.get((memory, buffer, letter))
                move, remember = own or candidate.get((None, buffer, letter)) or (0, None)
                at = (letter * arena.buffers + buffer) * arena.width + move
                after = arena.targets[at]
                kept = 0 if after == 0 else memory if remember is None else remember
                search.targets.append(BLOCKED if after == BLOCKED else states.number((kept, after)))
                search.rewards.append(arena.rewards[at])
        search.buffers = array("i", [buffer for _, buffer in states.states])
        search.failures = filled("i", len(search.targets), budget)

    def _input(self, cause: int) -> list[int]:
        letters, visit = [], None
        while visit != 0:
            visit, letter = divmod(cause, self._game.arena.letters)
            letters.append(letter)
            cause = self._search.causes[visit]
        return letters[::-1]

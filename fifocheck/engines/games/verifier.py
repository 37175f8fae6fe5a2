"""Finds counterexamples: it plays every input against a candidate, up to an unsafe move.

A move is *unsafe* if it leaves the policy less energy than the credit of the next position.
A *cell* is `the policy's state * work functions + work function`.
"""

from array import array

import numpy as np
from attrs import Factory, define

from fifocheck.backend.native.arrays import Int32s, Int64s, filled, grow
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import DONE, PAUSED
from fifocheck.backend.tables.kernel import BLOCKED

from .energy import Arena, EnergyGame, packed
from .families import Candidate
from .numbering import Numbering

_UNVISITED = 2**30
_MOST_COUNTEREXAMPLES = 1000
_TABLE_EFFORT = 100
"""An entry made in Python takes as long as so many events in a kernel."""
_FIRST_VISITS, _MOST_VISITS = 2**12, 2**17


@define
class Search:
    function_targets: Int32s
    opt_gains: Int32s
    unsafe: Int64s
    """A few of the unsafe moves, each given like a cause."""
    buffers: Int32s = Factory(lambda: array("i"))
    """Of each of the policy's states."""
    targets: Int32s = Factory(lambda: array("i"))
    rewards: Int32s = Factory(lambda: array("i"))
    failures: Int32s = Factory(lambda: array("i"))
    """How often each entry of the policy's table was unsafe."""
    least_energy: Int32s = Factory(lambda: array("i"))
    """In each cell, so far."""
    cells: Int64s = Factory(lambda: array("q"))
    """Of each visit. This log, with the next two arrays, is also the worklist."""
    energies: Int32s = Factory(lambda: array("i"))
    causes: Int64s = Factory(lambda: array("q"))
    """The visit before, times the letters, plus the letter since."""
    head: int = 0
    tail: int = 0
    found: int = 0


class Verifier:
    def __init__(self, game: EnergyGame) -> None:
        self._game, self.effort = game, 0
        unsafe = filled("q", _MOST_COUNTEREXAMPLES, game.budget)
        self._search = Search(packed(game.functions.targets), packed(game.functions.gains), unsafe)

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
            status = run(_advance, game.arena, search, search.head + visits)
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


def _advance(arena: Arena, search: Search, stop: int) -> int:
    """Follow up the visits before `stop`. The log must have room for `letters` more for each."""
    letters, functions, least = arena.letters, arena.functions, search.least_energy
    while search.head < min(stop, search.tail):
        visit, search.head = search.head, search.head + 1
        state, function = search.cells[visit] // functions, search.cells[visit] % functions
        if search.energies[visit] > least[search.cells[visit]]:
            continue
        for letter in range(letters):
            entry, step = state * letters + letter, function * letters + letter
            target, following = search.targets[entry], search.function_targets[step]
            if target == BLOCKED or following == BLOCKED:
                continue
            change = search.rewards[entry] - arena.charge * search.opt_gains[step]
            cell, energy = target * functions + following, search.energies[visit] + change
            if energy >= least[cell]:
                continue
            credit = arena.credits[following * arena.buffers + search.buffers[target]]
            if energy >= credit - arena.letter_mask:
                least[cell] = energy
                search.cells[search.tail], search.energies[search.tail] = cell, energy
                search.causes[search.tail], search.tail = visit * letters + letter, search.tail + 1
                continue
            search.failures[entry] += 1
            # Only the 1st, 2nd, 4th and so on, so that one entry does not fill the list.
            if search.failures[entry].bit_count() == 1 and search.found < _MOST_COUNTEREXAMPLES:
                search.unsafe[search.found] = visit * letters + letter
                search.found += 1
    return DONE if search.head == search.tail else PAUSED

"""Finds the inputs on which a draft makes a move that it cannot afford."""

from array import array

from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.runtime import run

from . import probe_kernel as kernel
from .draft import Draft
from .game import Game, packed
from .hindsight_kernel import BLOCKED
from .kernel import UNKNOWN
from .probe_kernel import PAUSED, Probe

_MOST_LESSONS = 1000
_TABLE_EFFORT = 100
"""An entry made in Python costs as much as so many events rehearsed."""
_FIRST_VISITS, _MOST_VISITS = 2**12, 2**17


class Examiner:
    def __init__(self, game: Game) -> None:
        self._game, self.effort = game, 0
        self._targets: list[list[list[int]]] = game.board.targets.tolist()
        self._costs: list[list[list[int]]] = (game.board.sent * game.cost).tolist()
        self._probe = Probe(
            packed(game.hindsight.targets),
            array("b", game.hindsight.gains.tobytes()),
            mistakes=filled("q", _MOST_LESSONS, game.budget),
            most=_MOST_LESSONS,
        )

    def mistakes(self, draft: Draft) -> list[list[int]]:
        """Some short inputs, as letters. With none, the draft attains the game's ratio."""
        probe, game = self._probe, self._game
        run(kernel.forget, probe)
        self._tabulate(draft)
        grow(probe.leads, len(probe.buffers) * game.hindsight.size, game.budget, UNKNOWN)
        probe.leads[0], probe.head, probe.tail, probe.found = 0, 0, 1, 0
        status, fruitless = PAUSED, 0
        # After the first mistake, look as far again for others.
        while status == PAUSED and probe.head <= 2 * fruitless + _FIRST_VISITS:
            visits = min(_MOST_VISITS, _FIRST_VISITS + probe.head // 2)
            for log in (probe.cells, probe.logged_leads, probe.causes):
                grow(log, probe.tail + visits * game.arena.letters, game.budget)
            status = run(kernel.advance, game.arena, probe, probe.head + visits)
            fruitless = fruitless if probe.found else probe.head
            game.budget.check()
        self.effort += probe.head * game.arena.letters + _TABLE_EFFORT * len(probe.targets)
        return [self._input(cause) for cause in probe.mistakes[: probe.found]]

    def _tabulate(self, draft: Draft) -> None:
        probe, game = self._probe, self._game
        states, numbers = [(0, 0)], {(0, 0): 0, (0, BLOCKED): BLOCKED}
        probe.targets, probe.costs = array("i"), array("i")
        for state in states:
            for letter in range(game.arena.letters):
                memory, buffer, cost = self._step(draft, *state, letter)
                if (number := numbers.setdefault((memory, buffer), len(states))) == len(states):
                    states.append((memory, buffer))
                probe.targets.append(number)
                probe.costs.append(cost)
        probe.buffers = array("i", [buffer for _, buffer in states])
        probe.failures = filled("i", len(probe.targets), game.budget)

    def _step(self, draft: Draft, memory: int, buffer: int, letter: int) -> tuple[int, int, int]:
        """The next memory and buffer, and the cost of what was sent."""
        response = draft.get((memory, buffer, letter)) or draft.get((None, buffer, letter))
        move, remember = response or (0, None)
        after = self._targets[letter][buffer][move]
        memory = 0 if after <= 0 else memory if remember is None else remember
        return memory, after, self._costs[letter][buffer][move]

    def _input(self, cause: int) -> list[int]:
        letters, visit = [], None
        while visit != 0:
            visit, letter = divmod(cause, self._game.arena.letters)
            letters.append(letter)
            cause = self._probe.causes[visit]
        return letters[::-1]

"""A candidate that is sure to attain the game's ratio, for when synthesis finds no short one.

Its memory stands for a work function, with just the energy that is safe beside it. That need not
be the true work function: one that dominates it will do, and so few serve.
"""

from collections import Counter, defaultdict

import numpy as np

from fifocheck.backend.tables.kernel import BLOCKED

from .energy import EnergyGame
from .families import Candidate, MoveTable
from .numbering import Numbering
from .work_functions import Integers

_Responses = dict[tuple[int, int], dict[int, tuple[int, int]]]
"""By buffer and letter, and then by memory: the move and the new memory."""
_AS_BASE = 0, None


def long_candidate(game: EnergyGame) -> Candidate:
    memories, moves, (p, q) = _Memories(game), game.moves, game.ratio.as_integer_ratio()
    responses: _Responses = defaultdict(dict)
    for memory, buffer, function in memories.states:
        for letter, following in enumerate(game.functions.targets[function].tolist()):
            targets = moves.targets[letter, buffer]
            if BLOCKED in (following, targets[0]):
                continue
            charge = q * int(game.functions.gains[function, letter])
            energies = _credit(game, function, buffer) - charge + p * moves.gains[letter, buffer]
            move = int(np.argmax(energies >= _credit(game, following, targets)))
            after = memories.choose(following, int(targets[move]), int(energies[move]), memory)
            responses[buffer, letter][memory] = move, after
    return _abridged(responses, moves, {buffer for memory, buffer, _ in memories.states if memory})


def _credit(game: EnergyGame, function: int | Integers, buffer: int | Integers) -> Integers:
    credit: Integers = game.credits[function * game.moves.size + buffer] // game.unit
    return credit


def _abridged(responses: _Responses, moves: MoveTable, readers: set[int]) -> Candidate:
    """Only the buffers in `readers` read the memory. Beside any other, it may have any value."""
    candidate = Candidate()
    for (buffer, letter), by_memory in responses.items():
        own: dict[int | None, tuple[int, int | None]] = {}
        for memory, (move, after) in by_memory.items():
            known = buffer in readers and after == memory
            matters = moves.targets[letter, buffer, move] in readers and not known
            own[memory] = move, after if matters else None
        usual = Counter([_AS_BASE, *own.values(), *own.values()]).most_common(1)[0][0]
        own = {memory: response for memory, response in own.items() if response != usual}
        if usual != _AS_BASE:
            own[None] = usual
        candidate.update({(memory, buffer, letter): response for memory, response in own.items()})
    return candidate


class _Memories:
    def __init__(self, game: EnergyGame) -> None:
        self._game = game
        self._lags = game.functions.dominated_lags(game.budget)
        self._strength = -self._lags.mean(axis=1) * game.ratio.denominator
        self.states = Numbering((0, 0, 0), game.budget, "Writing a long policy")
        """Each memory and buffer, with the work function that they stand for."""
        self._functions: dict[int, list[int]] = defaultdict(list)

    def choose(self, function: int, buffer: int, energy: int, preferred: int) -> int:
        """A memory that stands for something at least as bad for the policy."""
        if not buffer:
            return 0
        known = self._functions[buffer]
        if len(fitting := self._dominating(np.array(known, np.int64), function, buffer, energy)):
            memories = [known.index(other) for other in fitting.tolist()]
            return preferred if preferred in memories else memories[0]
        fitting = self._dominating(np.arange(len(self._lags)), function, buffer, energy)
        strengths = self._strength[fitting] - _credit(self._game, fitting, buffer)
        known.append(int(fitting[np.argmax(strengths)]))
        self.states.number((len(known) - 1, buffer, known[-1]))
        return len(known) - 1

    def _dominating(self, others: Integers, function: int, buffer: int, energy: int) -> Integers:
        game, functions = self._game, self._game.functions
        others = others.compress(functions.bursts[others] <= functions.bursts[function])
        slack = (energy - _credit(game, others, buffer)) // game.ratio.denominator
        for held, lag in functions.antichain(function):
            kept = self._lags[others, held] <= lag + slack
            others, slack = others.compress(kept), slack[kept]
        return others

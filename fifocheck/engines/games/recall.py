"""A draft that is sure to attain the game's ratio, for when no short one is found.

Its memory stands for a work function, with the largest lead that is safe beside it. That need not
be the true work function: one that is at least as good for the adversary will do, and so few serve.
"""

from collections import Counter, defaultdict

import numpy as np

from .board import Board
from .draft import Draft
from .game import Game, Integers
from .hindsight_kernel import BLOCKED

_Responses = dict[tuple[int, int], dict[int, tuple[int, int]]]
"""By buffer and letter, and then by memory: the move and the new memory."""
_AS_BASE = 0, None


def recalling_draft(game: Game) -> Draft:
    recall, board = _Recall(game), game.board
    responses: _Responses = defaultdict(dict)
    for memory, buffer, function in recall.states:
        for letter, following in enumerate(game.hindsight.targets[function].tolist()):
            targets = board.targets[letter, buffer]
            if BLOCKED in (following, targets[0]):
                continue
            gain = recall.gain * int(game.hindsight.gains[function, letter])
            leads = recall.room(function, buffer) + gain - recall.cost * board.sent[letter, buffer]
            move = int(np.argmax(leads <= recall.room(following, targets)))
            after = recall.stand_in(following, int(targets[move]), int(leads[move]), memory)
            responses[buffer, letter][memory] = move, after
        game.budget.check()
        game.budget.report(f"Writing a long policy: {len(recall.states):,} states")
    return _abridged(responses, board, {buffer for memory, buffer, _ in recall.states if memory})


def _abridged(responses: _Responses, board: Board, mindful: set[int]) -> Draft:
    """Only the `mindful` buffers read the memory. Beside any other, it may have any value."""
    draft = Draft()
    for (buffer, letter), by_memory in responses.items():
        own: dict[int | None, tuple[int, int | None]] = {}
        for memory, (move, after) in by_memory.items():
            known = buffer in mindful and after == memory
            matters = board.targets[letter, buffer, move] in mindful and not known
            own[memory] = move, after if matters else None
        usual = Counter([_AS_BASE, *own.values(), *own.values()]).most_common(1)[0][0]
        own = {memory: response for memory, response in own.items() if response != usual}
        if usual != _AS_BASE:
            own[None] = usual
        draft.update({(memory, buffer, letter): response for memory, response in own.items()})
    return draft


class _Recall:
    def __init__(self, game: Game) -> None:
        self._game = game
        self.gain, self.cost = game.arena.gain // game.unit, game.cost // game.unit
        self._lags = game.hindsight.lags_of_all_buffers(game.budget)
        self._strength = -self._lags.mean(axis=1) * self.gain
        self.states = [(0, 0, 0)]
        """Each memory and buffer, with the work function that they stand for."""
        self._functions: dict[int, list[int]] = defaultdict(list)

    def room(self, function: int | Integers, buffer: int | Integers) -> Integers:
        """The largest lead that is safe."""
        game = self._game
        room: Integers = -(game.threats[function * game.board.size + buffer] // game.unit)
        return room

    def stand_in(self, function: int, buffer: int, lead: int, preferred: int) -> int:
        """A memory that stands for something at least as bad."""
        if not buffer:
            return 0
        known = self._functions[buffer]
        if len(fitting := self._covering(np.array(known, np.int64), function, buffer, lead)):
            memories = [known.index(other) for other in fitting.tolist()]
            return preferred if preferred in memories else memories[0]
        fitting = self._covering(np.arange(len(self._lags)), function, buffer, lead)
        known.append(int(fitting[np.argmax(self._strength[fitting] + self.room(fitting, buffer))]))
        self.states.append((len(known) - 1, buffer, known[-1]))
        return len(known) - 1

    def _covering(self, others: Integers, function: int, buffer: int, lead: int) -> Integers:
        hindsight = self._game.hindsight
        others = others.compress(hindsight.bursts[others] <= hindsight.bursts[function])
        slack = (self.room(others, buffer) - lead) // self.gain
        for held, lag in hindsight.numbered_prospects(function):
            kept = self._lags[others, held] <= lag + slack
            others, slack = others.compress(kept), slack[kept]
        return others

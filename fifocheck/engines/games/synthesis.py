"""Counterexample-guided synthesis of a short list of exceptions that attains the game's ratio.

The verifier gives inputs on which the candidate fails. A local search repairs the candidate until
it passes all of them so far, and prunes each exception that they do not need. An input that keeps
failing weighs more and more, until it outweighs the price of memory.
"""

from array import array

import numpy as np

from fifocheck.answers.amended import Rule
from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.runtime import run
from fifocheck.support.errors import Limit, OutOfBudget

from .candidate import Candidate, as_rules, memories
from .energy import EnergyGame
from .examples_kernel import EXAMPLES_IN_WORD, Examples, move_of, next_layer_of, rerun
from .fallback import long_candidate
from .repair_kernel import MOST_MEMORIES, Repair, prune, put_right
from .verifier import Verifier

_FIRST_WEIGHT = 2
_ATTEMPTS = 12
_SPARE_EFFORT = 10_000_000
"""Events run, below which another attempt is made for the sake of a shorter list."""
_MOST_EFFORT = 800_000_000
_CALL_EFFORT = 3_000


def find_rules(game: EnergyGame) -> list[Rule]:
    """`game` must have just been won."""
    found = _short_candidates(game) or [long_candidate(game)]
    return as_rules(min(found, key=lambda one: (memories(one), len(one))), game.moves)


def _short_candidates(game: EnergyGame) -> list[Candidate]:
    synthesis, found = _Synthesis(game), list[Candidate]()
    try:
        for _ in range(_ATTEMPTS):
            most = _SPARE_EFFORT if found else _MOST_EFFORT
            if synthesis.effort <= most and (candidate := synthesis.attempt(most)) is not None:
                found.append(candidate)
    except OutOfBudget as stop:
        if stop.limit != Limit.MEMORY:
            raise
        game.budget.recover()
    return found


class _Synthesis:
    def __init__(self, game: EnergyGame) -> None:
        self._game, self._verifier = game, Verifier(game)
        # Half of a time limit is left for the fallback, and for the proof of its ratio.
        self._time = game.budget.part(game.budget.remaining / 2)
        counts = [len(moves) for row in zip(*game.moves.drops, strict=True) for moves in row]
        self._examples = Examples(situations=len(counts))
        self._repair = Repair(game.arena, self._examples, array("i", counts))

    @property
    def effort(self) -> int:
        return self._examples.effort + self._verifier.effort

    def attempt(self, most_effort: int) -> Candidate | None:
        """Start from the base policy, but keep the earlier examples. None if it gives up."""
        examples, budget, known = self._examples, self._game.budget, 0
        examples.exceptions = filled("i", (MOST_MEMORIES + 1) * examples.situations, budget)
        while True:
            run(rerun, self._game.arena, examples, known, examples.count)
            if not self._repair_all(most_effort):
                return None
            while run(prune, self._repair):
                budget.check()
            candidate, known = self._candidate(), examples.count
            budget.report(f"Writing the policy: {len(candidate):,} exceptions, {known:,} inputs")
            for letters in self._verifier.counterexamples(candidate):
                self._add_example(letters)
            if examples.count == known:
                return candidate

    def _repair_all(self, most_effort: int) -> bool:
        examples, example = self._examples, -1
        while 1 in (failing := examples.failing.tobytes()):
            # In turn, so that two examples that undo each other do not hold up the rest.
            later = failing.find(1, example + 1)
            example = later if later >= 0 else failing.find(1)
            examples.effort += _CALL_EFFORT
            if self.effort > most_effort or self._time.remaining == 0:
                return False
            if not run(put_right, self._repair, example):
                return False
            self._game.budget.check()
        return True

    def _add_example(self, letters: list[int]) -> None:
        examples, game, function, charged = self._examples, self._game, 0, 0
        for letter in letters:
            charged += game.arena.charge * int(game.functions.gains[function, letter])
            function = int(game.functions.targets[function, letter])
            examples.letters.append(letter)
            examples.rows.append(function * game.moves.size)
            examples.charges.append(charged)
            examples.path.append(0)
        examples.ends.append(examples.starts[-1])
        examples.starts.append(len(examples.letters))
        examples.weights.append(_FIRST_WEIGHT)
        examples.failing.append(0)
        examples.count += 1
        words = examples.count // EXAMPLES_IN_WORD + 1
        grow(examples.index, words * examples.situations, game.budget)

    def _candidate(self) -> Candidate:
        exceptions, arena, candidate = self._examples.exceptions, self._game.arena, Candidate()
        for entry in np.flatnonzero(exceptions).tolist():
            layer, situation = divmod(entry, self._examples.situations)
            layers = layer, next_layer_of(arena, exceptions[entry])
            when, remember = (each - 1 if each else None for each in layers)
            move = move_of(arena, exceptions[entry])
            candidate[when, *divmod(situation, arena.letters)] = move, remember
        return candidate

"""Counterexample-guided synthesis of a short list of exceptions that attains the game's ratio.

The verifier gives inputs on which the candidate fails. A local search repairs the candidate until
it passes all of them so far, and prunes each exception that they do not need. An input that keeps
failing weighs more and more, until it outweighs the price of memory.
"""

from array import array

from fifocheck.answers.amended import Rule
from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.runtime import run
from fifocheck.model.event import TICK
from fifocheck.support.errors import Limit, OutOfBudget

from .energy import EnergyGame
from .fallback import long_candidate
from .families import Candidate
from .repair import EXAMPLES_IN_WORD, MOST_MEMORIES, Repair, decode, prune, put_right, rerun
from .verifier import Verifier

_FIRST_WEIGHT = 2
_ATTEMPTS = 12
_SPARE_EFFORT = 10_000_000
"""Events run, below which another attempt is made for the sake of a shorter list."""
_MOST_EFFORT = 800_000_000
_CALL_EFFORT = 3_000


def find_rules(game: EnergyGame) -> tuple[Rule, ...]:
    """`game` must have just been won."""
    found = _short_candidates(game) or [long_candidate(game)]
    return tuple(sorted(game.moves.rules(min(found, key=_size)), key=_reading_order))


def _size(candidate: Candidate) -> tuple[int, int]:
    """Less memory counts for more than fewer exceptions."""
    return max((memory or 0 for _, memory in candidate.values()), default=0), len(candidate)


def _reading_order(rule: Rule) -> tuple[object, ...]:
    uses_memory = (rule.when, rule.remember) != (None, None)
    return uses_memory, rule.when or 0, rule.event != TICK, len(rule.buffer), *rule[:2]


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
        self._repair = Repair(game.arena, array("i", counts), len(counts))

    @property
    def effort(self) -> int:
        return self._repair.effort + self._verifier.effort

    def attempt(self, most_effort: int) -> Candidate | None:
        """Start from the base policy, but keep the earlier examples. None if it gives up."""
        repair, budget, known = self._repair, self._game.budget, 0
        repair.exceptions = filled("i", (MOST_MEMORIES + 1) * repair.situations, budget)
        while True:
            run(rerun, repair, known, repair.count)
            if not self._repair_all(most_effort):
                return None
            while run(prune, repair):
                budget.check()
            candidate, known = decode(repair), repair.count
            budget.report(f"Writing the policy: {len(candidate):,} exceptions, {known:,} inputs")
            for letters in self._verifier.counterexamples(candidate):
                self._add_example(letters)
            if repair.count == known:
                return candidate

    def _repair_all(self, most_effort: int) -> bool:
        repair, example = self._repair, -1
        while 1 in (failing := repair.failing.tobytes()):
            # In turn, so that two examples that undo each other do not hold up the rest.
            later = failing.find(1, example + 1)
            example = later if later >= 0 else failing.find(1)
            repair.effort += _CALL_EFFORT
            if self.effort > most_effort or self._time.remaining == 0:
                return False
            if not run(put_right, repair, example):
                return False
            self._game.budget.check()
        return True

    def _add_example(self, letters: list[int]) -> None:
        repair, game, function, charged = self._repair, self._game, 0, 0
        for letter in letters:
            charged += game.arena.charge * int(game.functions.gains[function, letter])
            function = int(game.functions.targets[function, letter])
            repair.letters.append(letter)
            repair.rows.append(function * game.moves.size)
            repair.charges.append(charged)
            repair.path.append(0)
        repair.ends.append(repair.starts[-1])
        repair.starts.append(len(repair.letters))
        repair.weights.append(_FIRST_WEIGHT)
        repair.failing.append(0)
        repair.count += 1
        words = repair.count // EXAMPLES_IN_WORD + 1
        grow(repair.index, words * repair.situations, game.budget)

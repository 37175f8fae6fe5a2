"""Looks for a short list of exceptions that attains the game's ratio.

The examiner gives inputs on which the draft fails. A local search mends the draft until it passes
all the inputs so far, and sheds each exception that they do not need. An input that keeps failing
weighs more and more, until it outweighs the price of memory.
"""

from array import array

import numpy as np

from fifocheck.answers.amended import Rule
from fifocheck.backend.native.arrays import filled, grow
from fifocheck.backend.native.runtime import run
from fifocheck.support.errors import Limit, OutOfBudget

from . import learner_kernel as kernel
from .draft import Draft, as_rules, memories
from .examiner import Examiner
from .game import Game
from .learner_kernel import LESSONS_IN_WORD, MOST_VALUES, Syllabus
from .recall import recalling_draft

_FIRST_WEIGHT = 2
_ATTEMPTS = 12
_SPARE_EFFORT = 10_000_000
"""Events rehearsed, below which another attempt is made for the sake of a shorter list."""
_MOST_EFFORT = 800_000_000
_CALL_EFFORT = 3_000


def find_rules(game: Game) -> list[Rule]:
    """`game` must have just been won."""
    drafts = _short_drafts(game) or [recalling_draft(game)]
    return as_rules(min(drafts, key=lambda draft: (memories(draft), len(draft))), game.board)


def _short_drafts(game: Game) -> list[Draft]:
    learner, drafts = _Drafter(game), list[Draft]()
    try:
        for _ in range(_ATTEMPTS):
            most_effort = _SPARE_EFFORT if drafts else _MOST_EFFORT
            if learner.effort <= most_effort and (draft := learner.learn(most_effort)) is not None:
                drafts.append(draft)
    except OutOfBudget as stop:
        if stop.limit != Limit.MEMORY:
            raise
        game.budget.recover()
    return drafts


class _Drafter:
    def __init__(self, game: Game) -> None:
        self._game, self._examiner = game, Examiner(game)
        # Half of a time limit is left for the long draft, and for the proof of its ratio.
        self._deadline = game.budget.elapsed + game.budget.remaining / 2
        counts = [len(moves) for row in zip(*game.board.drops, strict=True) for moves in row]
        self._syllabus = Syllabus(
            situations=len(counts),
            move_counts=array("i", counts),
            draft=array("i"),
            starts=array("q", [0]),
            letters=array("i"),
            rows=array("q"),
            allowances=array("q"),
            path=array("i"),
            ends=array("q"),
            weights=array("q"),
            failing=array("b"),
            through=array("q"),
        )

    @property
    def effort(self) -> int:
        return self._syllabus.effort + self._examiner.effort

    def learn(self, most_effort: int) -> Draft | None:
        """Start afresh, but with the lessons of earlier attempts. None if it gives up."""
        syllabus, arena, budget, known = self._syllabus, self._game.arena, self._game.budget, 0
        syllabus.draft = filled("i", (MOST_VALUES + 1) * syllabus.situations, budget)
        while True:
            run(kernel.rehearse, arena, syllabus, known, syllabus.lessons)
            if not self._mend_all(most_effort):
                return None
            while run(kernel.prune, arena, syllabus):
                budget.check()
            draft, known = self._draft(), syllabus.lessons
            budget.report(f"Writing the policy: {len(draft):,} exceptions, {known:,} inputs")
            for letters in self._examiner.mistakes(draft):
                self._add_lesson(letters)
            if syllabus.lessons == known:
                return draft

    def _mend_all(self, most_effort: int) -> bool:
        syllabus, budget, lesson = self._syllabus, self._game.budget, -1
        while 1 in (failing := syllabus.failing.tobytes()):
            # In turn, so that two lessons that undo each other do not hold up the rest.
            lesson = failing.find(1, lesson + 1) if 1 in failing[lesson + 1 :] else failing.find(1)
            syllabus.effort += _CALL_EFFORT
            if self.effort > most_effort or budget.elapsed > self._deadline:
                return False
            if not run(kernel.mend, self._game.arena, syllabus, lesson):
                return False
            budget.check()
        return True

    def _add_lesson(self, letters: list[int]) -> None:
        syllabus, game, function, gained = self._syllabus, self._game, 0, 0
        for letter in letters:
            gained += game.arena.gain * int(game.hindsight.gains[function, letter])
            function = int(game.hindsight.targets[function, letter])
            syllabus.letters.append(letter)
            syllabus.rows.append(function * game.board.size)
            syllabus.allowances.append(game.unit - 1 - gained)
            syllabus.path.append(0)
        syllabus.ends.append(syllabus.starts[-1])
        syllabus.starts.append(len(syllabus.letters))
        syllabus.weights.append(_FIRST_WEIGHT)
        syllabus.failing.append(0)
        syllabus.lessons += 1
        words = syllabus.lessons // LESSONS_IN_WORD + 1
        grow(syllabus.through, words * syllabus.situations, game.budget)

    def _draft(self) -> Draft:
        syllabus, arena, draft = self._syllabus, self._game.arena, Draft()
        for entry in np.flatnonzero(syllabus.draft).tolist():
            layer, situation = divmod(entry, syllabus.situations)
            note, move = divmod(syllabus.draft[entry] - 1, arena.width)
            when, remember = (value - 1 if value else None for value in (layer, note))
            draft[when, *divmod(situation, arena.letters)] = move, remember
        return draft

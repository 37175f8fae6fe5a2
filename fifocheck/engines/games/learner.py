"""Looks for a short list of exceptions that attains the game's ratio.

The examiner gives inputs on which the draft fails. A local search mends the draft until it passes
all the inputs so far, and sheds each exception that they do not need. An input that keeps failing
weighs more and more, until it outweighs the price of memory.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from fifocheck.answers.amended import Rule

from .draft import Draft, Lesson, Rehearsal, Response, Situation, memories, respond
from .examiner import Examiner
from .game import Game

_RULE_PRICE, _MEMORY_PRICE, _VALUE_PRICE = 1, 20, 80
"""Of any exception; of one that reads or writes the memory; of one more value of the memory."""
_FIRST_WEIGHT = 2
_LOOK_BACK = 8
_ATTEMPTS = 12
_SPARE_EFFORT = 100_000
"""Lessons rehearsed, below which another attempt is made for the sake of a shorter list."""
_MOST_EFFORT = 500_000

Change = dict[Situation, Response | None]


def find_rules(game: Game) -> list[Rule]:
    """`game` must have just been won. Without any one of the rules, the ratio would be higher."""
    learner, drafts = _Learner(game), []
    for _ in range(_ATTEMPTS):
        if learner.learn():
            drafts.append(learner.draft)
        if learner.effort > _SPARE_EFFORT:
            break
    drafts = drafts or [learner.rehearsal.total_recall()]
    shortest = min(drafts, key=lambda draft: (memories(draft), len(draft)))
    return list(learner.rehearsal.rules(shortest))


class _Learner:
    def __init__(self, game: Game) -> None:
        self.rehearsal, self._game = Rehearsal(game), game
        self._examiner = Examiner(self.rehearsal)
        self.draft: Draft = {}
        self.effort = 0
        self._lessons: list[Lesson] = []
        self._weights: list[int] = []
        self._paths: dict[int, list[Situation]] = {}
        self._through: dict[tuple[int, int], set[int]] = defaultdict(set)
        """The lessons in which the draft meets each buffer and letter."""
        self._failing: dict[int, None] = {}

    def learn(self) -> bool:
        """Start afresh, but with the lessons of earlier attempts. False if it gives up."""
        self.draft = {}
        self._rehearse(range(len(self._lessons)))
        while True:
            while self._failing:
                if self.effort > _MOST_EFFORT or not self._mend(next(iter(self._failing))):
                    return False
                self._game.budget.check()
            self._prune()
            self._game.budget.report(
                f"Writing the policy: {len(self.draft):,} exceptions, {len(self._lessons):,} inputs"
            )
            if not (lessons := self._examiner.lessons(self.draft)):
                return True
            self._lessons += lessons
            self._weights += [_FIRST_WEIGHT] * len(lessons)
            self._rehearse(range(len(self._paths), len(self._lessons)))

    def _rehearse(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            for _, buffer, letter in self._paths.get(number, ()):
                self._through[buffer, letter].discard(number)
            path = self._paths[number] = []
            self._failing.pop(number, None)
            if self.rehearsal.fails(self.draft, self._lessons[number], path):
                self._failing[number] = None
            for _, buffer, letter in path:
                self._through[buffer, letter].add(number)

    def _affected(self, change: Change) -> set[int]:
        return set().union(*(self._through[buffer, letter] for _, buffer, letter in change))

    def _apply(self, change: Change) -> Change:
        """Returns the change that undoes it."""
        undo = {situation: self.draft.pop(situation, None) for situation in change}
        self.draft.update({situation: new for situation, new in change.items() if new})
        return undo

    def _fails(self, number: int) -> bool:
        self.effort += 1
        return self.rehearsal.fails(self.draft, self._lessons[number])

    def _mend(self, number: int) -> bool:
        """Make the cheapest change that gets this lesson past its unsafe move."""
        path, values = self._paths[number], memories(self.draft)
        lesson = self._lessons[number][: len(path)]
        best, least = None, float("inf")
        for changes in (self._single_changes, self._changes_with_memory):
            for change in changes(path, values):
                undo = self._apply(change)
                if not self.rehearsal.fails(self.draft, lesson):
                    price = _price(change, values) - _price(undo, values)
                    if (loss := self._loss(change, number, price, least)) < least:
                        best, least = change, loss
                self._apply(undo)
            if least + self._weights[number] < 2 * _MEMORY_PRICE:
                break
        if best is None:
            return False
        self._weights[number] += 1 + max(0, int(least) + 1)
        self._apply(best)
        self._rehearse(sorted(self._affected(best)))
        return True

    def _loss(self, change: Change, mended: int, price: int, enough: float) -> int:
        """The price and the weight that now fails, less that which no longer does."""
        affected, failing = self._affected(change), self._failing.keys()
        gained = (n for n in affected & failing if n == mended or not self._fails(n))
        loss = price - sum(self._weights[number] for number in gained)
        for number in affected - failing:
            if loss >= enough:
                break
            loss += self._weights[number] if self._fails(number) else 0
        return loss

    def _single_changes(self, path: list[Situation], values: int) -> Iterator[Change]:
        for memory, buffer, letter in dict.fromkeys(reversed(path)):
            for when in (None, memory) if values > 1 else (None,):
                situation = when, buffer, letter
                if situation in self.draft:
                    yield {situation: None}
                for move in self._moves(buffer, letter):
                    for remember in (None, *(n for n in range(values) if n != memory)):
                        if (move, remember) != respond(self.draft, *situation):
                            yield {situation: (move, remember)}

    def _changes_with_memory(self, path: list[Situation], values: int) -> Iterator[Change]:
        """Remember something at one event, and act on it at a later one."""
        for at, (_, buffer, letter) in reversed(list(enumerate(path))):
            moves = [
                m for m in self._moves(buffer, letter) if m != respond(self.draft, *path[at])[0]
            ]
            for earlier in reversed(path[max(0, at - _LOOK_BACK) : at]):
                for value in (
                    n for n in range(1, values + 1) if n not in (earlier[0], path[at][0])
                ):
                    note = {
                        (earlier[0] or None, *earlier[1:]): (
                            respond(self.draft, *earlier)[0],
                            value,
                        )
                    }
                    for response in ((move, after) for move in moves for after in (0, None)):
                        yield {**note, (value, buffer, letter): response}

    def _moves(self, buffer: int, letter: int) -> range:
        return range(len(self._game.board.drops[letter][buffer]))

    def _prune(self) -> None:
        """Take out every exception, and every use of memory, that no lesson needs."""
        while sum(self._simplify(situation) for situation in reversed(list(self.draft))):
            self._game.budget.check()

    def _simplify(self, situation: Situation) -> bool:
        move, remember = self.draft[situation]
        for simpler in (None,) if remember is None else (None, (move, None)):
            undo = self._apply({situation: simpler})
            if not any(map(self._fails, affected := self._affected(undo))):
                self._rehearse(affected)
                return True
            self._apply(undo)
        return False


def _price(change: Change, values: int) -> int:
    price = 0
    for (when, _, _), response in change.items():
        if response is not None:
            price += _RULE_PRICE
            price += _MEMORY_PRICE if (when, response[1]) != (None, None) else 0
            price += _VALUE_PRICE if response[1] == values else 0
    return price

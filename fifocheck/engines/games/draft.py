"""A policy in the making: exceptions to the base policy, in the game's numbers."""

from collections.abc import Iterator

from fifocheck.answers.amended import Rule

from .game import Game
from .hindsight_kernel import BLOCKED

Situation = tuple[int | None, int, int]
"""A memory, or None for any; a buffer; a letter."""
Response = tuple[int, int | None]
"""A move, and the new memory or None."""
Draft = dict[Situation, Response]
Lesson = list[tuple[int, int, int]]
"""An input. For each event: its letter, where the threats after it begin, and the most that the
threat may then exceed the cost of what the policy has sent."""

USUAL: Response = (0, None)


def respond(draft: Draft, memory: int | None, buffer: int, letter: int) -> Response:
    return draft.get((memory, buffer, letter)) or draft.get((None, buffer, letter)) or USUAL


def memories(draft: Draft) -> int:
    """How many values the memory takes."""
    return 1 + max((memory or 0 for _, memory in draft.values()), default=0)


class Rehearsal:
    """Runs drafts on a game that the policy can win."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.targets: list[list[list[int]]] = game.board.targets.tolist()
        self.costs: list[list[list[int]]] = (game.board.sent * game.cost).tolist()

    def step(self, draft: Draft, memory: int, buffer: int, letter: int) -> tuple[int, int, int]:
        """The next memory and buffer, and the cost of what was sent."""
        move, remember = respond(draft, memory, buffer, letter)
        after = self.targets[letter][buffer][move]
        memory = 0 if after <= 0 else memory if remember is None else remember
        return memory, after, self.costs[letter][buffer][move]

    def lesson(self, letters: list[int]) -> Lesson:
        game, lesson, function, gained = self.game, [], 0, 0
        for letter in letters:
            gained += game.arena.gain * int(game.hindsight.gains[function, letter])
            function = int(game.hindsight.targets[function, letter])
            lesson.append((letter, function * game.board.size, game.unit - 1 - gained))
        return lesson

    def fails(self, draft: Draft, lesson: Lesson, path: list[Situation] | None = None) -> bool:
        """Whether a move is unsafe. `path` gets the situations up to that one."""
        threats, memory, buffer, paid = self.game.arena.threats, 0, 0, 0
        for letter, row, allowed in lesson:
            if path is not None:
                path.append((memory, buffer, letter))
            memory, buffer, cost = self.step(draft, memory, buffer, letter)
            if buffer == BLOCKED:
                break
            paid += cost
            if threats[row + buffer] - paid > allowed:
                return True
        return False

    def total_recall(self) -> Draft:
        """A draft that is always safe, and large: its memory is the work function itself."""
        game, draft, states, seen = self.game, Draft(), [(0, 0)], {(0, 0)}
        for function, buffer in states:
            for letter, following in enumerate(game.hindsight.targets[function].tolist()):
                targets, costs = self.targets[letter][buffer], self.costs[letter][buffer]
                if BLOCKED in (following, targets[0]):
                    continue
                threats = [game.arena.threats[following * game.board.size + t] for t in targets]
                left = [(t - cost) // game.unit for t, cost in zip(threats, costs, strict=True)]
                draft[function, buffer, letter] = left.index(min(left)), following
                if (state := self.step(draft, function, buffer, letter)[:2]) not in seen:
                    seen.add(state)
                    states.append(state)
            game.budget.check()
        return draft

    def rules(self, draft: Draft) -> Iterator[Rule]:
        board = self.game.board
        for (when, buffer, letter), (move, remember) in draft.items():
            packets, drops = tuple(board.buffers[buffer]), board.drops[letter][buffer][move]
            yield Rule(packets, board.events[letter], drops, when, remember)

"""A policy in the making: exceptions to the base policy, in the game's numbers."""

from fifocheck.answers.amended import Rule

from .board import Board

Draft = dict[tuple[int | None, int, int], tuple[int, int | None]]
"""From a memory (None for any), a buffer and a letter, to a move and the new memory or None."""


def memories(draft: Draft) -> int:
    """How many values the memory takes."""
    return 1 + max((memory or 0 for _, memory in draft.values()), default=0)


def as_rules(draft: Draft, board: Board) -> list[Rule]:
    rules = []
    for (when, buffer, letter), (move, remember) in draft.items():
        packets, drops = tuple(board.buffers[buffer]), board.drops[letter][buffer][move]
        rules.append(Rule(packets, board.events[letter], drops, when, remember))
    return rules

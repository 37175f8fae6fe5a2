"""A candidate for the best policy: exceptions to the base policy, in the game's numbers."""

from fifocheck.answers.amended import Rule

from .moves import MoveTable

Candidate = dict[tuple[int | None, int, int], tuple[int, int | None]]
"""From a memory (None for any), a buffer and a letter, to a move and the new memory or None."""


def memories(candidate: Candidate) -> int:
    """How many values the memory takes."""
    return 1 + max((memory or 0 for _, memory in candidate.values()), default=0)


def as_rules(candidate: Candidate, moves: MoveTable) -> list[Rule]:
    rules = []
    for (when, buffer, letter), (move, remember) in candidate.items():
        packets, drops = moves.written(moves.buffers[buffer]), moves.drops[letter][buffer][move]
        rules.append(Rule(packets, moves.written_event(letter), drops, when, remember))
    return rules

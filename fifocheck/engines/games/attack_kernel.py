"""Shortest paths in the graph that an adversary's strategy leaves to the policy."""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s


@define
class Descent:
    nodes: int
    width: int
    successors: Int32s
    earned: Int32s
    potential: Int64s
    moves: Int32s
    """The move that last lowered each node."""


def lower(descent: Descent, backwards: int) -> int:
    """One round of Bellman and Ford's method. Counts the changes."""
    potential, successors, earned = descent.potential, descent.successors, descent.earned
    nodes, width, changes = descent.nodes, descent.width, 0
    for step in range(nodes):
        node = nodes - 1 - step if backwards else step
        for move in range(width):
            option = earned[node * width + move] + potential[successors[node * width + move]]
            if option < potential[node]:
                potential[node], descent.moves[node], changes = option, move, changes + 1
    return changes

"""Shortest paths in the graph that an adversary's strategy leaves to the policy."""

from attrs import define

from fifocheck.backend.native.arrays import Int32s, Int64s


@define
class ShortestPaths:
    nodes: int
    width: int
    successors: Int32s
    weights: Int64s
    potential: Int64s
    moves: Int32s
    """The move that last lowered each node."""


def lower(paths: ShortestPaths, backwards: int) -> int:
    """One round of Bellman and Ford's method. Counts the changes."""
    potential, successors, weights = paths.potential, paths.successors, paths.weights
    nodes, width, changes = paths.nodes, paths.width, 0
    for step in range(nodes):
        node = nodes - 1 - step if backwards else step
        for move in range(width):
            option = weights[node * width + move] + potential[successors[node * width + move]]
            if option < potential[node]:
                potential[node], paths.moves[node], changes = option, move, changes + 1
    return changes

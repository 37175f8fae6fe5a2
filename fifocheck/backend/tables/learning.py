"""Teaches a decision tree one more path of a user's function."""

from collections.abc import Callable, Sequence
from typing import Any

from fifocheck.backend.native.tree import TreeBuilder
from fifocheck.backend.symbolic.guided import Branch, follow
from fifocheck.backend.symbolic.screening import screening
from fifocheck.backend.symbolic.values import Path


def learn(
    builder: TreeBuilder,
    root: int,
    on_numbers: Callable[[], Sequence[int]],
    on_symbols: Callable[[Path], Sequence[Any]],
    inputs: Callable[[int, int], int],
    refine: Callable[[Branch], Branch] = lambda branch: branch,
) -> int:
    """Run the function, trace it along `inputs(bank, offset)`, and graft the path that it took.

    Returns the number of its outputs. Raises `Untraceable` if no tree can stand in for it.
    """
    with screening():
        expected = on_numbers()
    builder.graft(root, refine(follow(on_symbols, inputs, expected)))
    return len(expected)

"""Teaches a decision tree one more path of a user's function."""

from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from fifocheck.backend.native.tree import TreeBuilder
from fifocheck.backend.symbolic.gate.calls import Gate
from fifocheck.backend.symbolic.gate.objects import ComparesIdentity
from fifocheck.backend.symbolic.guided import Branch, GuidedPath, Mismatch, follow
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.support.blame import raised_at
from fifocheck.support.errors import IMPURE, InputError, InternalError
from fifocheck.usercode.purity import COMPARES, Impure, refusing_impurity

TOO_MANY_PATHS = "nearly every state takes a path of its own through it"

_RERUNS = 8

_gates: WeakKeyDictionary[TreeBuilder, Gate] = WeakKeyDictionary()


class Unrepeatable(InputError):
    """Two plain runs of the same step differ."""


def learn(
    builder: TreeBuilder,
    root: int,
    on_numbers: Callable[[], Sequence[int]],
    on_symbols: Callable[[GuidedPath], Sequence[Any]],
    inputs: Callable[[int, int], int],
    refine: Callable[[Branch], Branch] = lambda branch: branch,
    gate: Gate | None = None,
) -> int:
    """Run the function, trace it along `inputs(bank, offset)`, and graft the path that it took.

    Returns the number of its outputs. Raises `Untraceable` if no tree can stand in for it.
    """
    gate = _gates.get(builder) or _gates.setdefault(builder, gate or Gate())
    branch = trace(gate, on_numbers, on_symbols, inputs)
    builder.graft(root, refine(branch))
    return len(branch.outputs)


def trace(
    gate: Gate,
    on_numbers: Callable[[], Sequence[int]],
    on_symbols: Callable[[GuidedPath], Sequence[Any]],
    inputs: Callable[[int, int], int],
) -> Branch:
    expected = on_numbers()
    try:
        return follow(gate, on_symbols, inputs, expected)
    except ComparesIdentity as obstacle:
        raise Impure(str(raised_at(obstacle)), *COMPARES) from None
    except Mismatch as mismatch:
        raise disagreement(on_numbers, expected, str(mismatch)) from None
    except Untraceable:
        # Plain Python takes over from here, and that is sound only for pure code.
        with refusing_impurity():
            on_numbers()
        raise


def disagreement(on_numbers: Callable[[], object], expected: object, problem: str) -> Exception:
    """What to raise when an engine and a plain run differ. Falling back would hide the fault."""
    with refusing_impurity():
        if any(on_numbers() != expected for _ in range(_RERUNS)):
            return Unrepeatable(IMPURE.format(name="The policy or the property"))
    return InternalError(f"A traced function and plain Python disagree: {problem}.")


def blame_pins(builder: TreeBuilder, problem: str) -> Untraceable:
    """The problem of having too many paths, at the line that split the most of them."""
    obstacle = Untraceable(problem)
    for line, _ in _gates[builder].decisions.most_common(1):
        vars(obstacle)["traced_at"] = line
    return obstacle

"""The one path that given inputs take, with the conditions under which others take it too."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from fifocheck.support.blame import raised_at

from .gate.calls import Gate
from .records import LIMIT
from .terms import OPERATIONS, Term, walk
from .values import Path, Untraceable, as_term, pinned, voided_by_refusal

_MOST_GUARDS = 5_000


class Branch(NamedTuple):
    """Whenever each guard's term has the guard's value, the function returns `outputs`."""

    guards: list[tuple[Term, int]]
    outputs: list[Term]

    def variables(self) -> set[tuple[int, int]]:
        """The (bank, offset) of every input that matters."""
        roots = [*(guard for guard, _ in self.guards), *self.outputs]
        return {node.args for node in walk(roots, set()) if node.op == "var"}


class Mismatch(Untraceable):
    """A traced run differs from a plain one. For pure code, that is a fault in fifocheck."""


class GuidedPath(Path):
    def __init__(self, gate: Gate, inputs: Callable[[int, int], int]) -> None:
        self._gate = gate
        self.guards: dict[Term, int] = {}
        self.ended = False
        self._inputs = inputs
        self._values: dict[Term, int] = {}
        self._known: set[Term] = set()

    def value(self, root: Term) -> int:
        for node in walk([root], self._known):
            if node.op == "var":
                value = self._inputs(*node.args)
            elif node.op == "const":
                value = node.args[0]
            else:
                value = OPERATIONS[node.op](*map(self._values.__getitem__, node.args))
            if abs(value) >= LIMIT:
                raise Untraceable(f"it computes with numbers beyond {LIMIT:,}")
            self._values[node] = int(value)
        return self._values[root]

    def peek(self, number: Any) -> Any:
        """What a number is for these inputs. Unlike pinning it, this adds no guard."""
        guards = self.guards.copy()
        try:
            return deepcopy(number)
        finally:
            self.guards = guards

    def narrow(self, index: Any) -> Any:
        return pinned(index)

    def pin(self, value: Term) -> int:
        if self.ended:
            raise Untraceable("it keeps values from one call to the next")
        if len(self.guards) > _MOST_GUARDS:
            raise Untraceable(f"it makes more than {_MOST_GUARDS:,} decisions in one call")
        if place := self._gate.place:
            self._gate.decisions[place] += 1
        return self.guards.setdefault(value, self.value(value))


def follow(
    gate: Gate,
    function: Callable[[GuidedPath], Sequence[Any]],
    inputs: Callable[[int, int], int],
    expected: Sequence[int],
) -> Branch:
    """Trace `function` along `inputs(bank, offset)`.

    `expected` is what a plain run returned. If the traced run differs, symbols changed the code's
    behaviour, and this raises `Mismatch`.
    """
    path = GuidedPath(gate, inputs)
    try:
        with gate.tracing(), voided_by_refusal():
            outputs = [as_term(output) for output in function(path)]
    except Exception as error:
        obstacle = Untraceable("it raises on symbols, though not on numbers")
        vars(obstacle)["traced_at"] = raised_at(error.__cause__ or error)
        raise obstacle from error
    finally:
        path.ended = True
    if [path.value(output) for output in outputs] != list(expected):
        raise Mismatch("it answers differently on symbols than on numbers")
    return Branch(list(path.guards.items()), outputs)

"""Linear inequalities between measures: as formulas, in words, and as found in the code."""

from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

from fifocheck.backend.symbolic.terms import Term, constant, term, walk

from .formulas import ordered

Sum = tuple[tuple[str, int], ...]
"""The names of measures, each with its factor."""

_ONE = ""
"""The name under which a sum's constant is kept while it is read off a term."""


def negated(total: Sum) -> Sum:
    return tuple((name, -factor) for name, factor in total)


class Inequality(NamedTuple):
    """The sum is at most the bound."""

    total: Sum
    bound: int

    def opposite(self) -> "Inequality":
        return Inequality(negated(self.total), -self.bound - 1)

    def _sides(self) -> list[Sum]:
        """What stands on the left and on the right, when every factor is positive."""
        return [tuple(p for p in own if p[1] > 0) for own in (self.total, negated(self.total))]

    def formula(self, measures: dict[str, Term]) -> Term:
        def added(side: Sum, start: int) -> Term:
            nodes = (
                measures[name] if factor == 1 else term("mul", constant(factor), measures[name])
                for name, factor in side
            )
            return reduce(partial(term, "add"), nodes, constant(start))

        left, right = self._sides()
        return ordered(added(left, 0), added(right, self.bound))

    def __str__(self) -> str:
        left, right = (
            " + ".join(name if factor == 1 else f"{factor} * {name}" for name, factor in side)
            for side in self._sides()
        )
        if not left:
            return f"{right} ≥ {-self.bound}"
        if not right:
            return f"{left} ≤ {self.bound}"
        if self.bound > 0:
            return f"{left} ≤ {right} + {self.bound}"
        if self.bound < -1:
            return f"{left} + {-self.bound} ≤ {right}"
        return f"{left} {'<' if self.bound else '≤'} {right}"


def compared_in(step: Term, measures: dict[str, Term]) -> list[Inequality]:
    """The inequalities between measures alone on which the step branches."""
    linear = {node: {name: 1} for name, node in measures.items()}
    tests = [node.args[0] for node in walk([step], set()) if node.op == "if"]
    found: list[Inequality] = []
    for node in walk(tests, set(linear)):
        if node.op == "const":
            linear[node] = {_ONE: node.args[0]}
        elif len(node.operands) == 2 and all(operand in linear for operand in node.args):
            left, right = (linear[operand] for operand in node.args)
            sign = 1 if node.op == "add" else -1
            total = {name: left.get(name, 0) + sign * right.get(name, 0) for name in left | right}
            if node.op in ("add", "sub"):
                linear[node] = total
            elif node.op == "mul" and [_ONE] in (list(left), list(right)):
                number, other = (left, right) if list(left) == [_ONE] else (right, left)
                linear[node] = {name: number[_ONE] * own for name, own in other.items()}
            elif node.op in ("lt", "le", "eq", "ne"):
                in_order = tuple((name, total[name]) for name in measures if total.get(name))
                found += _thresholds(node.op, in_order, -total.get(_ONE, 0)) if in_order else ()
    return list(dict.fromkeys(found))


def _thresholds(op: str, total: Sum, number: int) -> Iterator[Inequality]:
    """Where comparing the sum with the number changes its answer. The first factor is positive."""
    for bound in {"lt": [number - 1], "le": [number]}.get(op, [number, number - 1]):
        inequality = Inequality(total, bound)
        yield inequality if total[0][1] > 0 else inequality.opposite()

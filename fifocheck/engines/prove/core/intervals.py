"""What a path knows about the size of each term. It rules out most branches without Z3."""

import math
from collections.abc import Callable

from fifocheck.backend.symbolic.terms import BOOLEAN, Term, walk

from .formulas import REAL_OPERATIONS, Range

_ANY: Range = (-math.inf, math.inf)


def _plus(left: float, right: float) -> float:
    # Adding infinity to a huge integer would overflow.
    return next((x for x in (left, right) if isinstance(x, float)), None) or left + right


def _product(left: Range, right: Range) -> Range:
    if any(isinstance(end, float) for end in (*left, *right)):
        return (0, math.inf) if left[0] >= 0 and right[0] >= 0 else _ANY
    corners = [a * b for a in left for b in right]
    return min(corners), max(corners)


def _compare(op: str, left: Range, right: Range) -> Range:
    if op == "lt":
        return int(left[1] < right[0]), int(left[0] < right[1])
    if op == "le":
        return int(left[1] <= right[0]), int(left[0] <= right[1])
    surely = left[0] == left[1] == right[0] == right[1]
    maybe = left[0] <= right[1] and right[0] <= left[1]
    return (int(surely), int(maybe)) if op == "eq" else (int(not maybe), int(not surely))


def _combine(op: str, ranges: list[Range]) -> Range:
    left, right = ranges[-2:]
    if op == "add":
        return _plus(left[0], right[0]), _plus(left[1], right[1])
    if op == "sub":
        return _plus(left[0], -right[1]), _plus(left[1], -right[0])
    if op == "mul":
        return _product(left, right)
    if op in ("div", "mod") and right[0] != right[1]:
        return (0, math.inf) if op == "mod" or left[0] >= 0 else _ANY
    if op == "div":
        low, high = (end if isinstance(end, float) else end // right[0] for end in left)
        return low, high
    if op == "mod":
        return (left[0] % right[0],) * 2 if left[0] == left[1] else (0, right[0] - 1)
    if op == "ite":
        if ranges[0][0] == ranges[0][1]:
            return left if ranges[0][0] else right
        return min(left[0], right[0]), max(left[1], right[1])
    if op in ("min", "max", "and", "or"):
        pick = min if op in ("min", "and") else max
        return pick(left[0], right[0]), pick(left[1], right[1])
    return _compare(op, left, right)


def _peel(node: Term) -> tuple[Term, int]:
    """The term as another term plus a constant."""
    shift = 0
    while node.op in ("add", "sub") and node.args[1].op == "const":
        shift += node.args[1].args[0] * (1 if node.op == "add" else -1)
        node = node.args[0]
    if node.op == "add" and node.args[0].op == "const":
        return node.args[1], shift + node.args[0].args[0]
    return node, shift


class Intervals:
    """Sound, not complete: a term's value always lies in its range."""

    def __init__(self, initial: Callable[[int, int], Range]) -> None:
        self._initial = initial
        self._learnt: dict[Term, Range] = {}

    def copy(self) -> "Intervals":
        other = Intervals(self._initial)
        other._learnt = dict(self._learnt)
        return other

    def range(self, root: Term) -> Range:
        ranges: dict[Term, Range] = {}
        for node in walk([root], set()):
            if node.op == "const":
                found = node.args * 2
            elif node.op == "var":
                found = self._initial(*node.args)
            elif node.op in ("function", "entry", *REAL_OPERATIONS):
                found = _ANY
            else:
                found = _combine(node.op, [ranges[operand] for operand in node.args])
            if learnt := self._learnt.get(node):
                found = max(found[0], learnt[0]), min(found[1], learnt[1])
            ranges[node] = found
        return ranges[root]

    def learn(self, node: Term, value: int) -> bool:
        """Note that a term has a value. True if ranges of variables say all that this says."""
        if node.op not in BOOLEAN:
            return self._narrow(node, value, value)
        self._narrow(node, value, value)
        left, right = node.args
        if node.op in ("and", "or") or "const" not in (left.op, right.op):
            return False
        subject, limit = (left, right.args[0]) if right.op == "const" else (right, left.args[0])
        if node.op in ("eq", "ne"):
            if (node.op == "eq") == bool(value):
                return self._narrow(subject, limit, limit)
            low, high = self.range(subject)
            return self._narrow(subject, low + (low == limit), high - (high == limit))
        strict = (node.op == "lt") == bool(value)
        if (subject is left) == bool(value):
            return self._narrow(subject, -math.inf, limit - strict)
        return self._narrow(subject, limit + strict, math.inf)

    def _narrow(self, node: Term, low: float, high: float) -> bool:
        node, shift = _peel(node)
        known = self._learnt.get(node, _ANY)
        self._learnt[node] = max(known[0], _plus(low, -shift)), min(known[1], _plus(high, -shift))
        return node.op == "var"

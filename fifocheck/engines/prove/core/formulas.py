"""Formulas: terms joined by "all", "any", "not" and "if", and their value on given numbers."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from fifocheck.backend.symbolic.terms import OPERATIONS, Term, constant, term, walk
from fifocheck.backend.symbolic.values import as_term

Variable = tuple[int, int]
"""A bank and an offset."""
Reader = Callable[[int, int], int]

Range = tuple[float, float]

TRUE, FALSE = term("all"), term("any")


class Invariant(NamedTuple):
    formula: Term
    text: str


def variable(bank: int, offset: int = 0) -> Term:
    return term("var", bank, offset)


def variables(*roots: Term) -> list[Term]:
    return [node for node in walk(roots, set()) if node.op == "var"]


def _lift(value: Term | int) -> Term:
    return value if isinstance(value, Term) else constant(value)


def equal(left: Term | int, right: Term | int) -> Term:
    return term("eq", _lift(left), _lift(right))


def ordered(*values: Term | int) -> Term:
    """Each value is at most the next."""
    terms = [_lift(value) for value in values]
    return all_of(term("le", terms[at], terms[at + 1]) for at in range(len(terms) - 1))


def _joined(op: str, parts: Iterable[Term]) -> Term:
    kept = [part for part in parts if part is not term(op)]
    return kept[0] if len(kept) == 1 else term(op, *kept)


def all_of(parts: Iterable[Term]) -> Term:
    return _joined("all", parts)


def any_of(parts: Iterable[Term]) -> Term:
    return _joined("any", parts)


def assignments(records: dict[int, list[Any]]) -> Term:
    return all_of(
        equal(variable(bank, offset), as_term(value))
        for bank, values in records.items()
        for offset, value in enumerate(values)
    )


def negation(formula: Term) -> Term:
    return term("not", formula)


def either(test: Term, then: Term, otherwise: Term = TRUE) -> Term:
    return then if then is otherwise else term("if", test, then, otherwise)


def first_of(cases: list[tuple[Term, Term]]) -> Term:
    """The formula of the first case whose test is true. The last case needs no test."""
    formula = cases[-1][1]
    for test, then in reversed(cases[:-1]):
        # What both branches say needs no test, which lets Z3 use it sooner.
        sides = _conjuncts(then), _conjuncts(formula)
        shared = set(sides[0]) & set(sides[1])
        rest = (all_of(part for part in side if part not in shared) for side in sides)
        formula = all_of([*(part for part in sides[0] if part in shared), either(test, *rest)])
    return formula


def _conjuncts(formula: Term) -> list[Term]:
    if formula.op != "all":
        return [formula]
    return [part for operand in formula.args for part in _conjuncts(operand)]


class Valuation:
    """Evaluates terms and formulas, given the value of each variable.

    The term `entry(f, x)` applies a function, and `entries(f, x)` gives its value.
    """

    def __init__(self, read: Reader, entries: Callable[[Term, int], int] | None = None) -> None:
        self._read, self._entries = read, entries
        self._values: dict[Term, int] = {}
        self._known: set[Term] = set()

    def leaf(self, formula: Term) -> Term:
        """Where the formula's outermost tests lead."""
        while formula.op == "if":
            formula = formula.args[1 if self(formula.args[0]) else 2]
        return formula

    def __call__(self, root: Term) -> int:
        if root in self._values:
            return self._values[root]
        if root.op == "if":
            return self(self.leaf(root))
        if root.op == "not":
            return not self(root.args[0])
        if root.op in ("all", "any"):
            return (all if root.op == "all" else any)(map(self, root.args))
        for node in walk([root], self._known):
            self._values[node] = self._compute(node)
        return self._values[root]

    def _compute(self, node: Term) -> int:
        if node.op == "var":
            return int(self._read(*node.args))
        if node.op == "const":
            return int(node.args[0])
        if node.op == "function":
            return 0
        if node.op == "entry":
            assert self._entries
            return self._entries(node.args[0], self._values[node.args[1]])
        return int(OPERATIONS[node.op](*map(self._values.__getitem__, node.args)))

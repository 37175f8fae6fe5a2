"""Formulas: terms joined by "all", "any", "not" and "if", and their value on given numbers."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from fifocheck.backend.symbolic.terms import OPERATIONS, Term, constant, term, walk
from fifocheck.backend.symbolic.values import as_term
from fifocheck.model.harmonic import harmonic

Variable = tuple[int, int]
"""A bank and an offset."""
Reader = Callable[[int, int], int]

Range = tuple[float, float]

TRUE, FALSE = term("all"), term("any")

REALS = 99
"""The bank of variables whose values are fractions. Neither prover may use it for others."""
REAL_OPERATIONS: dict[str, Callable[..., Any]] = {
    "real": lambda integer: integer,
    "over": Fraction,
    "quotient": lambda top, bottom: Fraction(top, bottom or 1),
    "harmonic": lambda n: harmonic(max(n, 0)),
}
""""over" divides by a constant. A solver knows the last two only by the facts that it is given."""
EXACT_OPERATIONS = OPERATIONS | REAL_OPERATIONS


class Invariant(NamedTuple):
    formula: Term
    text: str


def variable(bank: int, offset: int = 0) -> Term:
    return term("var", bank, offset)


def variables(*roots: Term) -> list[Term]:
    return [node for node in walk(roots, set()) if node.op == "var"]


def is_real(node: Term) -> bool:
    """Whether its sort is Real. The operands of arithmetic and comparisons have one sort."""
    while node.op in ("add", "sub", "mul", "min", "max", "ite"):
        node = node.args[-1]
    return node.op in REAL_OPERATIONS or (node.op == "var" and node.args[0] == REALS)


def substituted(root: Term, old: Term, new: Term) -> Term:
    changed = {old: new}
    for node in walk([root], {old}):
        if not changed.keys().isdisjoint(node.operands):
            changed[node] = term(node.op, *(changed.get(own, own) for own in node.args))
    return changed.get(root, root)


def _lift(value: Term | int) -> Term:
    return value if isinstance(value, Term) else constant(value)


def equal(left: Term | int, right: Term | int) -> Term:
    return term("eq", _lift(left), _lift(right))


def ordered(*values: Term | int) -> Term:
    """Each value is at most the next."""
    return all_of(term("le", *pair) for pair in pairwise(map(_lift, values)))


def _joined(empty: Term, parts: Iterable[Term]) -> Term:
    kept = [part for part in parts if part is not empty]
    return kept[0] if len(kept) == 1 else term(empty.op, *kept)


def all_of(parts: Iterable[Term]) -> Term:
    return _joined(TRUE, parts)


def any_of(parts: Iterable[Term]) -> Term:
    return _joined(FALSE, parts)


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
        sides = conjuncts(then), conjuncts(formula)
        shared = set(sides[0]) & set(sides[1])
        rest = (all_of(part for part in side if part not in shared) for side in sides)
        formula = all_of([*(part for part in sides[0] if part in shared), either(test, *rest)])
    return formula


def conjuncts(formula: Term) -> list[Term]:
    if formula.op != "all":
        return [formula]
    return [part for operand in formula.args for part in conjuncts(operand)]


class Valuation:
    """Evaluates terms and formulas, given the value of each variable.

    The term `entry(f, x)` applies a function, and `entries(f, x)` gives its value.
    """

    def __init__(self, read: Reader, entries: Callable[[Term, int], int] | None = None) -> None:
        self._read, self._entries = read, entries
        self._values: dict[Term, Any] = {}

    def given(self, node: Term, number: int) -> "Valuation":
        """The same, but for the value of one variable."""
        return Valuation(
            lambda *at: number if at == node.args else self(variable(*at)), self._entries
        )

    def leaf(self, formula: Term) -> Term:
        """Where the formula's outermost tests lead."""
        while formula.op == "if":
            formula = formula.args[1 if self(formula.args[0]) else 2]
        return formula

    def __call__(self, root: Term) -> Any:
        if root.op == "if":
            return self(self.leaf(root))
        if root.op == "not":
            return not self(root.args[0])
        if root.op in ("all", "any"):
            return (all if root.op == "all" else any)(map(self, root.args))
        try:
            return self._value(root)
        except RecursionError:  # A long loop makes a deep term. Its operands must come first.
            return [*map(self._value, walk([root], set()))][-1]

    def _value(self, node: Term) -> Any:
        if (known := self._values.get(node)) is not None:
            return known
        op, args, value = node.op, node.args, self._value
        number: Any
        if op == "and":
            number = value(args[0]) and value(args[1])
        elif op == "or":
            number = value(args[0]) or value(args[1])
        elif op == "ite":
            number = value(args[1] if value(args[0]) else args[2])
        elif op == "function" or (op in ("div", "mod") and not value(args[1])):
            number = 0  # Python divides by 0 only on a branch that it does not take.
        elif op in OPERATIONS:
            number = OPERATIONS[op](value(args[0]), value(args[1]))
        elif op == "const":
            number = args[0]
        elif op == "var":
            number = self._read(*args)
        elif op == "entry" and self._entries:
            number = self._entries(args[0], value(args[1]))
        else:
            number = REAL_OPERATIONS[op](*map(value, args))
        self._values[node] = exact = number if type(number) is Fraction else int(number)
        return exact

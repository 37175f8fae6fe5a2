"""Symbols for a `Fraction`, and for a float that `/` made."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from fifocheck.backend.symbolic.deferred import Deferred, is_exact, is_symbolic, plain, scaled
from fifocheck.backend.symbolic.terms import Term, constant, term, walk
from fifocheck.backend.symbolic.values import Path, Symbol, Untraceable, as_term, pinned, select
from fifocheck.engines.prove.core.formulas import EXACT_OPERATIONS, is_real

_COMPARISONS = {"lt": "lt", "le": "le", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}
MODERATE = 2**20
"""Floats are followed only while their parts are no larger at ordinary sizes."""


def number(path: Path, node: Term) -> Any:
    """The inverse of `term_of`."""
    if node.op == "const":
        return node.args[0]
    return Rational(path, node) if is_real(node) else Symbol(path, node)


def term_of(value: Any) -> Term:
    return real_term(value) if value.__class__ is Fraction else as_term(value)


def real_term(value: Any) -> Term:
    if type(value) is Fraction:
        return term("over", term("real", constant(value.numerator)), constant(value.denominator))
    return value.term if type(value) is Rational else term("real", as_term(value))


def _path(*values: Any) -> Any:
    return next(own.path for own in values if is_symbolic(own))


def _operation(op: str, *values: Any) -> "Rational":
    return Rational(_path(*values), term(op, *map(real_term, values)))


def choose(test: Any, then: Any, otherwise: Any) -> Any:
    """`select`, also for fractions."""
    if type(test) is Symbol and Fraction in (then.__class__, otherwise.__class__):
        return Rational(test.path, term("ite", test.term, real_term(then), real_term(otherwise)))
    return select(test, then, otherwise)


def divided(top: Any, bottom: Any) -> Any:
    """`Fraction(top, bottom)`, which means nothing if `bottom` is 0."""
    if type(top) is Symbol and top.term.op in ("min", "max") and is_symbolic(bottom):
        # Facts relate quotients that have a numerator in common, so these are kept simple.
        a, b = (number(top.path, own) for own in top.term.args)
        chosen = a <= b if top.term.op == "min" else a >= b
        return choose(chosen, divided(a, bottom), divided(b, bottom))
    if is_symbolic(bottom):
        return _operation("quotient", top, bottom)
    if not is_symbolic(top):
        return Fraction(top, bottom or 1)
    factor = 1 / Fraction(bottom or 1)
    top = top if factor.numerator == 1 else top * factor.numerator
    return Rational(_path(top), term("over", real_term(top), constant(factor.denominator)))


def may_be_integer(node: Term) -> bool:
    """Whether Python may hold an `int` here, as in `min(1, Fraction(a, b))` or an empty sum."""
    if node.op in ("over", "quotient", "harmonic", "real", "var"):
        return node.op in ("real", "var")
    return (any if node.op in ("min", "max", "ite") else all)(map(may_be_integer, node.args[-2:]))


class Rational(Deferred):
    """A `Fraction`. Its term is of the sort Real."""

    __class__ = Fraction  # type: ignore[assignment]

    def _plain(self, node: Term | None = None) -> Any:
        node = node or self.term
        if not is_real(node):
            return pinned(number(self.path, node))
        if node.op == "var":
            raise Untraceable("it needs the plain value of a sum of fractions")
        return EXACT_OPERATIONS[node.op](*map(self._plain, node.args))

    @staticmethod
    def operate(name: str, left: Any, right: Any) -> Any:
        if not (is_exact(left) and is_exact(right)):
            return None
        if name in _COMPARISONS:
            sides = (right, left) if name in ("gt", "ge") else (left, right)
            return Symbol(_path(left, right), term(_COMPARISONS[name], *map(real_term, sides)))
        if name == "truediv":
            if may_be_integer(real_term(left)) and may_be_integer(real_term(right)):
                raise Untraceable("it divides what may be two integers: start from a Fraction")
            if not right:
                raise ZeroDivisionError
            return divided(left, right)
        return _operation(name, left, right) if name in ("add", "sub", "mul") else None


class Quotient(Deferred):
    """A float that is `top / bottom` but for rounding, with `bottom` above 0.

    `roundings` is 0 if it is exact, 1 if it was rounded once, and 2 if something exact was added
    since. Where two have at most 2 between them, they compare as the fractions do.
    """

    def __init__(self, top: Any, bottom: Any, roundings: int, redo: Callable[[], Any]) -> None:
        self._top, self._bottom, self._roundings, self._plain = top, bottom, roundings, redo

    __class__ = float  # type: ignore[assignment]

    def whole(self, rounding: Any) -> Any:
        """What `math.floor`, `math.ceil`, `math.trunc` or `int` makes of it."""
        up = rounding is math.ceil or (rounding is not math.floor and self._top < 0)
        return -(-self._top // self._bottom) if up else self._top // self._bottom

    @staticmethod
    def operate(name: str, left: Any, right: Any) -> Any:
        if not ((first := _as_quotient(left)) and (second := _as_quotient(right))):
            return None
        (a, b, ours), (c, d, theirs) = first, second
        function: Any = getattr(operator, name, None)
        if name in _COMPARISONS:
            return function(scaled(a, d), scaled(c, b)) if ours + theirs <= 2 else None
        if name in ("add", "sub") and not (ours and theirs):
            parts = function(scaled(a, d), scaled(c, b)), scaled(b, d), 2 * bool(ours or theirs)
        elif name == "mul" and not (ours or theirs):
            parts = scaled(a, c), scaled(b, d), 0
        elif name == "truediv" and not (ours or theirs):
            if not c:
                raise ZeroDivisionError
            a, c = (a, c) if c > 0 else (-a, -c)
            parts = scaled(a, d), scaled(b, c), int(type(c) is not int or c.bit_count() > 1)
        else:
            return None
        return Quotient(*parts, lambda: function(plain(left), plain(right)))


def _as_quotient(value: Any) -> tuple[Any, Any, int] | None:
    if type(value) is Quotient:
        parts = value._top, value._bottom, value._roundings
    elif type(value) is float and math.isfinite(value):
        near = Fraction(value).limit_denominator(10_000)
        if float(near) != value:
            return None
        parts = near.numerator, near.denominator, int(near != value)
    elif value.__class__ in (int, bool):
        parts = value, 1, 0
    else:
        return None
    nodes = walk(map(as_term, parts[:2]), set())
    return None if any(n.op == "const" and abs(n.args[0]) > MODERATE for n in nodes) else parts

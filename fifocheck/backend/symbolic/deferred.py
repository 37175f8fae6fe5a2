"""Symbols for values that are not integers.

Whatever they cannot express exactly, they leave to Python, after pinning the integers in them.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .values import Symbol, pinned

COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")


def is_symbolic(value: Any) -> bool:
    return issubclass(type(value), Symbol)


def is_exact(value: Any) -> bool:
    return value.__class__ in (int, bool, Fraction)


def plain(value: Any) -> Any:
    """`pinned`, for any kind of symbol."""
    return value._plain() if is_symbolic(value) else value


class Deferred(Symbol):
    """As a subclass, it gets to answer first when an integer's symbol stands on its left.

    Each kind says by `_plain` how to make the real value.
    """

    @staticmethod
    def operate(name: str, left: Any, right: Any) -> Any:
        """The result of a function of `operator` as a symbol, or None."""

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __invert__(self) -> Any:
        return ~self._plain()


def _operator(name: str, reflected: bool) -> Callable[[Any, Any], Any]:
    def method(self: Deferred, other: Any) -> Any:
        left, right = (other, self) if reflected else (self, other)
        if (result := self.operate(name, left, right)) is None:
            return getattr(operator, f"__{name}__", divmod)(plain(left), plain(right))
        return result

    return method


_BINARY = "add", "sub", "mul", "truediv", "floordiv", "mod", "divmod", "pow"
for _name in (*_BINARY, "and", "or", "xor", "lshift", "rshift"):
    setattr(Deferred, f"__{_name}__", _operator(_name, False))
    setattr(Deferred, f"__r{_name}__", _operator(_name, True))
for _name in COMPARISONS:
    setattr(Deferred, f"__{_name}__", _operator(_name, False))


class SymbolFraction(Deferred):
    """A `Fraction` as a symbol over a known denominator, so that a kernel needs only integers."""

    def __init__(self, top: Any, bottom: int) -> None:
        self._top, self._bottom = top, bottom

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return Fraction

    def _plain(self) -> Fraction:
        return Fraction(pinned(self._top), self._bottom)

    @staticmethod
    def operate(name: str, left: Any, right: Any) -> Any:
        if not (is_exact(left) and is_exact(right)):
            return None
        if name == "truediv":
            name, right = "mul", 1 / Fraction(plain(right))
        (a, b), (c, d) = as_ratio(left), as_ratio(right)
        if name == "mul":
            return SymbolFraction(scaled(a, c), b * d)
        if name not in ("add", "sub", *COMPARISONS):
            return None
        bottom = math.lcm(b, d)
        result = getattr(operator, name)(scaled(a, bottom // b), scaled(c, bottom // d))
        return result if name in COMPARISONS else SymbolFraction(result, bottom)


def as_ratio(number: Any) -> tuple[Any, int]:
    if type(number) is SymbolFraction:
        return number._top, number._bottom
    return (number.numerator, number.denominator) if type(number) is Fraction else (number, 1)


def scaled(number: Any, factor: Any) -> Any:
    return number if type(factor) is int and factor == 1 else number * factor

"""The gate for a property at one size. Fractions and sums over a buffer split no path."""

import operator
from contextvars import Context
from fractions import Fraction
from inspect import GEN_CREATED, getgeneratorstate
from types import FunctionType
from typing import Any

from fifocheck.model.property import at_most

from .deferred import SymbolFraction, as_ratio, is_exact, is_symbolic
from .gate.calls import Gate
from .gate.library import COMPARISONS, OPERATORS
from .merging import any_true
from .padded import ITERATORS, PaddedBuffer
from .values import Untraceable, voided_by_refusal

_MOST_WORKS = 64


class SummingGate(Gate):
    """No packet has more work than `k`."""

    def __init__(self, k: int) -> None:
        super().__init__()
        self._k = k
        self._loops: dict[int, tuple[Any, Any, Any]] = {}
        """By its id: a generator expression, its function, and the iterator that it reads."""
        self.compared: list[tuple[Any, str, Any]] = []
        """The comparisons of numbers that the code has made."""

    def operate(self, sign: str, left: Any, right: Any) -> Any:
        if is_exact(left) and is_exact(right):
            if sign in COMPARISONS:
                self.compared.append((left, sign, right))
            if Fraction in (left.__class__, right.__class__) and sign in OPERATORS:
                return OPERATORS[sign](*_lifted(left, right))
        return super().operate(sign, left, right)

    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        if function is sum and 1 <= len(arguments) <= 2 and not keywords:
            return self._sum(*arguments)
        if function is min or function is max or function is at_most:
            arguments = _lifted(*arguments)
        if function is Fraction and len(arguments) == 2 and not keywords:
            top, bottom = arguments
            if is_symbolic(top) and is_exact(top) and is_exact(bottom):
                return SymbolFraction(*as_ratio(top)) / bottom
        result = super().call(function, *arguments, **keywords)
        if type(function) is FunctionType and function.__code__.co_name == "<genexpr>":
            self._loops[id(result)] = result, function, arguments[0]
        return result

    def _enter(self, function: Any, *arguments: Any) -> Any:
        result = super()._enter(function, *arguments)
        self._loops.clear()
        return SymbolFraction(*as_ratio(result)) if type(result) is Fraction else result

    def _another(self) -> Gate:
        return SummingGate(self._k)

    def _sum(self, items: Any, start: Any = 0) -> Any:
        _, loop, source = self._loops.get(id(items), (None, None, None))
        is_unread = source in ITERATORS and getgeneratorstate(source) == GEN_CREATED
        if is_unread and start.__class__ in (int, Fraction) and self._k <= _MOST_WORKS:
            # In a context of its own, a refusal voids only this attempt.
            total = Context().run(self._sum_by_work, loop, ITERATORS[source])
            if total is not None:
                source.close()
                return self.operate("+", start, total)
        return super().call(sum, items, start)

    def _sum_by_work(self, loop: Any, buffer: PaddedBuffer) -> Any:
        """Run the loop on each work in turn, and weigh that by how many packets have this work.

        None if the loop changes something, or fails on a work, which perhaps no packet has.
        """
        total: Any = 0
        fractions = []
        for work in range(1, self._k + 1):
            try:
                with self.apart() as inner, voided_by_refusal():
                    each = inner.call(sum, [*inner.call(inner.admit(loop), iter([work]))])
            except (Exception, Untraceable):
                return None
            if not is_exact(each):
                return None
            count = buffer.count(work)
            total = self.operate("+", total, self.operate("*", count, each))
            fractions += [count > 0] if each.__class__ is Fraction else []
        if fractions and not any_true(fractions):
            return operator.floordiv(*as_ratio(total))
        return total


def _lifted(*values: Any) -> tuple[Any, ...]:
    """A plain `Fraction` would pin any symbol that it meets."""
    if not any(map(is_symbolic, values)):
        return values
    return tuple(SymbolFraction(*as_ratio(x)) if type(x) is Fraction else x for x in values)

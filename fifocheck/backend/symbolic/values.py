"""An integer that records what is done with it.

Arithmetic and comparisons build terms. `if` asks the path which way to go. Anything else *pins*
the integer: the path fixes its value, and Python goes on with a real `int`.
"""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from functools import partial
from numbers import Number
from typing import Any

from .terms import BOOLEAN, Term, constant, term

_REFUSALS: ContextVar[list[BaseException] | None] = ContextVar("refusals", default=None)


class Untraceable(BaseException):
    """The code did something that terms cannot express. Making one voids the current trace."""

    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.problem = problem
        _note_refusal(self)

    def __str__(self) -> str:
        place = vars(self).get("traced_at")
        return f"at {place} {self.problem}" if place else self.problem


def _note_refusal(refusal: BaseException) -> None:
    if (refusals := _REFUSALS.get()) is not None:
        refusals.append(refusal)


def first_refusal() -> BaseException | None:
    return refusals[0] if (refusals := _REFUSALS.get()) else None


@contextmanager
def voided_by_refusal() -> Iterator[None]:
    """If anything was refused in this block, it ends by raising that, whoever caught it meanwhile.

    A library may turn a refusal into an error of its own, as `islice` does, or drop it. Whatever
    a path raises when it is asked to decide counts as a refusal too. The gate puts each call of a
    user's function in such a block, and a block is void if one inside it is.
    """
    refusals: list[BaseException] = []
    token = _REFUSALS.set(refusals)
    try:
        yield
    except Exception:
        if not refusals:
            raise
    finally:
        _REFUSALS.reset(token)
        if refusals:
            _note_refusal(refusals[0])
    if refusals:
        raise refusals[0]


class Path:
    """One run of a function: the source of its inputs, and the keeper of its decisions."""

    def pin(self, value: Term) -> int:
        """The one value that a term has on this path."""
        raise Untraceable("it needs the value of a symbol where no path is being followed")

    def narrow(self, index: Any) -> Any:
        """An index into records. A path that is cheap to split may pin it, to read less."""
        return index

    def divisor(self, value: Any) -> Any:
        """Dividing by an unknown is hard for solvers, so a path pins a divisor if it can."""
        return pinned(value)

    def read(self, bank: int, offset: int) -> Any:
        """An input, as a symbol."""
        return Symbol(self, term("var", bank, offset))


def as_term(value: Any) -> Term:
    return value.term if type(value) is Symbol else constant(value)


def _apply(op: str, left: Any, right: Any) -> "Symbol":
    path = left.path if type(left) is Symbol else right.path
    return Symbol(path, term(op, as_term(left), as_term(right)))


def select(test: Any, then: Any, otherwise: Any) -> Any:
    """`then if test else otherwise` for integers, without splitting the path."""
    if type(test) is not Symbol:
        return then if test else otherwise
    return Symbol(test.path, term("ite", test.term, as_term(then), as_term(otherwise)))


def extreme(op: str, left: Any, right: Any) -> Any:
    """ "min" or "max" of two integers, without splitting the path."""
    if type(left) is Symbol or type(right) is Symbol:
        return _apply(op, left, right)
    return left if (left <= right) == (op == "min") else right


def pinned(value: Any) -> Any:
    """The real `int` or `bool` behind a symbol. Anything else is returned as it is."""
    if type(value) is not Symbol:
        return value
    try:
        number = value.path.pin(value.term)
    except BaseException as failure:
        _note_refusal(failure)
        raise
    return bool(number) if value.term.op in BOOLEAN else number


def _binary(name: str, build: Callable[..., Any] | None, reflected: bool = False) -> Any:
    """A method that builds a term if it can, and otherwise pins both operands."""
    plain = getattr(operator, f"__{name}__", divmod)

    def method(symbol: Any, other: Any) -> Any:
        left, right = (other, symbol) if reflected else (symbol, other)
        if build and (type(other) in (Symbol, int, bool) or type(other).__base__ is IntEnum):
            if (built := build(left, right)) is not None:
                return built
        elif name in ("eq", "ne") and not isinstance(other, Number):
            return NotImplemented
        return plain(pinned(left), pinned(right))

    return method


def _arithmetic(name: str, build: Callable[[Any, Any], Any] | None = None) -> tuple[Any, Any]:
    return _binary(name, build), _binary(name, build, reflected=True)


def _comparison(name: str, build: Callable[[Any, Any], Any]) -> Any:
    """As `_binary`, but a float on the right, such as `math.inf` or 2.5, pins nothing."""
    method = _binary(name, build)
    rounded = math.ceil if name in ("lt", "ge") else math.floor

    def compare(left: Any, right: Any) -> Any:
        if type(right) is not float:
            return method(left, right)
        return method(left, rounded(right)) if math.isfinite(right) else method(0, right)

    return compare


def _division(op: str, left: Any, right: Any) -> Any:
    divisor = right.path.divisor(right) if type(right) is Symbol else right
    if not divisor:
        raise ZeroDivisionError("integer division or modulo by zero")
    if Symbol not in (type(left), type(divisor)):
        return None
    if divisor > 0:
        return _apply(op, left, divisor)
    flipped = _apply(op, -left, -divisor)
    return flipped if op == "div" else -flipped


def _logic(op: str, left: Any, right: Any) -> Any:
    return _apply(op, left, right) if isinstance(left, bool) and isinstance(right, bool) else None


def _on_plain(function: Callable[..., Any]) -> Any:
    return lambda self, *arguments: function(self._plain(), *arguments)


class Symbol:
    __slots__ = ("path", "term")

    def __init__(self, path: Path, term: Term) -> None:
        self.path, self.term = path, term

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # `isinstance` must answer as it does for the real value.
        return bool if self.term.op in BOOLEAN else int

    def __bool__(self) -> bool:
        return bool(pinned(self if self.term.op in BOOLEAN else _apply("ne", self, 0)))

    __add__, __radd__ = _arithmetic("add", partial(_apply, "add"))
    __sub__, __rsub__ = _arithmetic("sub", partial(_apply, "sub"))
    __mul__, __rmul__ = _arithmetic("mul", partial(_apply, "mul"))
    __floordiv__, __rfloordiv__ = _arithmetic("floordiv", partial(_division, "div"))
    __mod__, __rmod__ = _arithmetic("mod", partial(_division, "mod"))
    __divmod__, __rdivmod__ = _arithmetic("divmod", lambda a, b: (a // b, a % b))
    __and__, __rand__ = _arithmetic("and", partial(_logic, "and"))
    __or__, __ror__ = _arithmetic("or", partial(_logic, "or"))
    __xor__, __rxor__ = _arithmetic("xor", partial(_logic, "ne"))
    __truediv__, __rtruediv__ = _arithmetic("truediv")
    __pow__, __rpow__ = _arithmetic("pow")
    __lshift__, __rlshift__ = _arithmetic("lshift")
    __rshift__, __rrshift__ = _arithmetic("rshift")
    __lt__ = _comparison("lt", partial(_apply, "lt"))
    __le__ = _comparison("le", partial(_apply, "le"))
    __gt__ = _comparison("gt", lambda left, right: _apply("lt", right, left))
    __ge__ = _comparison("ge", lambda left, right: _apply("le", right, left))
    __eq__ = _binary("eq", partial(_apply, "eq"))
    __ne__ = _binary("ne", partial(_apply, "ne"))

    def __neg__(self) -> Any:
        return 0 - self

    def __pos__(self) -> Any:
        return 0 + self

    def __abs__(self) -> Any:
        return extreme("max", self, -self)

    def __invert__(self) -> Any:
        return -1 - self

    _plain: Any = pinned
    __index__ = _on_plain(operator.index)
    __int__ = __trunc__ = _on_plain(int)
    __float__ = _on_plain(float)
    __round__ = _on_plain(round)
    __hash__ = _on_plain(hash)
    __repr__ = _on_plain(repr)
    __str__ = _on_plain(str)
    __format__ = _on_plain(format)
    __getattr__ = _on_plain(getattr)
    __deepcopy__ = __copy__ = _on_plain(lambda value, *_: value)

"""What built-ins and operators do with loops of unknown length, and with fractions of symbols."""

import itertools
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from types import FunctionType, GeneratorType, MethodType
from typing import Any

from fifocheck.backend.symbolic.deferred import is_exact, is_symbolic, plain
from fifocheck.backend.symbolic.gate.calls import Gate
from fifocheck.backend.symbolic.gate.library import OPERATORS
from fifocheck.backend.symbolic.merging import negated, read_ahead
from fifocheck.backend.symbolic.terms import term
from fifocheck.backend.symbolic.values import Symbol, Untraceable, as_term, extreme, pinned
from fifocheck.model.harmonic import harmonic
from fifocheck.model.property import at_most

from .buffers import OpenBuffer
from .knowledge import Knowledge
from .rationals import MODERATE, Quotient, Rational, divided, may_be_integer, real_term
from .sequences import FEW, Items, Listing, Stream, integer, refuse_whole, stepped, steps

_EXACT = {"+": "add", "-": "sub", "*": "mul", "/": "truediv"}
_ROUNDINGS = (int, math.floor, math.ceil, math.trunc)


def _items(value: Any) -> Any:
    return value._items() if type(value) is OpenBuffer else value


def _is_open(value: Any) -> bool:
    return issubclass(type(value), Items | OpenBuffer)


class OpenGate(Gate):
    """A method that stands for a function returns NotImplemented to leave it to the plain gate."""

    knowledge: Knowledge
    """That of the path being followed."""

    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        if type(function) is MethodType and issubclass(type(function.__self__), Items):
            return function(*arguments, **keywords)
        own = _ON_NUMBERS.get(id(function))
        if any(map(_is_open, arguments)):
            own = _ON_LOOPS.get(id(function), own)
            if type(function) is FunctionType and function.__code__.co_name == "<genexpr>":
                own = OpenGate._generator
        if own and (result := own(self, function, *arguments, **keywords)) is not NotImplemented:
            return result
        return super().call(function, *arguments, **keywords)

    def _enter(self, function: Any, *arguments: Any) -> Any:
        result = super()._enter(function, *arguments)
        return self._lifted(result) if type(result) is Fraction else result

    def operate(self, sign: str, left: Any, right: Any) -> Any:
        if sign == "+=" and isinstance(left, list) and (_is_open(left) or _is_open(right)):
            refuse_whole()  # The list would change for all who hold it.
        if not (is_symbolic(left) or is_symbolic(right)) or isinstance(left, Sequence):
            return super().operate(sign, left, right)
        kinds, name = (left.__class__, right.__class__), _EXACT.get(sign.removesuffix("="))
        if Fraction in kinds:
            return OPERATORS[sign](self._lifted(left), self._lifted(right))
        if name == "truediv" or float in kinds:
            if name and (result := Quotient.operate(name, left, right)) is not None:
                unknowns, parts = self.knowledge.unknowns, (result._top, result._bottom)
                if max(unknowns.magnitude(as_term(own)) for own in parts) > MODERATE:
                    return plain(result)
                self.knowledge.path.stood_in = unknowns.has_floats = True
                return result
            return OPERATORS[sign](left, right)
        return super().operate(sign, left, right)

    def _lifted(self, value: Any) -> Any:
        """A plain `Fraction` would pin any symbol that it meets."""
        self.knowledge.path.stood_in = True
        return Rational(self.knowledge.path, real_term(value)) if type(value) is Fraction else value

    def _apart(self, function: Any, *arguments: Any) -> Any:
        with self.apart() as objects:
            return objects.call(objects.admit(function), *arguments)

    def _another(self) -> Gate:
        other = OpenGate()
        other.knowledge = self.knowledge
        return other

    # Numbers

    def _fraction(self, _: Any, top: Any = 0, bottom: Any = 1, /, **named: Any) -> Any:
        if named or not (is_symbolic(top) or is_symbolic(bottom)):
            return NotImplemented
        if not (is_exact(top) and is_exact(bottom)):
            raise Untraceable("it makes a Fraction of something other than integers")
        if not bottom:
            raise ZeroDivisionError
        return divided(self._lifted(top), bottom)

    def _harmonic(self, _: Any, n: Any) -> Any:
        if (n := integer(n)) < 0:
            raise ValueError("harmonic takes a number that is 0 or more")
        return self._lifted(Rational(self.knowledge.path, term("harmonic", as_term(n))))

    def _at_most(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
        return function(*(self._lifted(own) for own in arguments), **keywords)

    def _rounded(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
        if len(arguments) == 1 and type(arguments[0]) is Quotient and function in _ROUNDINGS:
            return arguments[0].whole(function)
        arguments = tuple(own if type(own) is Symbol else plain(own) for own in arguments)
        return Gate.call(self, function, *arguments, **keywords)

    def _kind(self, _: Any, *arguments: Any) -> Any:
        if arguments and type(arguments[0]) is Rational and may_be_integer(arguments[0].term):
            raise Untraceable("it asks for the type of what may be an integer or a Fraction")
        return NotImplemented

    def _range(self, _: Any, *ends: Any) -> Any:
        path = self.knowledge.path
        if len(ends) > 3 or all(type(n) is not Symbol or path.implies(abs(n) <= FEW) for n in ends):
            return NotImplemented
        start, stop, step = map(integer, (0, *ends, 1) if len(ends) == 1 else (*ends, 1)[:3])
        if not (step := pinned(step)):
            raise ValueError("the step of a range cannot be 0")
        length = steps(start, stop, step)
        return Listing(self.knowledge, range, length, lambda at: [stepped(start, step, at)])

    # Loops, and their like over what has a known length

    def _sum(self, _: Any, items: Any, /, start: Any = 0) -> Any:
        if not _is_open(items):
            return NotImplemented
        return self.operate("+", start, items._total()) if is_exact(start) else refuse_whole()

    def _extreme(self, function: Any, *arguments: Any, key: Any = None, **options: Any) -> Any:
        if len(arguments) == 1 and _is_open(items := arguments[0]):
            if key is None and type(items) is OpenBuffer:
                return NotImplemented
            keyed = (lambda item: item) if key is None else partial(self._apart, key)
            return function(_items(items)._best(keyed, function is min), **options)
        if key is not None or not arguments or (options and len(arguments) > 1):
            return NotImplemented
        items = read_ahead(arguments[0] if len(arguments) == 1 else arguments)
        is_real = type(items) is list and Fraction in (own.__class__ for own in items)
        if not (is_real and all(map(is_exact, items)) and any(map(is_symbolic, items))):
            return Gate.call(self, function, items, **options)
        function([0], **options)  # It raises at an option that is unknown.
        node = reduce(partial(term, function.__name__), map(real_term, items))
        return Rational(self.knowledge.path, node)

    def _truth(self, function: Any, items: Any, /) -> Any:
        found = _items(items)._any(bool if function is any else operator.not_)
        return found if function is any else negated(found)

    def _next(self, function: Any, items: Any, /, *default: Any) -> Any:
        if type(items) is not Stream or items._rest is not None:
            return NotImplemented
        return function(iter(items._first()), *default)

    def _listed(self, kind: Any, items: Any, /) -> Any:
        return _items(items)._listed(kind=kind)

    def _generator(self, function: Any, items: Any) -> Any:
        def body(item: Any) -> list[Any]:
            with self.apart() as objects:
                return list(objects.call(function, iter([item])))

        return _items(items)._mapped(GeneratorType, body, filters=True)

    def _map(self, kind: Any, function: Any, /, *sources: Any) -> Any:
        if len(sources) != 1 or not _is_open(sources[0]):
            refuse_whole()
        apply = partial(self._apart, bool if function is None and kind is filter else function)
        if kind is map:
            # It counts as a filter, or `zip` would skip the call for an item that it leaves over.
            return _items(sources[0])._mapped(map, lambda item: [apply(item)], True)
        return _items(sources[0])._mapped(filter, lambda item: [item] if apply(item) else [], True)

    def _enumerate(self, _: Any, items: Any, /, start: Any = 0) -> Any:
        start, item = integer(start), (items := _items(items))._item()
        return Stream(self.knowledge, enumerate, items._length, lambda at: [(start + at, item(at))])

    def _zip(self, _: Any, *sources: Any, strict: Any = False) -> Any:
        if strict or not all(map(_is_open, sources)):
            return NotImplemented
        listed = [*map(_items, sources)]
        length = reduce(partial(extreme, "min"), (own._length for own in listed))
        items = [own._item() for own in listed]
        return Stream(self.knowledge, zip, length, lambda at: [tuple(own(at) for own in items)])

    def _pairwise(self, kind: Any, items: Any, /) -> Any:
        item, length = (items := _items(items))._item(), steps(1, items._length, 1)
        return Stream(self.knowledge, kind, length, lambda at: [(item(at), item(at + 1))])


_ON_NUMBERS: dict[int, Callable[..., Any]] = {
    id(Fraction): OpenGate._fraction,
    id(harmonic): OpenGate._harmonic,
    id(at_most): OpenGate._at_most,
    id(range): OpenGate._range,
    **dict.fromkeys(map(id, (*_ROUNDINGS, round, float)), OpenGate._rounded),
    **dict.fromkeys(map(id, (isinstance, type)), OpenGate._kind),
    **dict.fromkeys(map(id, (min, max)), OpenGate._extreme),
}
_ON_LOOPS: dict[int, Callable[..., Any]] = {
    id(sum): OpenGate._sum,
    id(next): OpenGate._next,
    id(enumerate): OpenGate._enumerate,
    id(zip): OpenGate._zip,
    id(itertools.pairwise): OpenGate._pairwise,
    **dict.fromkeys(map(id, (all, any)), OpenGate._truth),
    **dict.fromkeys(map(id, (list, tuple)), OpenGate._listed),
    **dict.fromkeys(map(id, (map, filter)), OpenGate._map),
}

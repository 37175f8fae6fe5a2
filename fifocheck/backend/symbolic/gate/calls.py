"""Decides, for each call in traced code, whether and how it is made."""

import builtins
import dataclasses
import operator
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from enum import Enum
from functools import partial, reduce
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR, getattr_static
from types import BuiltinFunctionType, FunctionType, MethodDescriptorType, WrapperDescriptorType
from typing import Any

import attrs

from fifocheck.backend.symbolic.classes import is_generated, is_own, is_plain
from fifocheck.backend.symbolic.merging import total
from fifocheck.backend.symbolic.sets import SymbolSet, combine
from fifocheck.backend.symbolic.values import Untraceable, pinned, voided_by_refusal
from fifocheck.model.buffer import Buffer
from fifocheck.model.memory import contents, identities, is_storable
from fifocheck.model.move import Move
from fifocheck.model.policy import Policy
from fifocheck.support.blame import CALLER, is_users
from fifocheck.support.errors import InputError
from fifocheck.usercode import is_private

from . import library
from .bytecode import NEWEST, NULL, VERSION
from .frames import Frame, bind
from .objects import CONTAINERS, METHODS, SCALARS, Objects, unwrapped

_FUNCTIONS = (FunctionType, BuiltinFunctionType, WrapperDescriptorType)
_KEYWORDS_ARE_DATA = ("dict", "partial", "update", "Counter", "defaultdict", "replace", "evolve")
_READ_ARGUMENTS = (OSError, SyntaxError, UnicodeError, BaseExceptionGroup)
_lock = threading.RLock()


class Gate(Objects):
    """It remembers which values it has admitted, so keep one for all paths of a function."""

    def __init__(self) -> None:
        if VERSION > NEWEST:
            raise InputError(
                "Python {}.{} is newer than this fifocheck can trace: use Python 3.11 to {}.{}, "
                "or upgrade fifocheck.".format(*VERSION, *NEWEST)
            )
        super().__init__()
        self.decisions: Counter[str] = Counter()
        """How often each line has split a path."""
        self._replaced: dict[Any, Callable[..., Any]] = {
            **library.REPLACED,
            sum: partial(total, partial(self.operate, "+")),
            getattr: self._getattr,
            hasattr: lambda owner, name, /: self.optional(owner, name) is not NULL,
            object.__setattr__: partial(self.assign, object.__setattr__),
            dataclasses.replace: partial(self._replace, dataclasses.fields),
            attrs.evolve: partial(self._replace, attrs.fields),
        }

    @contextmanager
    def tracing(self) -> Iterator["Gate"]:
        """Meanwhile, in this thread, the model calls users' functions through the gate."""
        with _lock:  # Equal terms must be one object, so threads take turns at making them.
            self._made.clear()
            token = CALLER.set(self._enter)
            try:
                yield self
            finally:
                CALLER.reset(token)

    def apart(self) -> AbstractContextManager["Gate"]:
        """A gate to which all that was made so far is read-only, and which advances no iterator."""
        return self._another().tracing()

    def _another(self) -> "Gate":
        return Gate()

    def _enter(self, function: Any, *arguments: Any) -> Any:
        outer = self.place
        try:
            with voided_by_refusal():
                return self.call(*map(self.admit, (function, *arguments)))
        finally:
            self.place = outer

    def operate(self, sign: str, left: Any, right: Any) -> Any:
        if sign not in library.OPERATORS:
            raise Untraceable(f"it uses the operator {sign}")
        if not (sign in library.COMPARISONS or (isinstance(left, int) and isinstance(right, int))):
            if sign.endswith("=") and left.__class__.__hash__ is None:
                self.require_fresh(left)
            if SymbolSet in (type(left), type(right)) and not isinstance(left, list):
                return combine(sign, left, right)
            formats = isinstance(left, str | bytes) and sign.startswith("%")
            left, right = pinned(left), library.with_numbers(right) if formats else pinned(right)
        return library.OPERATORS[sign](left, right)

    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        kind = type(function)
        if _is_read(function):
            return self._interpret(function, arguments, keywords)
        if (kind in _FUNCTIONS or isinstance(function, type)) and (known := self._known(function)):
            return known(*arguments, **self._gated(keywords, function))
        if isinstance(function, type):
            return self._construct(function, arguments, keywords)
        if kind in METHODS:
            return self._call_method(function, arguments, keywords)
        return self._indirect(function, arguments)(*arguments, **keywords)

    def _indirect(self, function: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        """What a callable object stands for."""
        kind: Any = type(function)
        if kind is partial:
            return partial(self.call, function.func, *function.args, **function.keywords)
        is_unbound = arguments and kind in (FunctionType, MethodDescriptorType)
        if is_unbound and getattr_static(arguments[0].__class__, function.__name__, 0) is function:
            method = self.attribute(arguments[0], function.__name__)
            return lambda _, /, *rest, **keywords: self.call(method, *rest, **keywords)
        if kind is operator.itemgetter:
            return function  # type: ignore[no-any-return]
        if kind is operator.attrgetter:
            return partial(self._attributes, function.__reduce__()[1])
        if inner := unwrapped(function):
            return partial(self._call_cached, inner)
        if kind is not FunctionType and is_plain(kind) and callable(function):
            return partial(self.call, function.__call__)
        if not callable(function):
            raise TypeError(f"{function.__class__.__name__} is not callable")
        raise _unknown(function)

    def _call_cached(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        given = *arguments, *keywords.values()
        key = tuple(v.memory if type(v) is Buffer else v for v in given)
        key = tuple(part for part in key if not is_own(part.__class__))
        if not is_storable(key):
            raise Untraceable("it gives a cached function something that has no hash")
        parts = identities(tuple(part for part in key if type(part) is not SymbolSet))
        if any(map(self.may_change, parts)):
            raise Untraceable("it gives a cached function something that can change")
        result = self.shared(partial(self.call, function, *arguments, **keywords))
        # A cache would answer with the edits of the first equal buffer that it was given.
        is_edited = any(isinstance(v, Buffer) and v._edit and v._edit[1] != "offer" for v in given)
        if is_edited and any(isinstance(own, Buffer | list | dict) for own in contents(result)):
            raise Untraceable("it caches a buffer that was made from a changed one")
        return result

    def _interpret(self, function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
        flags = function.__code__.co_flags
        if flags & (CO_COROUTINE | CO_ASYNC_GENERATOR):
            raise _unknown(function)
        frame = Frame(self, function, bind(self, function, [*arguments], keywords))
        return frame.generate() if flags & CO_GENERATOR else frame.run()

    def _known(self, function: Any) -> Callable[..., Any] | None:
        if function in self._replaced:
            return self._replaced[function]
        if function in library.SIGNS:
            return partial(self.operate, library.SIGNS[function])
        if function in library.ON_LISTS:
            return lambda items, /, *rest: function(self.require_fresh(items), *rest)
        if function in library.ON_NUMBERS:
            return partial(_on_numbers, function)
        if function in library.ON_SYMBOLS:
            return partial(self._on_symbols, function, library.ON_SYMBOLS[function])
        return None

    def _on_symbols(self, function: Any, at: int | None, /, *given: Any, **keywords: Any) -> Any:
        arguments = list(given)
        at = None if function is iter and len(given) == 1 else at  # An enum is callable too.
        if at is not None and at < len(given) and callable(given[at]):
            arguments[at] = partial(self.call, given[at])
        return function(*arguments, **keywords)

    def _gated(self, keywords: dict[str, Any], function: Any) -> dict[str, Any]:
        """The keywords of a library function, so that what it calls comes back to the gate."""
        for word in ("key", "func"):
            if callable(keywords.get(word)) and function.__name__ not in _KEYWORDS_ARE_DATA:
                keywords = keywords | {word: partial(self.call, keywords[word])}
        return keywords

    def _call_method(self, method: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
        owner, name = method.__self__, method.__name__
        kind, function = owner.__class__, getattr(method, "__func__", None)
        if _is_read(function):
            return self._interpret(function, (owner, *arguments), keywords)
        if name.startswith("__") and name != "__getitem__":
            raise _unknown(method)
        if kind in SCALARS and owner is not None:
            return _on_numbers(method, *arguments, **keywords)
        if kind in (Buffer, Move, Policy) and is_own(type(owner)):
            return method(*arguments, **keywords)
        if name in ("_make", "_replace", "_asdict") and function and is_generated(function):
            return method(*arguments, **keywords)
        if not (kind in CONTAINERS or kind is defaultdict or isinstance(owner, tuple)):
            raise _unknown(method)
        if name not in library.READERS:
            self.require_fresh(owner)
        if name in ("index", "remove") and kind is list and len(arguments) == 1 and not keywords:
            # A list's own would print a missing item, and so pin it.
            at = tuple(owner).index(*arguments)
            return at if name == "index" else owner.__delitem__(at)
        if type(owner) in (set, frozenset):
            arguments = [own.as_real() if type(own) is SymbolSet else own for own in arguments]
        return method(*arguments, **self._gated(keywords, method))

    def _construct(self, kind: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
        if issubclass(kind, BaseException):
            is_standard = kind is InputError or kind is getattr(builtins, kind.__name__, None)
            if keywords or not is_standard or issubclass(kind, _READ_ARGUMENTS):
                raise _unknown(kind)
            return kind()  # Traced code cannot look at its message.
        if not is_plain(kind) or is_own(kind):
            raise _unknown(kind)
        if issubclass(kind, Enum):
            return _on_numbers(kind, *arguments, **keywords)
        if issubclass(kind, tuple) and kind.__init__ is object.__init__:
            self.admit(getattr(kind.__new__, "__defaults__", None))
            return kind(*arguments, **keywords)
        if hasattr(kind, "__attrs_attrs__") and not _has_hooks(kind):
            self.admit(tuple(field.default for field in kind.__attrs_attrs__))
            return self.made(kind(*arguments, **keywords))
        instance = self.made(object.__new__(kind))
        initialises = kind.__init__ is not object.__init__ or arguments or keywords
        if initialises and self.call(instance.__init__, *arguments, **keywords) is not None:
            raise TypeError("__init__ must return None")
        return instance

    def _replace(self, list_fields: Any, original: Any, /, **changes: Any) -> Any:
        """`dataclasses.replace` and `attrs.evolve`."""
        kind = original.__class__
        fields = list_fields(kind)
        if not all(
            field.init and getattr(field, "alias", field.name) == field.name for field in fields
        ):
            raise Untraceable(f"it copies a {kind.__name__}, whose fields are not its arguments")
        kept = {field.name: self.attribute(original, field.name) for field in fields}
        return self.call(kind, **kept | changes)

    def _getattr(self, owner: Any, name: str, default: Any = NULL, /) -> Any:
        if (value := self.optional(owner, name, default)) is NULL:
            raise AttributeError(name)
        return value

    def _attributes(self, names: tuple[str, ...], owner: Any, /) -> Any:
        values = [reduce(self.attribute, name.split("."), owner) for name in names]
        return tuple(values) if len(values) > 1 else values[0]


def _is_read(function: Any) -> bool:
    """Whether the gate reads its bytecode. A library's insides would tell the user nothing."""
    return type(function) is FunctionType and is_users(function.__code__, function.__globals__)


def _has_hooks(kind: Any) -> bool:
    """Whether making an instance of an attrs class runs more than assignments."""
    fields = kind.__attrs_attrs__
    hooked = any(f.converter or f.validator or hasattr(f.default, "factory") for f in fields)
    inits = hasattr(kind, "__attrs_post_init__") or hasattr(kind, "__attrs_pre_init__")
    return hooked or inits or not is_generated(kind.__init__)


def _on_numbers(function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    if function.__name__ in ("join", "prod", "fsum"):
        arguments = tuple(map(list, arguments))
    return function(*library.with_numbers(arguments), **library.with_numbers(keywords))


def _unknown(function: Any) -> Untraceable:
    name = getattr(function, "__qualname__", type(function).__name__)
    module = getattr(function, "__module__", None) or "builtins"
    if not (module in ("builtins", "__main__") or is_private(module)):
        name = f"{module.lstrip('_')}.{name}"
    return Untraceable(f"it calls {name}, which is not known to mean the same on symbols")

"""Which values may come into traced code, and what it may do to them.

Tuples, lists and Python's other containers compare and hash their items without asking the gate.
So a value is admitted only if nothing inside it could then run a user's code.
"""

import builtins
import types
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterator
from enum import Enum
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import takewhile
from operator import attrgetter, itemgetter
from types import BuiltinFunctionType, CellType, FunctionType, MemberDescriptorType
from typing import Any, TypeVar

from fifocheck.backend.symbolic.classes import field_values, is_own, is_plain
from fifocheck.backend.symbolic.values import Symbol, Untraceable, pinned

from .bytecode import NULL

T = TypeVar("T")

SCALARS = {int, bool, float, str, bytes, range, Fraction, type(None)}
CONTAINERS = {tuple, list, set, frozenset, dict, deque, Counter, OrderedDict}
CONTAINERS |= {types.MappingProxyType, getattr(builtins, "frozendict", dict)}
METHODS = (BuiltinFunctionType, types.MethodType, types.MethodWrapperType)
_CACHE = type(cache(len))
_CODE = {FunctionType, types.MethodDescriptorType, types.WrapperDescriptorType, types.ModuleType}
_INERT = {*SCALARS, *_CODE, Symbol, object, types.GenericAlias, types.UnionType, attrgetter}
_INERT.add(types.EllipsisType)
_READABLE_DUNDERS = {"__class__", "__name__", "__post_init__", "__setattr__", "__getitem__"}


class ComparesIdentity(Untraceable):
    """`is` on memories. Engines store them by value, so plain integers are no way out."""


class Objects:
    """What came from outside a traced call is read-only in it, so no call can affect the next."""

    call: Callable[..., Any]
    operate: Callable[..., Any]
    apart: Callable[..., Any]

    def __init__(self) -> None:
        self.place = ""
        """Where the user's code is now."""
        self._outside: dict[int, Any] = {}
        self._made: dict[int, Any] = {}

    def admit(self, value: T) -> T:
        if (kind := type(value)) in _INERT or (is_own(kind) and is_own(value.__class__)):
            return value
        if id(value) not in self._outside and id(value) not in self._made:
            parts = list(_parts(value))
            # Small immutable values are mostly made anew in each call, and not worth keeping.
            if len(parts) > 16 or not (isinstance(value, tuple) or callable(value)):
                self._outside[id(value)] = value
            try:
                for part in parts:
                    self.admit(part)
            except BaseException:
                self._outside.pop(id(value), None)
                raise
        return value

    def made(self, value: T) -> T:
        """Note a cell or an instance that this call made."""
        self._made[id(value)] = value
        return value

    def shared(self, run: Callable[[], T]) -> T:
        """Run a cached function. It may be skipped, and other calls may get the same result."""
        outer, self._made = self._made, {}
        try:
            result = run()
        finally:
            inner, self._made = self._made, outer
        if callable(result) or any(own.__class__.__eq__ is object.__eq__ for own in inner.values()):
            raise Untraceable("it caches a function that makes objects which equal only themselves")
        return self.admit(result)

    def may_change(self, value: Any) -> bool:
        """Of an object that equals only itself: whether this call can change what it does."""
        cells = value.__closure__ or () if type(value) is FunctionType else ()
        is_made = any(id(part) in self._made for part in (value, *cells))
        return is_made or isinstance(value, Iterator | partial)

    def require_made(self, value: T) -> T:
        if id(value) not in self._made:
            raise Untraceable("it changes a variable that outlives the call")
        return value

    def require_fresh(self, container: T) -> T:
        if id(container) in self._outside:
            raise Untraceable(f"it changes a {type(container).__name__} that outlives the call")
        return container

    def contents(self, cell: CellType) -> Any:
        try:
            value = cell.cell_contents
        except ValueError:
            raise NameError("a variable has no value yet") from None
        return value if id(cell) in self._made else self.admit(value)

    def assign(self, setter: Callable[..., None], owner: Any, name: str, value: Any) -> None:
        found = _in_class(type(self.require_made(owner)), name)
        hooked = setter is setattr and owner.__class__.__setattr__ is not object.__setattr__
        managed = hasattr(found, "__set__") and type(found) is not MemberDescriptorType
        if name.startswith("__") or hooked or managed:
            raise Untraceable(f"it sets the attribute {name}")
        setter(owner, name, value)

    def attribute(self, owner: Any, name: str) -> Any:
        kind = owner.__class__
        if name == "default_factory" or (name.startswith("__") and name not in _READABLE_DUNDERS):
            raise Untraceable(f"it reads the attribute {name}")
        if name == "__class__":
            return kind
        if type(owner) is not kind and not hasattr(kind, name):
            raise AttributeError(name)
        if kind in SCALARS or kind in CONTAINERS or kind is defaultdict:
            return getattr(pinned(owner), name)
        if is_own(kind):
            if name.startswith("_") and name != "__getitem__":
                raise Untraceable(f"it reads the private attribute {name}")
            if (value := getattr(owner, name, NULL)) is NULL and hasattr(kind, name):
                raise Untraceable(f"it reads {name} of a {kind.__name__}")
            return self.admit(getattr(owner, name) if value is NULL else value)
        if kind in _CODE or kind in (BuiltinFunctionType, types.SimpleNamespace):
            return self.admit(getattr(owner, name))
        if isinstance(owner, type):
            _require_standard(_in_class(owner, name), name)
            return self.admit(getattr(owner, name))
        if not is_plain(kind) or isinstance(owner, BaseException):
            raise Untraceable(f"it reads {name} of a {kind.__name__}")
        found = _in_class(kind, name)
        if type(found) is property:
            return self.call(found.fget, owner)
        if type(found) is cached_property and name not in vars(owner):
            raise Untraceable(f"it fills the cached property {name}")
        _require_standard(found, name)
        value = getattr(owner, name)
        is_item = isinstance(owner, tuple) and hasattr(found, "__set__")
        is_field = id(owner) in self._made and any(value is own for own in field_values(owner))
        return value if is_item or is_field else self.admit(value)

    def optional(self, owner: Any, name: Any, default: Any = NULL, /) -> Any:
        if type(name) is not str:
            raise TypeError("an attribute's name must be text")
        try:
            return self.attribute(owner, name)
        except AttributeError:
            return default

    def match(self, count: int, subject: Any, kind: type, names: tuple[str, ...]) -> Any:
        """The values that a class pattern binds, or None if it does not match."""
        positional = getattr(kind, "__match_args__", ())[:count]
        if not (isinstance(kind, type) and type(positional) is tuple):
            raise Untraceable("it uses an unusual class pattern")
        if not self.call(isinstance, subject, kind):
            return None
        if count == 1 and not names and kind in (bool, int, float, str, tuple, list):
            return (subject,)
        if len({*positional, *names}) < count + len(names):
            raise Untraceable("it uses an unusual class pattern")
        values = (self.optional(subject, name) for name in (*positional, *names))
        found = tuple(takewhile(lambda value: value is not NULL, values))
        return found if len(found) == count + len(names) else None


def _in_class(kind: type, name: str) -> Any:
    return next((vars(base)[name] for base in kind.__mro__ if name in vars(base)), NULL)


def _require_standard(found: Any, name: str) -> None:
    """Reading an attribute through what its class holds must run none of the user's code."""
    kind = type(found)
    if kind in (classmethod, staticmethod):
        is_standard = type(found.__func__) in (FunctionType, BuiltinFunctionType)
    elif kind.__module__ in ("enum", "types") and hasattr(found, "fget"):
        is_standard = found.fget is None or found.fget.__module__ == "enum"
    else:
        is_builtin = kind.__module__ in ("builtins", "collections", "_collections")
        is_standard = is_builtin or kind is cached_property
    if not is_standard and hasattr(found, "__get__"):
        raise Untraceable(f"it reads {name} through a {kind.__name__}")


def _parts(value: Any) -> Any:
    """What must be admitted with a value. Raises `Untraceable` if it cannot be."""
    kind: Any = type(value)
    if kind in CONTAINERS:
        return (*value, *value.values()) if hasattr(value, "keys") else value
    if kind in METHODS:
        return (value.__self__,)
    if kind is types.SimpleNamespace:
        return field_values(value)
    if kind is partial:
        return value.func, value.args, value.keywords
    if kind is itemgetter:
        return value.__reduce__()[1:]
    if kind is slice:
        return value.start, value.stop, value.step
    if is_own(kind) or kind.__module__ == "typing" or unwrapped(value):
        return ()
    if isinstance(value, type):
        if is_plain(value) or (kind.__module__ in ("builtins", "abc") and not _has_hooks(value)):
            return ()
        raise Untraceable(f"it uses the class {value.__name__}, which has special methods")
    if not is_plain(kind):
        raise Untraceable(f"it uses a {kind.__name__}, which is not known to be safe on symbols")
    if isinstance(value, tuple):
        return value
    # What equals only itself is never looked into, but through its attributes.
    return () if isinstance(value, Enum) or kind.__eq__ is object.__eq__ else field_values(value)


def _has_hooks(kind: type) -> bool:
    """Whether the class itself, and not only its instances, can run a user's code."""
    hooks = (_in_class(kind, name) for name in ("__class_getitem__", "__subclasshook__"))
    modules = {getattr(getattr(hook, "__func__", None), "__module__", None) for hook in hooks}
    return not modules <= {None, "types", "typing", "collections.abc", "_collections_abc"}


def unwrapped(value: Any) -> Any:
    """The function behind `functools.cache`, or None. A pure function needs no cache."""
    return value.__wrapped__ if type(value) is _CACHE else None


def same_object(left: Any, right: Any) -> bool:
    """`is`, where the answer does not depend on how a value is stored."""
    kinds = left.__class__, right.__class__
    if kinds[0] is not kinds[1]:
        return False
    if kinds[0] is bool:
        return bool(left == right)
    is_unique = left is None or kinds[0].__eq__ is object.__eq__
    if is_unique or isinstance(left, Enum | BuiltinFunctionType | list):
        return left is right
    if kinds[0] is int or is_own(kinds[0]) or kinds[0].__hash__ is None:
        raise Untraceable("it uses `is`, which sees through symbols: use ==")
    raise ComparesIdentity("it compares a value with `is`")

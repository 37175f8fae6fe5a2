"""Tells the classes whose instances are mere data from those that bring behaviour of their own."""

from abc import ABC
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from types import FunctionType, MemberDescriptorType
from typing import Any, Generic

from fifocheck.model.event import Packet

_BASES = {object, tuple, int, str, Generic, ABC}
_OWN = ("fifocheck.model.", "fifocheck.backend.", "fifocheck.engines.")
_GENERATORS = {"collections", "dataclasses", "enum", "attr._make", "reprlib", "typing"}
_CALLED_BY_THE_GATE = {"__init__", "__post_init__", "__call__"}
_NEVER_CALLED = {"__repr__", "__str__", "__annotate__", "__annotate_func__", "__init_subclass__"}


def is_own(kind: type) -> bool:
    """Whether it is one of fifocheck's, whose methods are written to take symbols."""
    return kind.__module__.startswith(_OWN) and kind is not Packet


@lru_cache(maxsize=1024)
def is_plain(kind: type) -> bool:
    """Whether Python runs no user's code when it compares, hashes or reads an instance.

    That is so of named tuples, enums, data classes, and classes with only ordinary methods.
    """
    if type(kind).__module__ not in ("builtins", "abc", "enum"):
        return False
    bases = [base for base in kind.__mro__ if base not in _BASES and base.__module__ != "enum"]
    if not issubclass(kind, Enum) and (issubclass(kind, int | str) or not bases):
        return False
    keyed = any(getattr(f, "eq_key", None) for f in getattr(kind, "__attrs_attrs__", ()))
    return not keyed and not any(
        _is_special(name, member) for base in bases for name, member in vars(base).items()
    )


def _is_special(name: str, member: Any) -> bool:
    if not name.startswith("__") and name not in ("_missing_", "_make"):
        return False
    function = getattr(member, "__func__", member)
    if type(function) is FunctionType:
        return not (name in _CALLED_BY_THE_GATE or name in _NEVER_CALLED or is_generated(function))
    inherited = any(function is vars(base).get(name) for base in _BASES)
    return not inherited and (callable(function) or isinstance(function, property))


def is_generated(function: FunctionType) -> bool:
    """Whether the standard library or attrs wrote it."""
    code, module = function.__code__, str(function.__globals__.get("__name__"))
    if code.co_qualname.startswith("__create_fn__.") or code.co_filename.startswith("<attrs "):
        return True
    return module in _GENERATORS or (module[:11], code.co_filename) == ("namedtuple_", "<string>")


def is_plain_tuple(value: Any) -> bool:
    """Whether `tuple_like` can make it again. A copy of an enum's member would be no member."""
    is_named = isinstance(value, tuple) and hasattr(type(value), "_make")
    return value.__class__ is tuple or (is_named and not isinstance(value, Enum))


def tuple_like(kind: Any, items: Iterable[Any]) -> Any:
    return tuple(items) if kind is tuple else kind._make(items)


def field_names(value: Any) -> list[str]:
    """The attributes that an instance stores."""
    slots = (
        name
        for base in type(value).__mro__
        for name, member in vars(base).items()
        if type(member) is MemberDescriptorType and hasattr(value, name)
    )
    return [*slots, *getattr(value, "__dict__", ())]


def field_values(value: Any) -> list[Any]:
    return [getattr(value, name) for name in field_names(value)]

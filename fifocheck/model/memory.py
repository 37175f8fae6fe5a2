"""What may be remembered, and when two memories are the same."""

from collections.abc import Iterator
from copy import copy
from enum import Enum
from operator import is_
from typing import Any

_ATOMS = {int, bool, str, type(None)}
_TOLD_APART_BY_TEXT = {"float", "complex", "Decimal", "range", "frozendict"}
"""`==` ignores the sign of a zero, the ends of an empty range, and the order of keys."""


def is_flat(memory: Any) -> bool:
    """A quick test for the usual memory, a tuple of numbers. That is storable and canonical."""
    hashing: object = type(memory).__hash__
    return hashing is tuple.__hash__ and _ATOMS.issuperset(map(type, memory))


def is_storable(memory: object) -> bool:
    """Whether `memory` can be part of a state. It avoids `hash`, which would fix a symbol."""
    kind = memory.__class__
    if kind in _ATOMS or issubclass(kind, frozenset):
        return True
    return kind.__hash__ is not None and all(map(is_storable, _parts(memory)))


def canonical(memory: Any) -> Any:
    """An equal memory, in which the order of each frozenset depends only on its members.

    In Python it also depends on how the set was built, so equal memories could behave differently.
    """
    kind = type(memory)
    if kind in _ATOMS or kind is not memory.__class__:  # A stand-in has no order of its own.
        return memory
    if kind.__hash__ is None or isinstance(memory, Enum):  # It will be refused, or is a constant.
        return memory
    old = _parts(memory)
    new = [*map(canonical, old)]
    if isinstance(memory, frozenset) and new:
        rebuilt: Any = frozenset.__new__(kind, sorted(new, key=lambda own: (hash(own), repr(own))))
    elif all(map(is_, old, new)):
        return memory
    elif isinstance(memory, tuple):
        rebuilt = tuple.__new__(kind, new)
    else:
        rebuilt = copy(memory)
        for name, part in zip(_fields(kind), new, strict=True):
            object.__setattr__(rebuilt, name, part)
        return rebuilt
    getattr(rebuilt, "__dict__", {}).update(getattr(memory, "__dict__", {}))
    return rebuilt


def signature(memory: Any) -> Any:
    """Equal only for memories that code cannot tell apart, as it can 1 and True.

    Two named tuples of different classes are also equal under `==`, wherever they are nested.
    """
    kind = memory.__class__
    if memory is None or kind is int:
        return memory
    if kind in _ATOMS:
        return kind, memory
    if kind.__name__ in _TOLD_APART_BY_TEXT:
        return kind, memory, repr(memory)
    parts = map(signature, _parts(memory))
    return kind, memory, frozenset(parts) if isinstance(memory, frozenset) else tuple(parts)


def identities(memory: Any) -> Iterator[Any]:
    """The objects in a memory that equal only themselves."""
    return (part for part in contents(memory) if part.__class__.__eq__ is object.__eq__)


def contents(memory: Any) -> Iterator[Any]:
    """A memory and its parts, however deep."""
    yield memory
    for part in _parts(memory):
        yield from contents(part)


def _parts(memory: Any) -> Any:
    kind = memory.__class__
    if kind.__eq__ is object.__eq__:
        return ()
    if isinstance(memory, (tuple, frozenset)):
        return memory
    return [getattr(memory, name) for name in _fields(kind)]


def _fields(kind: Any) -> list[str]:
    if hasattr(kind, "__dataclass_fields__"):
        from dataclasses import fields

        return [field.name for field in fields(kind)]
    # A buffer's edit is its history, and no part of its value.
    return [field.name for field in getattr(kind, "__attrs_attrs__", ()) if field.name != "_edit"]

"""What may be remembered, and when two memories are the same."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any


def is_storable(memory: object) -> bool:
    """Whether `memory` can be part of a state. It avoids `hash`, which would fix a symbol."""
    if isinstance(memory, frozenset):
        return True
    return issubclass(memory.__class__, Hashable) and all(map(is_storable, _parts(memory)))


def signature(memory: Any) -> Any:
    """Equal only for memories that code cannot tell apart, as it can 1 and True.

    Two named tuples of different classes are also equal under `==`, wherever they are nested.
    """
    kind = memory.__class__
    if memory is None or kind is int:
        return memory
    parts = map(signature, _parts(memory))
    return kind, memory, frozenset(parts) if isinstance(memory, frozenset) else tuple(parts)


def identities(memory: Any) -> Iterator[Any]:
    """The objects in a memory that equal only themselves."""
    if memory.__class__.__eq__ is object.__eq__:
        yield memory
    for part in _parts(memory):
        yield from identities(part)


def _parts(memory: Any) -> Iterable[Any]:
    kind = memory.__class__
    if kind.__eq__ is object.__eq__:
        return ()
    if isinstance(memory, tuple | frozenset):
        return memory
    if hasattr(kind, "__dataclass_fields__"):
        from dataclasses import fields

        return [getattr(memory, field.name) for field in fields(kind)]
    # A buffer's edit is its history, and no part of its value.
    attributes = getattr(kind, "__attrs_attrs__", ())
    return [getattr(memory, field.name) for field in attributes if field.name != "_edit"]

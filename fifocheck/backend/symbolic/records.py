"""Buffers, moves and memories as flat lists of integers, which terms and kernels can address.

buffer   length, marked, B packets, then a memory record
effect   the `SCALARS` of a move, B places, B flags for the packets that got a cycle
memory   the number of its shape, then its integers
event    work, the property's free choice
"""

from collections.abc import Callable, Iterator
from copy import deepcopy
from enum import Enum, IntEnum
from typing import Any

from fifocheck.model.buffer import Buffer
from fifocheck.model.memory import signature
from fifocheck.model.move import Move

from .classes import field_names, is_own, is_plain
from .values import Symbol, pinned

LIMIT = 2**31
"""Integers in records are smaller than this in size, so that kernels cannot overflow."""

LENGTH, MARKED, PACKETS = 0, 1, 2
WORK, CHOICE = 0, 1
SCALARS = ("accepted", "landed", "served", "sent", "freed", "pushed_out", "marked", "drained")
PLACES = len(SCALARS)


class Bank(IntEnum):
    """The records that one step is made of."""

    POLICY_BEFORE = 0
    POLICY_AFTER = 1
    POLICY_EFFECT = 2
    OPT_BEFORE = 3
    OPT_AFTER = 4
    OPT_EFFECT = 5
    MEMORY = 6
    EVENT = 7


Shape = tuple[Any, ...]
_HOLE: Shape = ("int",)


class Shapes:
    """Numbers the shapes of memories.

    A shape is a memory with a hole for each integer in it or in its nested tuples and data
    classes. Everything else, booleans and integers of `limit` or more too, is part of the shape.
    """

    def __init__(self, limit: float = LIMIT) -> None:
        self._limit = limit
        self._shapes: list[Shape] = []
        self._numbers: dict[Shape, int] = {}
        self.widths: list[int] = []
        """The number of holes in each shape."""

    def record(self, memory: Any) -> list[Any]:
        integers: list[Any] = []
        shape = _split(memory, integers, self._limit)
        if shape not in self._numbers:
            self._numbers[shape] = len(self._shapes)
            self._shapes.append(shape)
            self.widths.append(len(integers))
        return [self._numbers[shape], *integers]

    def restore(self, read: Callable[[int], Any]) -> Any:
        """The memory whose record has `read(i)` at offset i."""
        number = pinned(read(0))
        return _join(self._shapes[number], map(read, range(1, 1 + self.widths[number])))


def _split(value: Any, integers: list[Any], limit: float) -> Shape:
    kind = type(value)
    if (kind is Symbol and value.__class__ is int) or (kind is int and abs(value) < limit):
        integers.append(value)
        return _HOLE
    if kind is tuple or (isinstance(value, tuple) and hasattr(kind, "_make")):
        return ("tuple", kind, *(_split(item, integers, limit) for item in value))
    if is_data_class(kind):
        names = tuple(field_names(value))
        parts = (_split(getattr(value, name), integers, limit) for name in names)
        return ("object", (kind, names), *parts)
    if not (value is None or kind in (bool, str) or isinstance(value, Enum)):
        # Copying pins the symbols inside. An object that equals only itself must stay itself.
        copy = deepcopy(value)
        value = copy if copy == value else value
    return ("fixed", signature(value), value)


def _join(shape: Shape, integers: Iterator[Any]) -> Any:
    if shape == _HOLE:
        return next(integers)
    if shape[0] == "fixed":
        return shape[2]
    items = [_join(part, integers) for part in shape[2:]]
    if shape[0] == "tuple":
        return tuple(items) if shape[1] is tuple else shape[1]._make(items)
    kind, names = shape[1]
    value = object.__new__(kind)
    for name, item in zip(names, items, strict=True):
        object.__setattr__(value, name, item)
    return value


def is_data_class(kind: Any) -> bool:
    """Whether its instances are just their fields, and are compared by them."""
    declared = getattr(kind, "__attrs_attrs__", None) or getattr(kind, "__dataclass_fields__", None)
    by_value = kind.__eq__ is not object.__eq__ and not issubclass(kind, Enum)
    return bool(declared) and by_value and is_plain(kind) and not is_own(kind)


def buffer_record(buffer: Buffer, shapes: Shapes) -> list[Any]:
    padding = [0] * (buffer.capacity - len(buffer))
    return [len(buffer), buffer.marked, *buffer, *padding, *shapes.record(buffer.memory)]


def restore_buffer(read: Callable[[int], Any], capacity: int, shapes: Shapes) -> Buffer:
    """The buffer whose record has `read(i)` at offset i. Symbolic packets stay symbolic."""
    packets = tuple(read(PACKETS + index) for index in range(pinned(read(LENGTH))))
    memory = shapes.restore(lambda offset: read(PACKETS + capacity + offset))
    return Buffer(packets, capacity, read(MARKED), memory)


def effect_record(move: Move) -> list[Any]:
    places = range(1, move.before.capacity + 1)
    return [
        *(getattr(move, name) for name in SCALARS),
        *(move.follow(place) for place in places),
        *(place in move.cycles for place in places),
    ]

"""Buffers, moves and memories as flat lists of integers, which terms and kernels can address.

buffer   length, marked, B works, if packets have labels B values and each queue's length, memory
effect   the `SCALARS` of a move, B places, B flags for the packets that got a cycle
memory   the number of its shape, then its integers
event    work, the property's free choice, value, port
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from enum import Enum, IntEnum
from typing import Any, NamedTuple

from fifocheck.model.buffer import Buffer, Labels
from fifocheck.model.event import Event
from fifocheck.model.memory import canonical, identities, signature
from fifocheck.model.move import Move
from fifocheck.model.setting import Setting

from .classes import field_names, is_own, is_plain, is_plain_tuple, tuple_like
from .values import Symbol, pinned

LIMIT = 2**31
"""Integers in records are smaller than this in size, so that kernels cannot overflow."""

LENGTH, MARKED, PACKETS = 0, 1, 2
WORK, CHOICE, VALUE, PORT = range(4)
SCALARS = (
    "accepted",
    "landed",
    "served",
    "sent",
    "freed",
    "pushed_out",
    "marked",
    "drained",
    "gain",
)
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


Reader = Callable[[int], Any]
Shape = tuple[Any, ...]
_HOLE: Shape = ("int",)


class Shapes:
    """Numbers the shapes of memories. Every record of one search must use the same numbering.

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

    def restore(self, read: Reader) -> Any:
        """The memory whose record has `read(i)` at offset i."""
        number = pinned(read(0))
        return _join(self._shapes[number], map(read, range(1, 1 + self.widths[number])))


def _split(value: Any, integers: list[Any], limit: float) -> Shape:
    kind = type(value)
    if (kind is Symbol and value.__class__ is int) or (kind is int and abs(value) < limit):
        integers.append(value)
        return _HOLE
    if is_plain_tuple(value):
        return ("tuple", value.__class__, *(_split(item, integers, limit) for item in value))
    if is_data_class(kind):
        names = tuple(field_names(value))
        parts = (_split(getattr(value, name), integers, limit) for name in names)
        return ("object", (kind, names), *parts)
    if not (value is None or kind in (bool, str) or isinstance(value, Enum)):
        # Copying pins the symbols inside. An object that equals only itself must stay itself.
        with suppress(TypeError):
            if (copy := deepcopy(value)) != value:
                copy = deepcopy(value, {id(part): part for part in identities(value)})
            value = canonical(copy) if copy == value else value
    return ("fixed", signature(value), value)


def _join(shape: Shape, integers: Iterator[Any]) -> Any:
    if shape == _HOLE:
        return next(integers)
    if shape[0] == "fixed":
        return shape[2]
    items = [_join(part, integers) for part in shape[2:]]
    if shape[0] == "tuple":
        return tuple_like(shape[1], items)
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


class Layout(NamedTuple):
    """Where the parts of one side's buffers lie in their records."""

    capacity: int
    shapes: Shapes
    ports: int = 0
    """0 if packets have no labels."""

    @classmethod
    def of(cls, setting: Setting, shapes: Shapes | None = None) -> "Layouts":
        ports, shapes = setting.ports if setting.labelled else 0, shapes or Shapes()
        return Layouts(cls(setting.B, shapes, ports), cls(setting.opt.B, shapes, ports))

    @property
    def values_at(self) -> int:
        return PACKETS + self.capacity

    @property
    def lengths_at(self) -> int:
        return self.values_at + (self.capacity if self.ports else 0)

    @property
    def memory_at(self) -> int:
        return self.lengths_at + self.ports

    def record(self, buffer: Buffer) -> list[Any]:
        padding = [0] * (self.capacity - len(buffer))
        record = [len(buffer), buffer.marked, *buffer, *padding]
        if self.ports:
            values, lengths = buffer._labelled()
            record += [*values, *padding, *lengths]
        return record + self.shapes.record(buffer.memory)

    def restore(self, read: Reader) -> Buffer:
        """The buffer whose record has `read(i)` at offset i. Symbolic packets stay symbolic."""
        packets, memory = self.packets(read), self.memory(read)
        return Buffer(packets, self.capacity, read(MARKED), memory, None, self.labels(read))

    def packets(self, read: Reader) -> tuple[Any, ...]:
        return tuple(map(read, range(PACKETS, PACKETS + pinned(read(LENGTH)))))

    def labels(self, read: Reader) -> Labels | None:
        if not self.ports:
            return None
        values = map(read, range(self.values_at, self.values_at + pinned(read(LENGTH))))
        lengths = map(pinned, map(read, range(self.lengths_at, self.memory_at)))
        return Labels(tuple(values), tuple(lengths))

    def memory(self, read: Reader) -> Any:
        start = self.memory_at
        return self.shapes.restore(lambda offset: read(start + offset))


class Layouts(NamedTuple):
    """The two sides of one search. They share one numbering of shapes."""

    policy: Layout
    opt: Layout


def event_record(event: Event) -> list[int]:
    return [event.work, event.choice, event.value, event.port]


def effect_record(move: Move) -> list[Any]:
    capacity = move.before.capacity
    served = [False] * capacity
    for place in move.cycles:
        served[place - 1] = True
    padding = [0] * (capacity - len(move.places))
    return [*(getattr(move, name) for name in SCALARS), *move.places, *padding, *served]

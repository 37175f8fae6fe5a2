"""A `Step` made of symbols. It reads a part only when the property asks for it."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar, NoReturn, cast

from fifocheck.model.buffer import Buffer
from fifocheck.model.move import Move
from fifocheck.model.property import Step

from .records import CHOICE, LENGTH, MARKED, PACKETS, PLACES, SCALARS, WORK, Bank, Shapes
from .values import Path, Untraceable, pinned, select


class BufferView(Buffer):
    """A `Buffer` that splits the path on its length, or on its memory, only once they are used."""

    _read: Callable[[int], Any]
    _shapes: Shapes

    def __init__(self, read: Callable[[int], Any], capacity: int, shapes: Shapes) -> None:
        vars(self).update(_read=read, _shapes=shapes)
        for name, value in (("capacity", capacity), ("marked", read(MARKED)), ("_edit", None)):
            object.__setattr__(self, name, value)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # Buffers are equal only if their classes are.
        return Buffer

    @cached_property
    def _packets(self) -> tuple[int, ...]:
        return tuple(self._read(PACKETS + index) for index in range(pinned(self._read(LENGTH))))

    @cached_property
    def memory(self) -> Any:
        return self._shapes.restore(lambda offset: self._read(PACKETS + self.capacity + offset))

    @property
    def full(self) -> bool:
        return bool(self._read(LENGTH) >= self.capacity)


class _View:
    _stands_for: ClassVar[type]

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # `isinstance` and `match` must answer as they do for the real thing.
        return self._stands_for

    def _whole(self, *_: object) -> NoReturn:
        raise Untraceable("it uses a whole Step or Move as a value")

    __eq__ = __hash__ = __repr__ = __deepcopy__ = _whole


class MoveView(_View):
    """Stands in for a `Move` whose three records start at `bank`."""

    _stands_for = Move

    def __init__(self, path: Path, bank: int, capacity: int, shapes: Shapes) -> None:
        self._path, self._bank, self._capacity, self._shapes = path, bank, capacity, shapes

    def _buffer(self, bank: int) -> Buffer:
        return BufferView(partial(self._path.read, bank), self._capacity, self._shapes)

    def _effect(self, offset: int) -> Any:
        return self._path.read(self._bank + 2, offset)

    @cached_property
    def before(self) -> Buffer:
        return self._buffer(self._bank)

    @cached_property
    def after(self) -> Buffer:
        return self._buffer(self._bank + 1)

    @property
    def places(self) -> tuple[int, ...]:
        return tuple(self._effect(PLACES + index) for index in range(len(self.before)))

    @property
    def cycles(self) -> tuple[int, ...]:
        flags = PLACES + self._capacity - 1
        return tuple(at for at in range(1, len(self.before) + 1) if self._effect(flags + at))

    def follow(self, place: int) -> Any:
        place, found = self._path.narrow(place), 0
        for index in range(self._capacity):
            found = select(place == index + 1, self._effect(PLACES + index), found)
        return found

    def __getattr__(self, name: str) -> Any:
        if name not in SCALARS:
            raise AttributeError(f"{Move.__name__!r} object has no attribute {name!r}")
        value = self._effect(SCALARS.index(name))
        # A real bool, so that `is True` means what it does in a plain run.
        return bool(value) if name in ("accepted", "drained") else value


class _StepView(_View):
    _stands_for = Step

    def __init__(self, path: Path, tick: bool, capacity: int, cores: int, shapes: Shapes) -> None:
        self._path = path
        self.tick, self.arrival, self.cores = tick, not tick, cores
        self.work = 0 if tick else path.read(Bank.EVENT, WORK)
        self.policy = MoveView(path, Bank.POLICY_BEFORE, capacity, shapes)
        self.opt = MoveView(path, Bank.OPT_BEFORE, capacity, shapes)
        self.memory = shapes.restore(partial(path.read, Bank.MEMORY))

    @property
    def choice(self) -> bool:
        return bool(self._path.read(Bank.EVENT, CHOICE))


def symbolic_step(path: Path, tick: bool, capacity: int, cores: int, shapes: Shapes) -> Step:
    return cast(Step, _StepView(path, tick, capacity, cores, shapes))

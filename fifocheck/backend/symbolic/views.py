"""A `Step` made of symbols. It reads a part only when the property asks for it."""

from functools import cached_property, partial
from typing import Any, ClassVar, NoReturn, cast

from fifocheck.model.buffer import Buffer, Labels
from fifocheck.model.move import Move
from fifocheck.model.property import Step
from fifocheck.model.setting import Setting

from .records import (
    CHOICE,
    LENGTH,
    MARKED,
    PLACES,
    PORT,
    SCALARS,
    VALUE,
    WORK,
    Bank,
    Layout,
    Layouts,
    Reader,
)
from .values import Path, Untraceable, select


class BufferView(Buffer):
    """A `Buffer` that splits the path on its length, or on its memory, only once they are used."""

    _read: Reader
    _layout: Layout

    def __init__(self, read: Reader, layout: Layout) -> None:
        vars(self).update(_read=read, _layout=layout)
        known = {"capacity": layout.capacity, "marked": read(MARKED)}
        for name, value in (known | {"_edit": None, "arrival": None}).items():
            object.__setattr__(self, name, value)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # Buffers are equal only if their classes are.
        return Buffer

    @cached_property
    def _packets(self) -> tuple[int, ...]:
        return self._layout.packets(self._read)

    @cached_property
    def _labels(self) -> Labels | None:
        return self._layout.labels(self._read)

    @cached_property
    def memory(self) -> Any:
        return self._layout.memory(self._read)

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

    def __init__(
        self, path: Path, bank: int, layout: Layout, view: type[BufferView] = BufferView
    ) -> None:
        self._path, self._bank, self._layout, self._capacity = path, bank, layout, layout.capacity
        self._view = view

    def _buffer(self, bank: int) -> Buffer:
        return self._view(partial(self._path.read, bank), self._layout)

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
        if not isinstance(place, int):
            raise Untraceable("it follows a place that is not a whole number")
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

    def __init__(
        self,
        path: Path,
        tick: bool,
        setting: Setting,
        layouts: Layouts,
        k: Any,
        view: type[BufferView],
    ) -> None:
        self._path = path
        self.tick, self.arrival, self.cores, self.k = tick, not tick, setting.C, k
        self.work = 0 if tick else path.read(Bank.EVENT, WORK)
        self.value, self.port = int(not tick), 0
        if setting.labelled and not tick:
            self.value, self.port = path.read(Bank.EVENT, VALUE), path.read(Bank.EVENT, PORT)
        self.policy = MoveView(path, Bank.POLICY_BEFORE, layouts.policy, view)
        self.opt = MoveView(path, Bank.OPT_BEFORE, layouts.opt, view)
        self.memory = layouts.policy.shapes.restore(partial(path.read, Bank.MEMORY))

    @property
    def choice(self) -> bool:
        return bool(self._path.read(Bank.EVENT, CHOICE))


def symbolic_step(
    path: Path,
    tick: bool,
    setting: Setting,
    layouts: Layouts,
    k: Any,
    view: type[BufferView] = BufferView,
) -> Step:
    """`k` is the setting's, or for every k a symbol."""
    return cast(Step, _StepView(path, tick, setting, layouts, k, view))

"""A `Step` made of symbols. It reads a part only when the property asks for it."""

from functools import cached_property, partial
from typing import Any, ClassVar, NoReturn, cast

from fifocheck.model.buffer import Buffer, Labels
from fifocheck.model.move import Move
from fifocheck.model.property import Step
from fifocheck.model.setting import Setting

from . import records
from .records import LENGTH, MARKED, PLACES, SCALARS, Bank, Layout, Layouts, Reader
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

    def __init__(self, path: Path, bank: int, layout: Layout, view: type[BufferView]) -> None:
        self._path, self._bank, self._layout, self._view = path, bank, layout, view
        self._effect = partial(path.read, bank + 2)

    @cached_property
    def before(self) -> Buffer:
        return self._view(partial(self._path.read, self._bank), self._layout)

    @cached_property
    def after(self) -> Buffer:
        return self._view(partial(self._path.read, self._bank + 1), self._layout)

    @property
    def places(self) -> tuple[int, ...]:
        return tuple(self._effect(PLACES + index) for index in range(len(self.before)))

    @property
    def cycles(self) -> tuple[int, ...]:
        flags = PLACES + self._layout.capacity - 1
        return tuple(at for at in range(1, len(self.before) + 1) if self._effect(flags + at))

    def follow(self, place: int) -> Any:
        if not isinstance(place, int):
            raise Untraceable("it follows a place that is not a whole number")
        place, found = self._path.narrow(place), 0
        for index in range(self._layout.capacity):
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

    def __init__(self, path: Path) -> None:
        self._path = path

    @property
    def choice(self) -> bool:
        return bool(self._path.read(Bank.EVENT, records.CHOICE))


def symbolic_step(
    path: Path,
    tick: bool,
    setting: Setting,
    layouts: Layouts,
    k: Any,
    view: type[BufferView] = BufferView,
) -> Step:
    """`k` is the setting's, or for every k a symbol."""
    step: Any = _StepView(path)
    step.tick, step.arrival, step.cores, step.k = tick, not tick, setting.C, k
    step.work = 0 if tick else path.read(Bank.EVENT, records.WORK)
    step.value, step.port = int(not tick), 0
    if setting.labelled and not tick:
        step.value, step.port = (path.read(Bank.EVENT, at) for at in (records.VALUE, records.PORT))
    step.policy = MoveView(path, Bank.POLICY_BEFORE, layouts.policy, view)
    step.opt = MoveView(path, Bank.OPT_BEFORE, layouts.opt, view)
    step.memory = layouts.policy.shapes.restore(partial(path.read, Bank.MEMORY))
    return cast(Step, step)

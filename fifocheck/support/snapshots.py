"""Saves all that can be reached from some values, to notice a change in place and to undo it."""

import sys
import types
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from enum import EnumType
from functools import cached_property, lru_cache, partial
from operator import attrgetter, is_
from types import BuiltinFunctionType, GetSetDescriptorType, MemberDescriptorType, ModuleType
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T", bound=type)
Items = tuple[Any, ...]

LIBRARIES = sys.stdlib_module_names | {"attr", "attrs", "numpy"}

_ATOMS = {int, bool, float, str, bytes, object, type(None), type(...)}
_ARRAY_ITEMS = (int, float, complex, str)
_NAMESPACES = (type, ModuleType)
_ONLY_SLOTS = (object, types.SimpleNamespace, types.CellType, slice)
_IMMUTABLE_TYPE = 1 << 8
_WATCHED_GETTERS = {"cell_contents", "__defaults__", "__kwdefaults__", "__self__"}
_UNWATCHED_SLOTS = {"__dict__", "__globals__", "__builtins__", "_attrs_cached_hash"}
_PYTHONS_CACHES = {"__slotnames__", "__annotations__", "__annotations_cache__", "_inverted_"}
_UNWATCHED_PACKAGES = {"logging", "fractions", "pathlib"}

_shortcuts: dict[type, Callable[[Any], Iterable[Any]]] = {tuple: iter, frozenset: iter}
"""For classes whose instances cannot change: how to get the parts that might."""


def memories_at(*paths: str) -> Callable[[T], T]:
    """Marks a frozen class of ours in which only these attributes can hold a user's objects."""

    def mark(kind: T) -> T:
        _shortcuts[kind] = attrgetter(paths[0], *paths)  # Two or more make a tuple.
        return kind

    return mark


class Unwatchable(Exception):
    """Its argument is a class that keeps its state out of sight, as an iterator does."""


class _Store(NamedTuple):
    """One way in which an object holds others: as items, in a slot, or as attributes."""

    read: Callable[[Any], Items]
    write: Callable[[Any, Items], object]
    inner: Callable[[Items], Iterable[Any]] = iter
    """Which of those may change in their turn."""
    only_cached: Callable[[Any, Items], bool] = lambda owner, saved: False
    """Whether all that it has gained was put there by a cache."""


class Snapshot(list[tuple[_Store, Any, Items]]):
    """Each store, its owner, and what it held."""

    def changed(self) -> type | None:
        """The class of an object that is not as it was."""
        for (read, _, _, only_cached), owner, saved in self:
            if len(now := read(owner)) == len(saved) and all(map(is_, now, saved)):
                continue
            if not (_alike(now, saved) or only_cached(owner, saved)):
                return type(owner)
        return None

    def restore(self) -> None:
        for store, owner, saved in self:
            if not _alike(store.read(owner), saved):
                store.write(owner, saved)


def snapshot(values: Items) -> Snapshot | None:
    """None if nothing in the values can change, which is the usual case, and quick."""
    pending = [*values]
    for value in pending:
        if (kind := value.__class__) not in _ATOMS:
            if kind not in _shortcuts:
                return _walk(pending) or None
            pending += _shortcuts[kind](value)
    return None


def _walk(pending: list[Any]) -> Snapshot:
    found, seen = Snapshot(), set()
    for value in pending:
        if (kind := value.__class__) in _ATOMS or id(value) in seen:
            continue
        seen.add(id(value))
        if kind in _shortcuts:
            pending += _shortcuts[kind](value)
            continue
        for store in _shared_stores(value) if issubclass(kind, _NAMESPACES) else _stores(kind):
            found.append((store, value, held := store.read(value)))
            pending += store.inner(held)
    return found


def _alike(now: Items, saved: Items) -> bool:
    """An array makes its items anew each time that they are read."""
    return len(now) == len(saved) and all(
        new is old or (type(new) is type(old) in _ARRAY_ITEMS and repr(new) == repr(old))
        for new, old in zip(now, saved, strict=True)
    )


def _only_cached(owner: Any, saved: Items) -> bool:
    def is_cached(name: str) -> bool:
        maker = getattr(type(owner), name, None)
        return isinstance(maker, cached_property) and _makes(partial(maker.func, owner), new[name])

    old, new = _mapping(saved), vars(owner)
    kept = all(name in new and new[name] is old[name] for name in old)
    return kept and all(map(is_cached, new.keys() - old - _PYTHONS_CACHES))


def _makes(make: Callable[[], Any], value: Any) -> bool:
    """Pickles compare what `==` cannot: arrays, and objects that equal only themselves."""
    from pickle import dumps

    with suppress(Exception):
        fresh = make()
        with suppress(Exception):
            if fresh == value:
                return True
        return dumps(fresh) == dumps(value)
    return False


@lru_cache(maxsize=1024)
def _stores(kind: Any) -> list[_Store]:
    native = kind
    while not _is_native(native):
        native = native.__base__
    slots = [
        member
        for base in kind.__mro__
        for name, member in vars(base).items()
        if (type(member) is MemberDescriptorType and name not in _UNWATCHED_SLOTS)
        or (type(member) is GetSetDescriptorType and name in _WATCHED_GETTERS)
    ]
    stores = [_ATTRIBUTES] if kind.__dictoffset__ else []
    if _package(kind) in _UNWATCHED_PACKAGES or native.__name__ == "sentinel":
        return []
    if native is tuple and not stores and not any(map(_data_names, kind.__mro__)):
        _shortcuts[kind] = tuple.__iter__
    refill = partial(_refill, native)
    may_change = native.__hash__ is None or native.__eq__ is object.__eq__
    if native in (tuple, frozenset, list, set, deque, bytearray, array):
        stores.append(_Store(lambda owner: (*native.__iter__(owner),), refill))
    elif hasattr(native, "keys") and native.__module__ in ("builtins", "collections"):
        stores.append(_Store(lambda owner: (*native.keys(owner), *native.values(owner)), refill))
    elif native.__name__ == "ndarray":
        stores.append(_Store(lambda owner: (*owner.ravel().tolist(),), native.flat.__set__))
    elif may_change and native not in _ONLY_SLOTS and "__call__" not in vars(native):
        raise Unwatchable(kind)
    if native is not kind:
        slots.append(vars(object)["__class__"])
    return [*stores, *map(_slot, slots)]


def _is_native(kind: Any) -> bool:
    """Whether the class is written in C."""
    maker = vars(kind).get("__new__")
    makes_itself = type(maker) is BuiltinFunctionType and maker.__self__ is kind
    return makes_itself or bool(kind.__flags__ & _IMMUTABLE_TYPE)


@lru_cache(maxsize=1024)
def _shared_stores(owner: Any) -> list[_Store]:
    """The attributes of a user's class or module."""
    if _package(owner) in LIBRARIES or isinstance(owner, EnumType):
        return []
    names, bases = _data_names(owner), getattr(owner, "__bases__", ())
    return [_ATTRIBUTES._replace(inner=lambda _: [*map(vars(owner).get, names), *bases])]


def _package(owner: Any) -> str:
    name = owner.__module__ if isinstance(owner, type) else owner.__name__
    return str(name).partition(".")[0]


def _data_names(owner: Any) -> list[str]:
    """The attributes of a class that are neither methods nor Python's own."""
    return [
        name
        for name, value in vars(owner).items()
        if not (hasattr(value, "__get__") or name.endswith("__") or _package(owner) in LIBRARIES)
        and name not in ("_fields", "_field_defaults", "_abc_impl")
        and not (name.startswith("_") and name.endswith("_"))
    ]


def _mapping(pairs: Items) -> Mapping[Any, Any]:
    """A mapping is saved as its keys, and then its values."""
    half = len(pairs) // 2
    return dict(zip(pairs[:half], pairs[half:], strict=True))


def _refill(native: Any, owner: Any, saved: Items) -> None:
    if native is array:
        owner[:] = array(owner.typecode, saved)
    elif hasattr(native, "clear"):
        native.clear(owner)
        add = getattr(native, "extend", None) or native.update
        add(owner, _mapping(saved) if issubclass(native, dict) else saved)


def _write_attributes(owner: Any, saved: Items) -> None:
    if not isinstance(owner, type):
        _refill(dict, vars(owner), saved)
        return
    old = _mapping(saved)
    for name in vars(owner).keys() - old:
        type.__delattr__(owner, name)
    for name, value in old.items():
        if name not in vars(owner) or vars(owner)[name] is not value:
            type.__setattr__(owner, name, value)


_ATTRIBUTES = _Store(
    read=lambda owner: (*vars(owner), *vars(owner).values()),
    write=_write_attributes,
    inner=lambda held: held[len(held) // 2 :],
    only_cached=_only_cached,
)


def _slot(descriptor: Any) -> _Store:
    def read(owner: Any) -> Items:
        try:
            return (descriptor.__get__(owner),)
        except (AttributeError, ValueError):
            return ()

    def write(owner: Any, saved: Items) -> None:
        descriptor.__set__(owner, *saved) if saved else descriptor.__delete__(owner)

    def only_cached(owner: Any, saved: Items) -> bool:
        """That is how attrs keeps a `cached_property`."""
        if saved or not hasattr(type(owner), "__getattr__"):
            return False
        (value,) = read(owner)
        try:
            return _makes(partial(owner.__getattr__, descriptor.__name__), value)
        finally:
            write(owner, (value,))

    return _Store(read, write, iter, only_cached)

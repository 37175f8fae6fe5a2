"""Compiles a kernel on first use, keeps its machine code on disk, and calls it."""

import ctypes
import os
from array import array
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import source_hash
from typing import Any, ParamSpec

import attrs

from fifocheck.support.files import write_atomically
from fifocheck.support.machine import cache_folder

from . import compiler, instructions, loader, source
from .compiler import translate
from .source import fingerprint, item_code, kind_of, symbol, text_of

P = ParamSpec("P")
Packed = dict[int, tuple[Any, "array[int]", "array[int]"]]
"""Each record in a call, by its id, with the words that stand for it, and a copy of them."""

_COMPILER = "".join(text_of(module.__name__) for module in (compiler, instructions, loader, source))


def run(kernel: Callable[P, int], *arguments: P.args, **keywords: P.kwargs) -> int:
    """Call a kernel as machine code. Changes to arrays and to records' integers are kept.

    Nothing can interrupt it, so a long kernel must return now and then, and be called again.
    """
    function, _engine = _load(kernel)
    parameters = _parts(kernel)
    if keywords or len(arguments) != len(parameters):
        raise TypeError(f"{kernel.__name__} takes {len(parameters)} arguments, by position")
    packed: Packed = {}
    pairs = zip(arguments, parameters, strict=True)
    result: int = function(*[_pack(value, form, packed) for value, (_, form) in pairs])
    for record, words, before in packed.values():
        if words != before:
            for (name, _), old, new in zip(_parts(type(record)), before, words, strict=True):
                if old != new:
                    setattr(record, name, new)
    return result


def _list_parts(owner: Any) -> list[tuple[str, Any]]:
    """A kernel's parameters or a record's fields. Each is `int`, a type code or a record class."""
    if attrs.has(owner):
        parts = [(field.name, field.type) for field in attrs.fields(owner)]
    else:
        parts = [part for part in owner.__annotations__.items() if part[0] != "return"]
    return [(name, item_code(kind) or kind_of(kind)) for name, kind in parts]


_parts: Callable[[Any], list[tuple[str, Any]]] = cache(_list_parts)


def _pack(value: Any, form: Any, packed: Packed) -> int:
    if type(value) is array and value.typecode == form:
        return value.buffer_info()[0]
    if form is int and isinstance(value, int) and -(2**63) <= value < 2**63:
        return value
    if form is int or type(value) is not form:
        raise TypeError(f"A kernel was given {value!r:.60} in place of {form!r}")
    if id(value) not in packed:
        fields = [
            getattr(value, name) if part is int else _pack(getattr(value, name), part, packed)
            for name, part in _parts(form)
        ]
        words = array("q", fields)
        packed[id(value)] = value, words, words[:]
    return packed[id(value)][1].buffer_info()[0]


@cache
def _load(kernel: Callable[..., int]) -> tuple[Callable[..., int], object]:
    """The callable, and what keeps its code in memory."""
    key = f"{loader.processor() or _llvm().host()} {_COMPILER} {fingerprint(kernel)}"
    code = _cached(key, lambda: _llvm().build(translate(kernel)))
    address, owner = loader.load(code) or _llvm().load(code, symbol(kernel))
    signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + kernel.__code__.co_argcount))
    return signature(address), owner


def _llvm() -> Any:
    """Slow to import, and not needed once the cache is filled."""
    return import_module(f"{__package__}.llvm")


def _cached(key: str, build: Callable[[], bytes]) -> bytes:
    """A cache that is missing, damaged or read-only costs only the time to compile again."""
    if (folder := cache_folder()) is None:
        return build()
    # Python's own hash for cached code needs no OpenSSL, which is slow to load.
    name = source_hash(key.encode())
    path = os.path.join(folder, f"{name.hex()}.o")
    with suppress(OSError), open(path, "rb") as file:
        if file.read(len(name)) == source_hash(name + (code := file.read())):
            return code
    code = build()
    with suppress(OSError, ValueError):
        os.makedirs(folder, mode=0o700, exist_ok=True)
        write_atomically(path, source_hash(name + code) + code)
    return code

"""Compiles a kernel on first use, keeps its machine code on disk, and calls it."""

import ctypes
import hashlib
import os
from array import array
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, ParamSpec

import attrs

from fifocheck.support.files import write_atomically

from .compiler import symbol, translate

P = ParamSpec("P")
Packed = dict[int, tuple[Any, "array[int]"]]
"""Each record in a call, by its id, with the words that stand for it."""

_fields: Callable[[type], Any] = cache(attrs.fields)


def run(kernel: Callable[P, int], *arguments: P.args, **_: P.kwargs) -> int:
    """Call a kernel as machine code. Changes to arrays and to records' integers are kept.

    Nothing can interrupt it, so a long kernel must return now and then, and be called again.
    """
    packed: Packed = {}
    function, _engine = _load(kernel)
    result: int = function(*(_pack(argument, packed) for argument in arguments))
    for record, words in packed.values():
        for field, word in zip(_fields(type(record)), words, strict=True):
            if field.type is int:
                setattr(record, field.name, word)
    return result


def _pack(value: Any, packed: Packed) -> int:
    if isinstance(value, int):
        return value
    if not isinstance(value, array):
        if id(value) not in packed:
            words = [_pack(getattr(value, field.name), packed) for field in _fields(type(value))]
            packed[id(value)] = value, array("q", words)
        value = packed[id(value)][1]
    address: int = value.buffer_info()[0]
    return address


@cache
def _load(kernel: Callable[..., int]) -> tuple[Callable[..., int], object]:
    """The callable, and the engine that owns its memory."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = llvm.get_host_cpu_name(), ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(cpu, features, opt=2, jit=True)
    source = translate(kernel)

    def build() -> bytes:
        module = llvm.parse_assembly(source)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2))
        builder.getModulePassManager().run(module, builder)
        return bytes(machine.emit_object(module))

    code = _cached(f"{llvm.llvm_version_info} {machine.triple} {cpu} {features} {source}", build)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + kernel.__code__.co_argcount))
    return signature(engine.get_function_address(symbol(kernel))), engine


def _cached(key: str, build: Callable[[], bytes]) -> bytes:
    """A cache that is missing, damaged or read-only costs only the time to compile again."""
    name = hashlib.sha256(key.encode()).hexdigest()
    path = os.path.join(_cache_folder(), f"{name}.o")

    def seal(code: bytes) -> bytes:
        return hashlib.sha256(name.encode() + code).digest()

    with suppress(OSError), open(path, "rb") as file:
        if file.read(32) == seal(code := file.read()):
            return code
    code = build()
    with suppress(OSError, ValueError):
        os.makedirs(os.path.dirname(path), mode=0o700, exist_ok=True)
        write_atomically(path, seal(code) + code)
    return code


def _cache_folder() -> str:
    if folder := os.environ.get("FIFOCHECK_CACHE"):
        return folder
    from platformdirs import user_cache_dir

    return user_cache_dir("fifocheck")

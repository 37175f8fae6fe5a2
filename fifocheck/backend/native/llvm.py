"""Has LLVM turn a kernel into machine code for this processor."""

from contextlib import suppress
from typing import Any

import llvmlite.binding as llvm

from fifocheck.support.errors import InputError

from . import loader

llvm.initialize_native_target()
llvm.initialize_native_asmprinter()


def host() -> tuple[str, str, str]:
    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _machine() -> Any:
    triple, cpu, features = host()
    # Our own loader needs code that runs at any address.
    options = {"reloc": "pic", "codemodel": "small"} if loader.processor() else {}
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(cpu, features, opt=2, jit=True, **options)


def build(text: str) -> bytes:
    """An object file."""
    machine, module = _machine(), llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(2)
    # Most loops are too short to gain from these, and they slow compiling down.
    options.loop_interleaving = options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return bytes(machine.emit_object(module))


def load(code: bytes, name: str) -> tuple[int, object]:
    """The address of a function in an object file, and what keeps it in memory."""
    try:
        llvm.check_jit_execution()
    except OSError:
        raise InputError(
            "This process may not make memory executable, and fifocheck needs that to run machine "
            "code. Allow it (in systemd, MemoryDenyWriteExecute=no), or verify with --engine z3."
        ) from None
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(name), engine

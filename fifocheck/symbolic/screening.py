"""Finds code that could tell a symbol from an integer, and so act differently when traced.

A symbol passes for an integer everywhere but under `is`, `type` and `id`.
"""

import dis
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from types import CodeType, FrameType
from typing import Any

from ..blame import is_own_file
from .values import Untraceable

_REVEALING = ("type", "id")
_TRUSTED = sys.stdlib_module_names | {"attr"}
_cleared: set[CodeType] = set()


@contextmanager
def screening() -> Iterator[None]:
    """Wrap a plain run in this. Afterwards it raises `Untraceable` if such code was called."""
    called: dict[CodeType, dict[str, Any]] = {}

    def note(frame: FrameType, *_: object) -> None:
        if frame.f_code not in _cleared:
            called[frame.f_code] = frame.f_globals

    previous = sys.gettrace()
    sys.settrace(note)
    try:
        yield
    finally:
        sys.settrace(previous)
    for code, names in called.items():
        package = str(names.get("__name__")).partition(".")[0]
        if not is_own_file(code.co_filename) and package not in _TRUSTED:
            _screen(code, names)
        _cleared.add(code)


def _screen(code: CodeType, names: dict[str, Any]) -> None:
    instructions = list(dis.get_instructions(code))
    for at, instruction in enumerate(instructions):
        if instruction.opname == "IS_OP" and not _ends_in_other_value(instructions[:at], names):
            word = "is"
        elif instruction.opname == "LOAD_GLOBAL" and instruction.argval in _REVEALING:
            word = instruction.argval
        else:
            continue
        line = instruction.positions and instruction.positions.lineno
        raise Untraceable(f"{code.co_filename}:{line} uses `{word}`, which sees through symbols")


def _ends_in_other_value(instructions: list[dis.Instruction], names: dict[str, Any]) -> bool:
    """Whether the last value loaded is plainly no integer: None, a class, an enum's member."""
    attributes: list[str] = []
    while instructions[-1].opname == "LOAD_ATTR":
        attributes.insert(0, instructions.pop().argval)
    last = instructions[-1]
    if attributes[-1:] == ["__class__"]:
        return True
    if last.opname == "LOAD_CONST":
        return last.argval is None
    if last.opname != "LOAD_GLOBAL" or last.argval not in names:
        return False
    value = reduce(lambda owner, name: getattr(owner, name, 0), attributes, names[last.argval])
    return type(value) not in (int, bool) and not isinstance(value, tuple)

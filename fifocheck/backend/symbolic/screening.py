"""Finds code that could tell a symbol from an integer, and so act differently when traced.

A symbol passes for an integer everywhere but under `is`, `type` and `id`.
"""

import dis
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from types import CodeType, FrameType
from typing import Any

from fifocheck.usercode.purity import UNKNOWN, instructions, is_users, loaded, refusing_impurity

from .values import Untraceable

_REVEALING = ("type", "id")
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
        with refusing_impurity():
            yield
    finally:
        sys.settrace(previous)
    for code, names in called.items():
        if is_users(code, names):
            _screen(code, names)
        _cleared.add(code)


def _screen(code: CodeType, names: dict[str, Any]) -> None:
    steps = instructions(code)
    for at, step in enumerate(steps):
        if step.opname == "IS_OP" and not _is_no_integer(steps, at - 1, names):
            word = "is"
        elif step.opname == "LOAD_GLOBAL" and step.argval in _REVEALING:
            word = step.argval
        else:
            continue
        line = step.positions and step.positions.lineno
        raise Untraceable(f"{code.co_filename}:{line} uses `{word}`, which sees through symbols")


def _is_no_integer(steps: Sequence[dis.Instruction], at: int, names: dict[str, Any]) -> bool:
    """Whether the value loaded here is plainly none: None, a class, an enum's member."""
    if (steps[at].opname, steps[at].argval) == ("LOAD_ATTR", "__class__"):
        return True
    value = loaded(steps, at, names)
    return (
        value is None
        or isinstance(value, type | Enum)
        or (value is not UNKNOWN and type(value) is object)
    )

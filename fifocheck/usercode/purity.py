"""Catches a user's function depending on more than its arguments' values, however rarely it shows.

Two cases are natural to write: drawing random numbers, and testing a memory with `is`, although
engines store memories by value and rebuild them.
"""

import dis
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import Enum
from functools import cache, reduce
from inspect import getattr_static
from random import Random
from types import BuiltinFunctionType, CodeType, FrameType
from typing import Any

from fifocheck.support.blame import is_own_file, users_line
from fifocheck.support.errors import InputError
from fifocheck.support.status import print_warning

_UNKNOWN: Any = object()
_DRAWS = "draws random numbers", "Make it deterministic, or use `simulate`."
COMPARES = "compares a value with `is`", "Use ==, or an Enum."


class Impure(InputError):
    def __init__(self, place: str, deed: str, advice: str) -> None:
        super().__init__(f"{place} {deed}, so a proof about it would mean nothing. {advice}")
        self.deed = deed

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)


@contextmanager
def refusing_impurity() -> Iterator[None]:
    """Wrap plain runs in this. Afterwards it raises `Impure` if one of them was."""
    found: list[Impure] = []
    inspected: set[CodeType] = set()
    previous: Any = sys.getprofile()  # A thread has one such hook, which a profiler may be using.
    is_chained = callable(previous)

    def note(frame: FrameType, event: str, callee: object) -> None:
        if event == "c_call":
            if callee is os.urandom or isinstance(getattr(callee, "__self__", None), Random):
                found.extend(_blame_caller(frame))
        elif event == "call" and frame.f_code not in inspected:
            inspected.add(frame.f_code)
            if users_line(frame):
                found.extend(_inspect(frame))
        if is_chained:
            previous(frame, event, callee)

    # Up to Python 3.11, the hook of cProfile cannot be called, but can be enabled again.
    if not (previous is None or is_chained or hasattr(previous, "enable")):
        _warn_unchecked()
        yield
        return
    sys.setprofile(note)
    try:
        yield
    finally:
        if previous is None or is_chained:
            sys.setprofile(previous)
        else:
            previous.enable()
    if found:
        raise found[0]


@cache
def _warn_unchecked() -> None:
    print_warning("Under this profiler, nothing checks your code for random draws or for `is`.")


def _blame_caller(frame: FrameType | None) -> Iterator[Impure]:
    while frame and not is_own_file(frame.f_code.co_filename):
        if line := users_line(frame):
            yield Impure(line, *_DRAWS)
        frame = frame.f_back


def _inspect(frame: FrameType) -> Iterator[Impure]:
    code, steps = frame.f_code, _instructions(frame.f_code)
    names = frame.f_globals | {name: frame.f_locals.get(name) for name in code.co_freevars}
    for at, step in enumerate(steps):
        place = f"{code.co_filename}:{step.positions and step.positions.lineno}"
        if step.opname == "IS_OP" and any(map(_is_rebuilt, _operands(steps, at, names))):
            yield Impure(place, *COMPARES)
        # NumPy's generators tell a profiler nothing.
        elif "numpy" in sys.modules and _is_numpy_random(_loaded(steps, at, names)):
            yield Impure(place, *_DRAWS)


@cache
def _instructions(code: CodeType) -> Sequence[dis.Instruction]:
    return list(dis.get_instructions(code))


def _loaded(steps: Sequence[dis.Instruction], at: int, names: Mapping[str, Any]) -> Any:
    """The constant, or the value of a dotted name, that ends at this step. Else `_UNKNOWN`."""
    attributes: list[str] = []
    while steps[at].opname == "LOAD_ATTR":
        attributes.insert(0, steps[at].argval)
        at -= 1
    if steps[at].opname in ("LOAD_CONST", "LOAD_COMMON_CONSTANT"):
        value = steps[at].argval
    elif steps[at].opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
        value = names.get(steps[at].argval, _UNKNOWN)
    else:
        return _UNKNOWN
    # This runs none of the user's code.
    return reduce(lambda owner, name: getattr_static(owner, name, _UNKNOWN), attributes, value)


def _operands(steps: Sequence[dis.Instruction], at: int, names: Mapping[str, Any]) -> list[Any]:
    """The left one ends just before the steps that push the right one."""
    left, pushed = at - 1, 0
    while left > 0 and pushed < 1:
        pushed += dis.stack_effect(steps[left].opcode, steps[left].arg, jump=False)
        left -= 1
    operands = [_loaded(steps, index, names) for index in (left, at - 1)]
    return [] if any(operand is None for operand in operands) else operands


def _is_rebuilt(value: object) -> bool:
    """Whether an equal value may be another object. Integers only slow the engines down."""
    by_value = type(value).__eq__ is not object.__eq__ and type(value).__hash__ is not None
    return by_value and not isinstance(value, int | Enum | BuiltinFunctionType)


def _is_numpy_random(value: object) -> bool:
    owner = getattr(value, "__name__", "") if type(value) is type(sys) else type(value).__module__
    return str(owner).startswith("numpy.random")

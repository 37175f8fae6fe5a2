"""Calls into users' functions, and messages that point at the line at fault."""

import operator
import os
import sys
from collections.abc import Callable
from contextvars import ContextVar
from types import FrameType, TracebackType
from typing import Any

from .errors import InputError

_OWN_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep

CALLER: ContextVar[Callable[..., Any]] = ContextVar("caller", default=operator.call)
"""Makes each call of a user's function. While code is traced, it is the gate."""


class ModelError(InputError):
    """A user's function raised, or returned something that the model forbids.

    The text is made on demand: the arguments may be symbols, which must not be printed.
    """

    def __init__(
        self,
        function: Callable[..., object],
        arguments: tuple[object, ...],
        situation: Callable[[], str],
        problem: Callable[[], str] | BaseException,
    ) -> None:
        self.function = function
        self.arguments = arguments
        self.situation = situation
        self.problem = problem

    def __str__(self) -> str:
        if isinstance(self.problem, BaseException):
            place = raised_at(self.problem) or defined_at(self.function)
            text = f"raised {type(self.problem).__name__}: {self.problem}"
        else:
            place = _returned_at(self.function, self.arguments)
            text = self.problem()
        name = getattr(self.function, "__name__", "the function")
        return f"{place}: {name} {text}\n  in {self.situation()}"

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)


def call(
    function: Callable[..., Any], arguments: tuple[object, ...], situation: Callable[[], str]
) -> Any:
    """Call a user's function, and turn what it raises into a `ModelError`."""
    try:
        return CALLER.get()(function, *arguments)
    except (ModelError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise ModelError(function, arguments, situation, error) from error


def is_own_file(filename: str) -> bool:
    return filename.startswith((_OWN_FOLDER, "<attrs ", "<frozen ")) and (
        not filename.startswith(_OWN_FOLDER + "models")
    )


def note_line(error: BaseException, filename: str, line: int) -> None:
    """Traced code leaves no traceback, so the gate reports each line that an error passes."""
    known = vars(error).get("traced_at")
    # The innermost line, unless that lies in a library which the user's own code called.
    if known is None or ("site-packages" in known and "site-packages" not in filename):
        vars(error)["traced_at"] = f"{filename}:{line}"


def raised_at(error: BaseException) -> str | None:
    """`file:line` of the last line in the user's own file that the error passed through."""
    if traced := vars(error).get("traced_at"):
        return str(traced)
    filename, place = None, None
    entry: TracebackType | None = error.__traceback__
    while entry is not None:
        here = entry.tb_frame.f_code.co_filename
        if not is_own_file(here) and filename in (None, here):
            filename, place = here, f"{here}:{entry.tb_lineno}"
        entry = entry.tb_next
    return place


def defined_at(function: Callable[..., object]) -> str:
    code = getattr(getattr(function, "func", function), "__code__", None)
    return f"{code.co_filename}:{code.co_firstlineno}" if code else repr(function)


def _returned_at(function: Callable[..., object], arguments: tuple[object, ...]) -> str:
    """Run the call again under a profiler hook, to learn which `return` it took."""
    place = defined_at(function)

    def note(frame: FrameType, event: str, _: object) -> None:
        nonlocal place
        if event == "return" and not is_own_file(frame.f_code.co_filename):
            place = f"{frame.f_code.co_filename}:{frame.f_lineno}"

    previous = sys.getprofile()
    try:
        sys.setprofile(note)
        function(*arguments)
    except Exception:
        place = defined_at(function)
    finally:
        sys.setprofile(previous)
    return place

"""Calls into users' functions, and messages that point at the line at fault."""

import operator
import os
import sys
from collections.abc import Callable
from contextvars import ContextVar
from types import CodeType, FrameType
from typing import Any

from .errors import InputError
from .snapshots import LIBRARIES, Snapshot, Unwatchable, snapshot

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
            place = _last_line(self.function, self.arguments)
            text = self.problem()
        return f"{place}: {_name(self.function)} {text}\n  in {self.situation()}"

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)


class MemoryChanged(InputError):
    """Many states share one memory, so a change in place would rewrite the past."""


def call(
    function: Callable[..., Any], arguments: tuple[object, ...], situation: Callable[[], str]
) -> Any:
    """Call a user's function, and turn what it raises into a `ModelError`.

    If it changes a memory that it was given, that is undone, and is an error too.
    """
    caller, saved = CALLER.get(), None
    try:
        # The gate lets nothing change that came from outside.
        if caller is operator.call and function is not bool:
            saved = snapshot(arguments)
        return caller(function, *arguments)
    except (ModelError, MemoryChanged, MemoryError):
        raise
    except Unwatchable as hidden:
        problem = f"was given a memory with a {hidden.args[0].__name__}, which changes when used"
        raise _changed(defined_at(function), function, problem, situation) from None
    except (Exception, SystemExit) as error:
        raise ModelError(function, arguments, situation, error) from error
    finally:
        if saved and (kind := saved.changed()):
            try:
                saved.restore()
                place = _last_line(function, arguments, saved)
            finally:
                saved.restore()
            problem = f"changed a memory in place (a {kind.__name__})"
            raise _changed(place, function, problem, situation) from None


def _changed(
    place: str, function: Callable[..., object], problem: str, situation: Callable[[], str]
) -> MemoryChanged:
    return MemoryChanged(
        f"{place}: {_name(function)} {problem}. Memory must be immutable: remember a new value, "
        f"such as a number or a NamedTuple.\n  in {situation()}"
    )


def _name(function: Callable[..., object]) -> str:
    return str(getattr(function, "__name__", "the function"))


def is_own_file(filename: str) -> bool:
    return filename.startswith((_OWN_FOLDER, "<attrs ", "<frozen ")) and (
        not filename.startswith(_OWN_FOLDER + "models")
    )


def is_users(code: CodeType, names: dict[str, Any]) -> bool:
    """Whether code with these globals is a user's, rather than a library's or fifocheck's."""
    package = str(names.get("__name__")).partition(".")[0]
    return not (package in LIBRARIES or is_own_file(code.co_filename))


def users_line(frame: FrameType | None) -> str | None:
    """`file:line`, if the frame runs a line that the user wrote."""
    if not frame or frame.f_code.co_qualname.startswith("__create_fn__."):  # From `dataclass`.
        return None
    place = f"{frame.f_code.co_filename}:{frame.f_lineno}"
    return place if is_users(frame.f_code, frame.f_globals) else None


def note_place(error: BaseException, place: str) -> None:
    """Traced code leaves no traceback, so the gate reports each line that an error passes."""
    known = vars(error).get("traced_at")
    # The innermost line, unless that lies in a library which the user's own code called.
    if known is None or ("site-packages" in known and "site-packages" not in place):
        vars(error)["traced_at"] = place


def raised_at(error: BaseException) -> str | None:
    """`file:line` of the last line in the user's own file that the error passed through."""
    if traced := vars(error).get("traced_at"):
        return str(traced)
    filename, place, entry = None, None, error.__traceback__
    while entry is not None:
        here = entry.tb_frame.f_code.co_filename
        if not is_own_file(here) and filename in (None, here):
            filename, place = here, f"{here}:{entry.tb_lineno}"
        entry = entry.tb_next
    return place


def defined_at(function: Callable[..., object]) -> str:
    code = getattr(getattr(function, "func", function), "__code__", None)
    return f"{code.co_filename}:{code.co_firstlineno}" if code else repr(function)


def _last_line(
    function: Callable[..., object], arguments: tuple[object, ...], saved: Snapshot | None = None
) -> str:
    """Run a call again, to learn which `return` it takes, or which line first changes `saved`."""
    lines = [defined_at(function)]

    def hook(frame: FrameType, event: str, _: object) -> Any:
        line = users_line(frame.f_back if saved and event == "return" else frame)
        if line and (not saved.changed() if saved else event == "return"):
            lines.append(line)
        return hook

    previous = sys.gettrace()
    try:
        sys.settrace(hook)
        function(*arguments)
    except (Exception, SystemExit):
        return lines[-1 if saved else 0]
    finally:
        sys.settrace(previous)
    return lines[-1]

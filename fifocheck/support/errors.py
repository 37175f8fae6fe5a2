"""What can go wrong, sorted by whose fault it is."""

from contextlib import suppress
from enum import Enum, auto
from operator import index
from typing import Any

from .status import cell_of

IMPURE = (
    "{name} gave two different answers in the same situation. A result would mean nothing: "
    "use no randomness or global variables, and keep what must be remembered in `memory`, "
    "as a value such as a NamedTuple rather than a new object that equals only itself."
)


class InputError(ValueError):
    """Bad usage or bad input, a faulty policy or property included. Exit code 2."""

    def _render_traceback_(self) -> list[str]:
        """For IPython: the user's own call and the message, which our own frames would bury."""
        import linecache
        from traceback import extract_tb

        lines = [
            f"{cell}, line {frame.lineno}: {frame.line}"
            for frame in extract_tb(self.__traceback__)
            if (cell := cell_of(frame.filename))
        ]
        message = str(self)
        for filename in list(linecache.cache):
            if cell := cell_of(filename):
                message = message.replace(f"{filename}:", f"{cell}, line ")
        return [*lines, f"{type(self).__name__}: {message}"]


class InternalError(RuntimeError):
    """A fault in fifocheck itself, such as two engines that disagree. Exit code 70."""


class Limit(Enum):
    """What stopped a run. Code decides by this, never by the message."""

    TIME = auto()
    MEMORY = auto()
    """More memory might have been enough."""
    SIZE = auto()
    """No budget would have been enough for this engine."""
    CANCELLED = auto()


class OutOfBudget(BaseException):
    """Time or memory ran out, or the run was cancelled. Exit code 3.

    Not an `Exception`, so that a policy's own `except Exception` cannot swallow it.
    """

    def __init__(self, reason: str = "", limit: Limit | None = None) -> None:
        super().__init__(reason)
        self.limit = limit


def plain_integer(value: Any) -> Any:
    """An `int` for an integer of another kind, as from NumPy. Anything else stays as it is."""
    with suppress(TypeError):
        return value if isinstance(value, int) else index(value)
    return value


def require_count(name: str, value: object, least: int = 1) -> int:
    """Return `value` if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return value

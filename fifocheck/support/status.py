"""Progress and warnings, on a terminal or in a notebook."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

Progress = Callable[[str], None]

_PATIENCE_SECONDS = 2.0
_lines: list[Progress] = []


class _TerminalLine:
    """A line on stderr that each call rewrites. Empty text takes it away."""

    def __init__(self) -> None:
        self._stream = sys.stderr
        self._shown = False

    def __call__(self, text: str) -> None:
        if text or self._shown:
            self._shown = bool(text)
            text = _harmless(text)[: self._columns() - 1]
            print(f"\r\x1b[K{text}", end="", file=self._stream, flush=True)

    def _columns(self) -> int:
        with suppress(OSError, ValueError):
            return os.get_terminal_size(self._stream.fileno()).columns or 80
        return 80


class _NotebookLine:
    """An output of the running cell that each call rewrites."""

    _handle: Any = None

    def __call__(self, text: str) -> None:
        content = {"text/plain": _harmless(text)}
        if self._handle:
            self._handle.update(content, raw=True)
        elif text:
            display = import_module("IPython.display").display
            self._handle = display(content, raw=True, display_id=True)


def _running_shell() -> Any:
    """IPython's, if it runs us. It is never imported."""
    return getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()


def cell_of(filename: str) -> str:
    """The number of the notebook's cell that has this temporary file, in words."""
    name_of = getattr(getattr(_running_shell(), "compile", None), "format_code_name", None)
    return " ".join((name_of and name_of(filename)) or ())


@contextmanager
def progress_line(from_python: bool = False) -> Iterator[Progress | None]:
    """A function that rewrites one line on stderr; None unless that is a terminal.

    A caller in Python also gets one in a notebook, but sees it only once work is long.
    """
    on_terminal = sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    if from_python and hasattr(_running_shell(), "kernel"):
        line: Progress = _NotebookLine()
    elif on_terminal and not (from_python and "PYTEST_CURRENT_TEST" in os.environ):
        line = _TerminalLine()
    else:
        yield None
        return
    due = time.monotonic() + (_PATIENCE_SECONDS if from_python else 0)
    _lines.append(line)
    try:
        yield lambda text: line(text if time.monotonic() >= due else "")
    finally:
        _lines.remove(line)
        line("")


def clear_progress() -> None:
    for line in _lines:
        line("")


def print_warning(text: str) -> None:
    """Put a line on stderr, where progress was. The next report draws that again, below it."""
    clear_progress()
    if sys.stderr:
        with suppress(OSError):
            print(f"fifocheck: {_harmless(text)}", file=sys.stderr, flush=True)


def _harmless(text: str) -> str:
    """Users' names may hold control characters."""
    spelled = (mark if mark.isprintable() else repr(mark)[1:-1] for mark in text.replace("\n", " "))
    return "".join(spelled)

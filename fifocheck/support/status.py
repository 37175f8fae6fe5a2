"""What the user sees while work goes on: one line of progress, and warnings."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .notebook import running_shell

Progress = Callable[[str], None]

_PATIENCE_SECONDS = 2.0
_lines: "list[_TerminalLine]" = []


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

    def __init__(self) -> None:
        self._handle: Any = None

    def __call__(self, text: str) -> None:
        content = {"text/plain": _harmless(text)}
        if self._handle:
            self._handle.update(content, raw=True)
        elif text:
            from importlib import import_module

            display = import_module("IPython.display").display
            self._handle = display(content, raw=True, display_id=True)


@contextmanager
def progress_line() -> Iterator[Progress | None]:
    """A function that rewrites one line on stderr; None unless that is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        yield None
        return
    _lines.append(line := _TerminalLine())
    try:
        yield line
    finally:
        _lines.remove(line)
        line("")


@contextmanager
def progress_if_slow() -> Iterator[Progress | None]:
    """As `progress_line` for Python callers: also in a notebook, but only once work is long."""
    with _callers_line() as line:
        due = time.monotonic() + _PATIENCE_SECONDS

        def show(text: str) -> None:
            if line and time.monotonic() >= due:
                line(text)

        yield show if line else None


@contextmanager
def _callers_line() -> Iterator[Progress | None]:
    if hasattr(running_shell(), "kernel"):
        line = _NotebookLine()
        try:
            yield line
        finally:
            line("")
    elif "PYTEST_CURRENT_TEST" in os.environ:
        yield None
    else:
        with progress_line() as terminal_line:
            yield terminal_line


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

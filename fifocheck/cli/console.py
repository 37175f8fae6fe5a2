"""Exit codes, colour, and what goes to which stream."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from typing import Any, TextIO

from fifocheck.formats.text import one_line, printable

_COLOURS = {"holds": 32, "refuted": 31, "vacuous": 33, "inconclusive": 33, "asymptotic": 36}


class Exit(IntEnum):
    OK = 0
    REFUTED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    FAULT = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def exit_for(verdict: str) -> Exit:
    return {"holds": Exit.OK, "refuted": Exit.REFUTED}.get(verdict, Exit.UNDECIDED)


def has_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def show(text: str) -> None:
    """Print to stdout. Control characters in users' names cannot reach the terminal."""
    print(printable(text))


def show_verdict(verdict: str, rest: str) -> None:
    """A line that starts with a verdict, in colour where that is welcome."""
    word = verdict.upper()
    if sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        word = f"\x1b[1;{_COLOURS[verdict]}m{word}\x1b[0m"
    print(f"{word}  {printable(rest)}")


def show_json(document: object) -> None:
    import json

    print(json.dumps(document))


def remark(text: str) -> None:
    """Say something beside the results. It goes to stderr, which keeps JSON and CSV clean."""
    sys.stdout.flush()
    _say(one_line(text))


def complain(message: str, code: Exit) -> int:
    _say(f"fifocheck: {printable(message)}")
    return int(code)


def _say(text: str) -> None:
    """If stderr cannot take it, the exit code must still be the right one."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


class PatientStream:
    """Takes output after its reader has left, so that the command can still save its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.broken: BrokenPipeError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._try(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, action: Callable[..., object], *text: str) -> None:
        try:
            action(*text)
        except BrokenPipeError as error:
            self.broken = error
            discard(self._stream)


def discard(stream: TextIO) -> None:
    """Send the rest of a broken stream nowhere, or Python's last flush would fail as well."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())

"""Exit codes, colour, and the progress line."""

import os
import sys
from enum import IntEnum

from fifocheck.formats.text import one_line, printable
from fifocheck.support.status import progress_line as progress_line

_COLOURS = {"holds": 32, "refuted": 31, "vacuous": 33, "inconclusive": 33, "asymptotic": 36}


class Exit(IntEnum):
    OK = 0
    REFUTED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    FAULT = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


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
    print(one_line(text), file=sys.stderr)


def complain(message: str, code: Exit) -> int:
    print(f"fifocheck: {printable(message)}", file=sys.stderr)
    return int(code)

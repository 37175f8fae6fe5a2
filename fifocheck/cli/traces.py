"""--trace and --tui, for every command that yields a trace."""

import os
import sys
from argparse import ArgumentParser, Namespace
from importlib import import_module
from typing import TYPE_CHECKING

from fifocheck.support.errors import InputError
from fifocheck.support.files import require_writable, write_atomically
from fifocheck.support.status import print_warning

from .console import remark

if TYPE_CHECKING:
    from fifocheck.answers.trace import Trace
    from fifocheck.formats.outline import Outlined


def add_trace_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--trace",
        metavar="FILE",
        help="save the trace: FILE.itf.json, FILE.html, FILE.md or FILE.tex",
    )
    parser.add_argument("--tui", action="store_true", help="step through the trace")


def check_trace_options(arguments: Namespace) -> None:
    """Refuse, before the run, what could not be delivered after it."""
    if arguments.trace is not None:
        if arguments.trace in ("", "-"):
            raise InputError("--trace needs a file name, such as run.itf.json.")
        if arguments.trace.lower().endswith((".py", ".csv", ".tsv")):
            raise InputError(
                f"--trace would write a trace to {arguments.trace}. "
                "End the name with .itf.json, .html, .md or .tex."
            )
        require_writable(arguments.trace)
        _warn_of_unknown_format(arguments.trace)
    if arguments.tui and getattr(arguments, "json", False):
        raise InputError("--tui and --json cannot go together. Save with --trace and open that.")
    if arguments.tui and not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(
            "--tui needs a terminal for input and output. Save with --trace FILE.itf.json, "
            "and open that with `fifocheck tui`."
        )


def _warn_of_unknown_format(path: str) -> None:
    from fifocheck.formats.exports.traces import SUFFIXES

    suffix = os.path.splitext(path)[1]
    if suffix and suffix.lower() not in SUFFIXES:
        print_warning(
            f"--trace cannot write {suffix} files, so {path} will hold an ITF trace, which is "
            "JSON. For a document, end the name with .html, .md or .tex."
        )


def deliver(
    arguments: Namespace,
    trace: "Trace",
    subjects: tuple[tuple[str, object], ...],
    answer: "Outlined | None" = None,
    content: str | bytes = "",
) -> None:
    """Save the trace and open the TUI, as asked. `content` is its file's, if that is ready."""
    if arguments.trace is not None:
        from fifocheck.formats.exports.traces import trace_file

        sys.stdout.flush()
        write_atomically(arguments.trace, content or trace_file(trace, arguments.trace, answer))
        remark(f"Saved the trace to {arguments.trace}.")
    if arguments.tui:
        import_module("fifocheck.tui").browse(trace, subjects, answer)

"""The files that a command saves, and --tui: checked before the run, and delivered after it."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from fifocheck import __version__
from fifocheck.answers.result import Ratio, Result
from fifocheck.answers.trace import Trace
from fifocheck.support.errors import InputError
from fifocheck.support.files import require_writable, write_atomically
from fifocheck.support.status import print_warning
from fifocheck.sweep.job import Job
from fifocheck.sweep.outcome import running_users_code
from fifocheck.sweep.run import draw_within

from .commands import OUTPUTS
from .console import has_terminal, remark
from .running import budget_of, is_range


def check_outputs(arguments: Namespace, references: Sequence[str], runs: int = 1) -> None:
    """Refuse, before a long run, what could not be delivered after it.

    `references` name the user's code, and `runs` counts the sizes of all policies.
    """
    given = vars(arguments)
    _check_trace_and_tui(arguments)
    if arguments.json and arguments.format:
        raise InputError("--json and --format both say what to print. Give one of them.")
    if arguments.report is not None:
        from fifocheck.formats.exports.proofs import check_report

        check_report(arguments.report)
    for option in ("certificate", "save", "report"):
        if given[option] is not None and runs > 1:
            raise InputError(f"--{option} is for one size and one policy. Give one of each.")
    for option in ("certificate", "smt2"):
        if given[option] and (arguments.scheduler is not None or arguments.resume is not None):
            raise InputError(
                f"--{option} is written while a size runs here. Leave out --scheduler and --resume."
            )
    if arguments.save is not None and not arguments.save.lower().endswith(".py"):
        raise InputError("--save writes a Python file. End its name in .py, as in found.py.")
    _require_apart({name: given[name] for name in OUTPUTS if given[name] is not None}, references)


def _check_trace_and_tui(arguments: Namespace) -> None:
    if (path := arguments.trace) is not None:
        from fifocheck.formats.exports.traces import SUFFIXES

        if path in ("", "-"):
            raise InputError("--trace needs a file name, such as run.itf.json.")
        if path.lower().endswith((".py", ".csv", ".tsv")):
            raise InputError(
                f"--trace would write a trace to {path}. "
                "End the name with .itf.json, .html, .md or .tex."
            )
        require_writable(path)
        if (suffix := os.path.splitext(path)[1]) and suffix.lower() not in SUFFIXES:
            print_warning(
                f"--trace cannot write {suffix} files, so {path} will hold an ITF trace, which is "
                "JSON. For a document, end the name with .html, .md or .tex."
            )
    if arguments.tui and arguments.json:
        raise InputError("--tui and --json cannot go together. Save with --trace and open that.")
    if arguments.tui and not has_terminal():
        raise InputError(
            "--tui needs a terminal for input and output. Save with --trace FILE.itf.json, "
            "and open that with `fifocheck tui`."
        )


def _require_apart(paths: dict[str, str], references: Sequence[str]) -> None:
    """Refuse to write one output over another, or over the user's own code."""
    taken: dict[str, str] = {}
    for option, path in paths.items():
        from fifocheck.usercode.sources import files_behind

        require_writable(path, files_behind(*references))
        other = taken.setdefault(os.path.realpath(os.path.expanduser(path)), option)
        if other != option:
            raise InputError(
                f"--{option} {path}: that file is also given to --{other}. Choose another name."
            )


def quote_subjects(job: Job, arguments: Namespace) -> dict[str, str]:
    """For --report. Call this before the run, during which the user may edit the files."""
    if arguments.report is None:
        return {}
    from fifocheck.usercode.quoting import source_of

    with budget_of(arguments) as budget, running_users_code(budget):
        subjects = job.subjects()[:: 1 if job.command == "ratio" else -1]
    sources = {f"The {type(own).__name__.lower()} {own.name}": source_of(own) for own in subjects}
    return {title: code for title, code in sources.items() if "adversary opt" not in title}


def save_proof(
    proved: Result | Ratio | None, sources: dict[str, str], arguments: Namespace
) -> None:
    if arguments.report is None:
        return
    if proved is None:
        remark("There is no proof, so no report was saved.")
        return
    from shlex import join

    from fifocheck.formats.exports.proofs import Section, save_report

    command = join(["fifocheck", *arguments.words])
    repeat = Section("To repeat it", [f"With fifocheck {__version__}:"], code=command)
    save_report(proved, sources, repeat, arguments.report)
    remark(f"Saved the report to {arguments.report}.")


def save_plot(draw: Callable[[], None], arguments: Namespace) -> bool:
    """Whether the budget allowed it."""
    with budget_of(arguments) as budget:
        unsaved = draw_within(budget, draw)
    remark(unsaved or f"Saved the plot to {arguments.plot}.")
    return not unsaved


def announce(trace: Trace | None, noun: str, whence: str, arguments: Namespace) -> Trace | None:
    """The trace, if there is one to save or open. Says which it is, or that there is none."""
    saving = arguments.trace is not None or arguments.pytest is not None
    if not (saving or arguments.tui):
        return None
    if trace is None:
        remark(f"There is no {noun}, so nothing was {'saved' if saving else 'opened'}.")
    elif is_range(arguments):
        remark(f"The {noun} is that of {whence}: B={trace.B}, k={trace.k}, C={trace.C}.")
    return trace


def deliver(
    arguments: Namespace,
    trace: Trace,
    subjects: tuple[tuple[str, object], ...],
    answer: Any = None,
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

"""Saving a run or an answer, in the format that the file's name asks for."""

import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from textual.app import App

from fifocheck.answers.best import Best
from fifocheck.formats.exports.best_file import save_policy
from fifocheck.formats.exports.pytest_file import pytest_source
from fifocheck.formats.exports.traces import save_trace
from fifocheck.formats.html import as_page
from fifocheck.formats.outline import Outlined
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.support.files import require_writable, write_atomically

from ..state.definitions import OpenTrace, complete
from ..widgets.controls import Field
from .dialogs import Confirmation, Prompt
from .progress import attempt

T = TypeVar("T")

_NOT_BROKEN = "A pytest file pins a counterexample, and this run breaks no property."
_RUN_FORMATS = (
    "The name's ending sets the format:\n"
    "  .itf.json  a trace to open again     .md   Markdown\n"
    "  .html      a web page                .tex  LaTeX\n"
    "  .py        a pytest file"
)


def save_run(app: App[Any], opened: OpenTrace, done: Callable[[str, bool], object]) -> None:
    """`done` gets the path, and whether the file can be opened again, and so keeps the edits."""
    trace = opened.trace

    def check(path: str) -> None:
        if _is_python(path) and trace.violation is None:
            raise InputError(_NOT_BROKEN)

    def write(path: str, budget: Budget) -> bool:
        if not _is_python(path):
            return save_trace(trace, path)
        known, folder = complete(opened, budget), os.path.dirname(os.path.abspath(path))
        prop, policy = known.property, known.policies[0]
        assert prop and policy
        write_atomically(path, pytest_source(trace, prop.reference, policy.reference, folder))
        return False

    stem = re.sub(r"[^\w-]+", "_", trace.property_name)[:40].strip("_-") or "trace"
    suggested = f"{stem}{'-what-if' if opened.edited else ''}.itf.json"
    _ask(app, _RUN_FORMATS, suggested, check, write, done)


def save_answer(app: App[Any], answer: Outlined, done: Callable[[str, None], object]) -> None:
    has_policy = isinstance(answer, Best) and answer.value is not None

    def check(path: str) -> None:
        if not (path.lower().endswith((".html", ".htm")) or (has_policy and _is_python(path))):
            raise InputError("This answer cannot be saved with that ending.")

    def write(path: str, budget: Budget) -> None:
        if isinstance(answer, Best) and _is_python(path):
            save_policy(answer, path)
        else:
            write_atomically(path, as_page(answer))

    more = ", or with .py for the policy" if has_policy else ""
    _ask(app, f"End the name with .html for a web page{more}.", "answer.html", check, write, done)


def _ask(
    app: App[Any],
    formats: str,
    suggested: str,
    check: Callable[[str], None],
    write: Callable[[str, Budget], T],
    done: Callable[[str, T], object],
) -> None:
    """Ask for a name until `check` accepts one, and for a yes before replacing a file."""

    def parse(text: str) -> str:
        path = os.path.expanduser(text.strip())
        if not path:
            raise InputError("Type a file name.")
        require_writable(path)
        check(path)
        return path

    def confirm(path: str) -> None:
        save = partial(attempt, app, "Saving", partial(write, path), partial(done, path))
        if os.path.exists(path):
            app.push_screen(Confirmation("Save", f"{path} exists. Replace it?", save))
        else:
            save()

    app.push_screen(Prompt("Save", formats, parse, confirm, Field(suggested)))


def _is_python(path: str) -> bool:
    return path.lower().endswith(".py")

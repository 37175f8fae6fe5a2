"""Writing a trace or an answer to a file, in the format that the file's name asks for."""

import os
import re

from fifocheck.answers.best import Best
from fifocheck.formats.exports.best_file import save_policy
from fifocheck.formats.exports.pytest_file import pytest_source
from fifocheck.formats.exports.traces import save_trace
from fifocheck.formats.html import as_page
from fifocheck.formats.outline import Outlined
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.support.files import require_writable, write_atomically

from .definitions import complete
from .whatif import OpenTrace

FORMATS = (
    "The name's ending sets the format:\n"
    "  .itf.json  a trace to open again     .md   Markdown\n"
    "  .html      a web page                .tex  LaTeX\n"
    "  .py        a pytest file"
)


def suggested_name(opened: OpenTrace) -> str:
    stem = re.sub(r"[^\w-]+", "_", opened.trace.property_name)[:40].strip("_-") or "trace"
    return f"{stem}{'-what-if' if opened.edited else ''}.itf.json"


def checked_path(opened: OpenTrace, text: str) -> str:
    path = _writable(text)
    if _is_python(path) and opened.trace.violation is None:
        raise InputError("A pytest file pins a counterexample, and this run breaks no property.")
    return path


def save(opened: OpenTrace, path: str, budget: Budget) -> bool:
    """Returns whether the file can be opened again, and so keeps the edits."""
    if not _is_python(path):
        return save_trace(opened.trace, path)
    known = complete(opened.trace, opened.definitions, budget)
    prop, policy = known.property, known.policies[0]
    assert prop and policy
    folder = os.path.dirname(os.path.abspath(path))
    write_atomically(path, pytest_source(opened.trace, prop.reference, policy.reference, folder))
    return False


def answer_formats(answer: Outlined) -> str:
    policy = ", or with .py for the policy" if _has_policy(answer) else ""
    return f"End the name with .html for a web page{policy}."


def checked_answer_path(answer: Outlined, text: str) -> str:
    path = _writable(text)
    if path.lower().endswith((".html", ".htm")) or (_is_python(path) and _has_policy(answer)):
        return path
    raise InputError("This answer cannot be saved with that ending.")


def save_answer(answer: Outlined, path: str, budget: Budget) -> None:
    if isinstance(answer, Best) and _is_python(path):
        save_policy(answer, path)
    else:
        write_atomically(path, as_page(answer))


def _has_policy(answer: Outlined) -> bool:
    return isinstance(answer, Best) and answer.value is not None


def _writable(text: str) -> str:
    path = os.path.expanduser(text.strip())
    if not path:
        raise InputError("Type a file name.")
    require_writable(path)
    return path


def _is_python(path: str) -> bool:
    return path.lower().endswith(".py")

"""Saving a trace, in the format that the file's name asks for, and opening one."""

import os
from typing import TYPE_CHECKING

from fifocheck.answers.trace import Trace
from fifocheck.support.budget import Budget
from fifocheck.support.files import FilePath, write_atomically

if TYPE_CHECKING:
    from fifocheck.formats.outline import Outlined

SUFFIXES = (".json", ".itf", ".md", ".markdown", ".tex", ".html", ".htm")
"""The endings that name a format. Any other gets ITF."""


def save_trace(trace: Trace, path: FilePath, answer: "Outlined | None" = None) -> bool:
    """Returns whether the file can be opened again."""
    write_atomically(path, content := trace_file(trace, path, answer))
    return isinstance(content, bytes)


def trace_file(trace: Trace, path: FilePath, answer: "Outlined | None" = None) -> str | bytes:
    """A document's text if the name ends like one, else ITF. A web page shows all of `answer`."""
    from fifocheck.formats.html import as_page
    from fifocheck.formats.itf.writer import to_itf

    from .documents import to_latex, to_markdown

    suffix = os.path.splitext(path)[1].lower()
    if suffix in (".html", ".htm"):
        return as_page(trace if answer is None else answer)
    writers = {".md": to_markdown, ".markdown": to_markdown, ".tex": to_latex}
    return writers[suffix](trace) if suffix in writers else to_itf(trace)


def load_trace(path: FilePath) -> Trace:
    """Open an ITF trace and check all of it. No code that it names is imported or run."""
    from fifocheck.formats.itf.reader import from_itf
    from fifocheck.formats.unpacking import read_unpacked

    return from_itf(read_unpacked(path, Budget()), os.fspath(path))

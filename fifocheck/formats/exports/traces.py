"""Saving a trace, in the format that the file's name asks for, and opening one."""

import os

from fifocheck.answers.trace import Trace
from fifocheck.support.files import FilePath, read_bytes, write_atomically


def save_trace(trace: Trace, path: FilePath) -> None:
    """Markdown for .md, LaTeX for .tex, and ITF, which can be opened again, for any other."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix in (".md", ".markdown", ".tex"):
        from .documents import to_latex, to_markdown

        write_atomically(path, to_latex(trace) if suffix == ".tex" else to_markdown(trace))
    else:
        from fifocheck.formats.itf.writer import to_itf

        write_atomically(path, to_itf(trace))


def load_trace(path: FilePath) -> Trace:
    """Open an ITF trace and check all of it. No code that it names is imported or run."""
    from fifocheck.formats.itf.reader import from_itf

    return from_itf(read_bytes(path), os.fspath(path))

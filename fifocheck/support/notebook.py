"""Errors as IPython shows them. IPython is never imported: it is there only if it runs us."""

import sys
from typing import Any


def running_shell() -> Any:
    return getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()


def short_traceback(error: BaseException) -> list[str]:
    """The user's own call and the message. Cells go by their numbers, not by temporary files."""
    import linecache
    from traceback import extract_tb

    lines = [
        f"{cell}, line {frame.lineno}: {frame.line}"
        for frame in extract_tb(error.__traceback__)
        if (cell := _cell_of(frame.filename))
    ]
    message = str(error)
    for filename in list(linecache.cache):
        if cell := _cell_of(filename):
            message = message.replace(f"{filename}:", f"{cell}, line ")
    return [*lines, f"{type(error).__name__}: {message}"]


def _cell_of(filename: str) -> str:
    name_of = getattr(getattr(running_shell(), "compile", None), "format_code_name", None)
    return " ".join((name_of and name_of(filename)) or ())

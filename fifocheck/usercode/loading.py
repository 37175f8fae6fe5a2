"""Runs a user's file, and says where it failed."""

import os
import re
import threading
from traceback import walk_tb
from types import ModuleType

from fifocheck.support.errors import InputError
from fifocheck.support.files import read_bytes

from . import PREFIX, is_private
from .folders import locate
from .importing import Workspace

_workspace = Workspace()
_turn = threading.RLock()
"""A file may change `sys.path` as it loads, so threads take turns."""


def load_file(path: str) -> ModuleType:
    """The file's module. It runs again only once one of the user's files has changed."""
    global _workspace
    file = locate(path)
    if os.path.isdir(file) or not os.access(file, os.R_OK):
        read_bytes(path)  # It says why not.
    with _turn:
        workspace = _workspace = Workspace() if _workspace.is_stale() else _workspace
        try:
            return workspace.load(file, path)
        except BaseException as error:
            # Modules that did load may hold on to the one that did not.
            _workspace = Workspace()
            if not isinstance(error, Exception | SystemExit):
                raise
            clashes = "".join(
                f"\n{own} has the name of Python's standard module {name}. Try renaming it."
                for name, own in workspace.standard_names.items()
            )
            raise InputError(_failure(error, path) + clashes) from error


def search_path(path: str) -> list[str]:
    """The user's folders that a file imports from. Loading the file may add to them."""
    return _workspace.search_path(locate(path))


def _failure(error: BaseException, path: str) -> str:
    if isinstance(error, SyntaxError) and not (error.filename or "").startswith("<"):
        return f"{error.filename or path}:{error.lineno or 1}: {error.msg}. Fix this line."
    places = [
        (f"{frame.f_code.co_filename}:{line}", frame.f_code.co_name)
        for frame, line in walk_tb(error.__traceback__)
        if is_private(str(frame.f_globals.get("__name__")))
        and not frame.f_code.co_filename.startswith("<")
    ]
    place = places[-1][0] if places else path
    # With modules named as the user knows them.
    message = re.sub(rf"{PREFIX}\d+\.", "", re.sub(rf"'{PREFIX}\d+'", "'.'", str(error)))
    text = f"{place}: loading raised {type(error).__name__}: {message}"
    importers = [place for place, function in places if function == "<module>"][:-1]
    return text + "".join(f"\n  imported by {place}" for place in reversed(importers))

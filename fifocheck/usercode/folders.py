"""Where a user's file lies, and what it may take from there. Nothing here runs the file."""

import ast
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from warnings import catch_warnings

from fifocheck.support.process import SETTINGS_LOCK

DATA_SUFFIXES = (".json", ".toml", ".yaml", ".yml", ".ini", ".csv")


def locate(path: str) -> str:
    """One spelling for each file. A link to a file keeps its own name and folder."""
    folder, name = os.path.split(os.path.expanduser(path))
    return os.path.join(os.path.realpath(folder), name)


def root_of(file: str) -> str:
    """The folder that holds the file's outermost package, or else the file itself."""
    # A package needs no __init__.py, and then only `from .. import x` shows how far it reaches.
    reach = max((getattr(node, "level", 0) for node in nodes(file, ("..",))), default=0)
    folder = os.path.dirname(file)
    while reach > 1 or os.path.isfile(os.path.join(folder, "__init__.py")):
        parent, name = os.path.split(folder)
        if not name or "." in name:
            break
        folder, reach = parent, reach - 1
    return folder


def is_library(folder: str) -> bool:
    """Whether packages are installed there, and Python can import them in the ordinary way."""
    with suppress(OSError):
        if any(name.endswith(".dist-info") for name in os.listdir(folder)):
            return os.path.realpath(folder) in map(os.path.realpath, sys.path)
    return False


def data_files(file: str) -> list[str]:
    """The names of data files that stand in quotes, as in `open("limits.json")`."""
    return [text for text in texts(file, DATA_SUFFIXES) if text.endswith(DATA_SUFFIXES)]


def texts(file: str, hints: Sequence[str] = ("",)) -> list[str]:
    return [str(node.value) for node in nodes(file, hints) if isinstance(node, ast.Constant)]


def nodes(file: str, hints: Sequence[str] = ("",)) -> list[ast.AST]:
    """The file's imports and strings, if it holds one of the hints: a large table parses slowly.

    Loading, not this, reports what is wrong with a file.
    """
    # A pipe can be read only once.
    if os.path.isfile(file):
        with suppress(OSError, SyntaxError, ValueError, RecursionError), open(file, "rb") as stream:
            source = stream.read()
            if any(hint.encode() in source for hint in hints):
                return _parse(source)
    return []


@lru_cache(maxsize=16)
def _parse(source: bytes) -> list[ast.AST]:
    with SETTINGS_LOCK, catch_warnings(action="ignore"):
        tree = ast.parse(source)
    return [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom)
        or (isinstance(node, ast.Constant) and isinstance(node.value, str))
    ]

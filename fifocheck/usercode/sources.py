"""The files that a user's file needs: to send to a cluster, to watch, and never to overwrite.

The source is read and not run, so an import inside a function counts too.
"""

import ast
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from attrs import astuple, has

from .catalog import split_reference
from .folders import DATA_SUFFIXES, data_files, locate, nodes, root_of, texts
from .loading import search_path


def files_behind(*subjects: object) -> list[Path]:
    """Every file that these policies or properties need. Each is an object, or its reference."""
    return [file for subject in subjects for path in defining(subject) for file in needed_by(path)]


def defining(subject: object) -> list[str]:
    """The file in FILE.py:NAME, or the files that hold an object's functions."""
    if isinstance(subject, str):
        return [parts[0]] if (parts := split_reference(subject)) else []
    fields = astuple(subject, recurse=False) if has(type(subject)) else ()  # type: ignore[arg-type]
    functions = (getattr(field, "func", field) for field in fields)
    paths = {f.__code__.co_filename for f in functions if hasattr(f, "__code__")}
    return sorted(filter(os.path.isfile, paths))


def needed_by(path: str) -> list[Path]:
    """The file, its packages, and the user's modules and data files that those use."""
    first = Path(locate(path))
    folders = [Path(folder) for folder in search_path(path)]
    bounds = [Path(root_of(str(first))), *folders]

    def candidates(file: Path) -> Iterator[Path]:
        yield from (parent / "__init__.py" for parent in file.parents if parent not in bounds[:1])
        for candidate in _mentioned(file, folders, [*folders, file.parent]):
            yield Path(os.path.normpath(candidate))

    return _closure(first, candidates, bounds)


def needed_within_folder(path: str) -> list[Path]:
    """The part of `needed_by` that plain imports reach in or below the file's own folder.

    Resume files hold a digest of exactly these, so this must not change.
    """
    first = Path(locate(path))
    own = [first.parent]
    return _closure(first, lambda file: _mentioned(file, own, own), own)


def _closure(
    first: Path, candidates: Callable[[Path], Iterable[Path]], bounds: list[Path]
) -> list[Path]:
    found, pending = {first}, [first]
    while pending:
        for file in candidates(pending.pop()):
            inside = ".." not in file.parts and any(map(file.is_relative_to, bounds))
            if inside and file not in found and os.path.isfile(file):
                found.add(file)
                if file.suffix not in DATA_SUFFIXES:
                    pending.append(file)
    return sorted(found)


def _mentioned(file: Path, for_imports: list[Path], for_texts: list[Path]) -> Iterator[Path]:
    for node in nodes(str(file)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _module_files(for_imports, alias.name)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(file.parents):
            folders = [file.parents[node.level - 1]] if node.level else for_imports
            for alias in node.names:
                yield from _module_files(folders, f"{node.module or ''}.{alias.name}")
    yield from (file.parent / name for name in data_files(str(file)))
    # As in `import_module("helper")`.
    for text in texts(str(file)):
        name = text.removeprefix(".") if for_texts != for_imports else text
        if not text.endswith(DATA_SUFFIXES) and all(map(str.isidentifier, name.split("."))):
            yield from _module_files(for_texts, name)


def _module_files(folders: list[Path], name: str) -> Iterator[Path]:
    if name.partition(".")[0] == "fifocheck":
        return
    for folder in folders:
        for part in filter(None, name.split(".")):
            yield folder / f"{part}.py"
            folder /= part
            yield folder / "__init__.py"

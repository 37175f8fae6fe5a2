"""The files that define a job's policies and properties: to send, and to notice a change."""

import ast
import hashlib
from collections import ChainMap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import astuple

from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.support.files import read_bytes
from fifocheck.usercode.catalog import built_in, offered, split_reference

from .behaviour import behaviour_digest
from .job import Job, Subject

_DATA_SUFFIXES = (".json", ".toml", ".yaml", ".yml", ".ini", ".csv")

Files = dict[str, bytes]
"""Contents, by path from the folder of the file that uses them."""


def gather(path: str) -> Files:
    """A Python file, and the modules and data files in or below its folder that it uses.

    The source is read and not run, so an import inside a function counts too.
    """
    first = Path(path).expanduser().absolute()
    found: dict[Path, bytes] = {}
    pending = [first]
    while pending:
        if (file := pending.pop()) not in found:
            found[file] = read_bytes(file)
            if file.suffix not in _DATA_SUFFIXES:
                pending += _used_by(file, found[file], first.parent)
    return {file.relative_to(first.parent).as_posix(): found[file] for file in sorted(found)}


def _used_by(file: Path, source: bytes, root: Path) -> Iterator[Path]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        for candidate in _candidates(node, file, root):
            with suppress(OSError):
                inside = (
                    candidate.is_relative_to(root)
                    and ".." not in candidate.parts[len(root.parts) :]
                )
                if inside and candidate.is_file():
                    yield candidate


def _candidates(node: ast.AST, file: Path, root: Path) -> Iterator[Path]:
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield from _module_files(root, alias.name)
    elif isinstance(node, ast.ImportFrom) and node.level <= len(file.parents):
        base = file.parents[node.level - 1] if node.level else root
        for alias in node.names:
            yield from _module_files(base, f"{node.module or ''}.{alias.name}")
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        # As in `open("limits.json")` or `import_module("helper")`.
        if node.value.endswith(_DATA_SUFFIXES):
            yield file.parent / node.value
        elif all(part.isidentifier() for part in node.value.split(".")):
            yield from _module_files(root, node.value)


def _module_files(folder: Path, name: str) -> Iterator[Path]:
    if name.partition(".")[0] == "fifocheck":
        return
    for part in filter(None, name.split(".")):
        yield folder / f"{part}.py"
        folder /= part
        yield folder / "__init__.py"


def fingerprint(job: Job[Any], subjects: tuple[Subject, ...]) -> dict[str, str]:
    """A digest for each policy and property. Moving a file, or upgrading, changes none."""
    digests = {}
    for reference, subject in zip(job.references, subjects, strict=True):
        if split_reference(reference) or not built_in(type(subject), reference):
            files = map(gather, _defining_files(reference, subject))
            digests[short_name(reference, subject)] = _digest(dict(ChainMap(*files)))
        elif isinstance(subject, Policy):
            digests[subject.name] = behaviour_digest(subject)
        elif isinstance(subject, Property):
            lazy = next(policy for policy in offered(Policy, False) if policy.lazy)
            digests[subject.name] = behaviour_digest(lazy, subject)
    return digests


def short_name(reference: str, subject: Subject) -> str:
    """The same however the user spelled it: `LPO` or `lpo`, `./mine.py:x` or `mine.py:x`."""
    parts = split_reference(reference)
    return f"{Path(parts[0]).name}:{parts[1]}" if parts else subject.name


def _defining_files(reference: str, subject: Subject) -> list[str]:
    if parts := split_reference(reference):
        return [parts[0]]
    # It comes from an installed pack.
    functions = (getattr(field, "func", field) for field in astuple(subject, recurse=False))
    paths = {f.__code__.co_filename for f in functions if hasattr(f, "__code__")}
    return sorted(path for path in paths if Path(path).is_file())


def _digest(files: Files) -> str:
    # A checkout on another system may have other line ends.
    listing = sorted((name, data.replace(b"\r\n", b"\n")) for name, data in files.items())
    return hashlib.sha256(repr(listing).encode()).hexdigest()


def changed(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """The keys under which two fingerprints, or two sets of settings, differ."""
    return [key for key in before | now if before.get(key) != now.get(key)]

"""Reading and writing users' files, with short errors and no half-written results."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress

from .errors import InputError

FilePath = str | os.PathLike[str]

SIGNATURE = "# Written by fifocheck."
"""The first line of every Python file that we write."""

_CODE_SUFFIXES = (".py", ".pyi", ".pyw", ".ipynb")
# How our own output starts: Python, a test from before there was a signature, and JSON.
_OURS = (
    rf"{re.escape(SIGNATURE)}\n"
    r'|"""Replays a run that fifocheck found against the current policy and property\."""'
    r'|\{\s*"(format": ?"fifocheck|#meta": ?\{"format": ?"ITF")'
)


def read_bytes(path: FilePath) -> bytes:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            return file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def require_writable(path: FilePath, loaded: Iterable[FilePath] = ()) -> None:
    """Fail before a long run rather than after it. No output may destroy code.

    `loaded` are the files that the run's policies and properties need.
    """
    target = os.path.realpath(os.path.expanduser(path))
    folder = os.path.dirname(target)
    if os.path.isdir(target):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not os.path.isdir(folder):
        raise InputError(f"Cannot write {path}: there is no folder {folder}. Create it first.")
    if not os.access(target if os.path.exists(target) else folder, os.W_OK):
        raise InputError(f"Cannot write {path}: no permission. Choose another place.")
    if why := _why_kept(path, target, loaded):
        raise InputError(f"Will not replace {path}: {why}. Choose another name.")


def _why_kept(path: FilePath, target: str, loaded: Iterable[FilePath]) -> str:
    start = _start_of(target)
    ours = re.match(_OURS, start)
    # A script may well name, in quotes, the trace or the certificate that it saves.
    if not (ours and start.startswith("{")) and any(_is_same(file, target) for file in loaded):
        return "it holds your own code or data, which this run loads"
    names = os.fspath(path).lower(), target.lower()
    is_code = any(name.endswith(_CODE_SUFFIXES) for name in names) or re.match("#!.*python", start)
    if is_code and not ours and start.strip():
        return "it holds your own code, which fifocheck did not write"
    return ""


def _start_of(file: str) -> str:
    """Empty if there is nothing to lose."""
    if not os.path.isfile(file):
        return ""
    try:
        with open(file, encoding="utf-8-sig", errors="replace") as stream:
            return stream.read(2**20)
    except OSError:
        return "unreadable"


def _is_same(file: FilePath, target: str) -> bool:
    with suppress(OSError):
        return os.path.samefile(file, target)
    return os.path.realpath(file) == target


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Afterwards the file holds either all of `content` or what it held before."""
    require_writable(path)
    data = content.encode() if isinstance(content, str) else content
    target = os.path.expanduser(path)
    # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    special = os.path.exists(target) and not os.path.isfile(target)
    target = target if special else os.path.realpath(target)
    draft = target if special else f"{target}.{os.urandom(4).hex()}.tmp"
    try:
        with open(draft, "wb") as file:
            file.write(data)
            if special:
                return
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(draft, os.stat(target).st_mode)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    finally:
        if not special:
            with suppress(OSError):
                os.remove(draft)

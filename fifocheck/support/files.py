"""Reading and writing users' files, with short errors and no half-written results."""

import os
from contextlib import suppress

from .errors import InputError

FilePath = str | os.PathLike[str]

SIGNATURE = "# Written by fifocheck."
"""The first line of every Python file that we write."""


def read_bytes(path: FilePath) -> bytes:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            return file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def require_writable(path: FilePath) -> None:
    """Fail before a long run rather than after it."""
    target = os.path.realpath(os.path.expanduser(path))
    folder = os.path.dirname(target)
    if os.path.isdir(target):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not os.path.isdir(folder):
        raise InputError(f"Cannot write {path}: there is no folder {folder}. Create it first.")
    if not os.access(target if os.path.exists(target) else folder, os.W_OK):
        raise InputError(f"Cannot write {path}: no permission. Choose another place.")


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

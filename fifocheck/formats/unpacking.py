"""Reading a table or a trace within limits. Gzip is opened, and other kinds of file are named."""

import io
import os
import re
from collections.abc import Iterator
from typing import IO

from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath

from .decoding import decode

_Stream = IO[bytes] | io.BufferedIOBase
_GZIP = b"\x1f\x8b"
_CHUNK = 2**20
_MOST_BYTES = 2**29
_LONGEST_LINE = 2**24
# What is counted in a file before it is held: the bytes that mark one, its name, and the limit.
_TABLE_LIMITS = ((b"\n", "lines", 5_000_000), (b"\r", "lines", 5_000_000))
_TRACE_LIMITS = ((b"\n", "lines", 50_000_000), (b'"tick"', "slots", 2_000_000))
_PARSED_TRACE_GROWTH = 4
_CAPTURE = (
    "is a packet capture, which does not say how much work each packet needs. "
    "Turn it into a table with the columns slot and work, for example with `tshark -T fields`."
)
_OTHER_KINDS = {
    rb"\xa1\xb2(\xc3\xd4|\x3c\x4d)|(\xd4\xc3|\x4d\x3c)\xb2\xa1": _CAPTURE,
    rb"\n\r\r\n.{4}(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)": _CAPTURE,
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "is a workbook or an archive. Save the sheet as CSV.",
    rb".{257}ustar( {2})?\x00": "is a tar archive. Unpack it, and give one of its files.",
    rb"BZh[1-9]1AY&SY|\xfd7zXZ\x00|\x28\xb5\x2f\xfd|7z\xbc\xaf|\x1f\x8b": (
        "is compressed in a way that fifocheck does not read. Unpack it, or use gzip once."
    ),
    rb"PAR1\x15|ARROW1\x00|SQLite format 3\x00|\x93NUMPY|\x89HDF": (
        "is a binary data file. Save the table as CSV."
    ),
}


def is_json_object(data: bytes) -> bool:
    return decode(data[:256]).lstrip().startswith("{")


def read_unpacked(path: FilePath, budget: Budget) -> bytes:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            return unpacked(file, os.fspath(path), budget, os.path.isfile(file.fileno()))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def unpacked(file: IO[bytes], name: str, budget: Budget, is_regular: bool = False) -> bytes:
    """The content decides, not the name. It is read twice, so that too much is never held."""
    if not is_regular:
        copy = io.BytesIO()
        copy.writelines(_chunks(file, name, budget, _MOST_BYTES))
        file = copy
    file.seek(0)
    is_gzip = file.read(len(_GZIP)) == _GZIP
    file.seek(0)
    if not is_gzip:
        return _content(file, name, budget, None)
    import gzip
    import zlib

    try:
        return _content(gzip.GzipFile(fileobj=file, mode="rb"), name, budget, _MOST_BYTES)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a truncated or damaged gzip file. Copy it again.") from error


def _content(file: _Stream, name: str, budget: Budget, most: int | None) -> bytes:
    start = file.read(512)
    for signature, problem in _OTHER_KINDS.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{name} {problem}")
    file.seek(0)
    is_trace = is_json_object(start)
    if is_trace and most is None:  # Not packed, so it hides nothing.
        size = file.seek(0, os.SEEK_END)
    else:
        size = sum(map(len, _chunks(file, name, budget, most)))
    budget.reserve(size * _PARSED_TRACE_GROWTH if is_trace else size)
    file.seek(0)
    return file.read(size)


def _chunks(file: _Stream, name: str, budget: Budget, most_bytes: int | None) -> Iterator[bytes]:
    """Stops with an error in the chunk that passes a limit."""
    chunk, size, line = file.read(_CHUNK), 0, 0
    is_trace = is_json_object(chunk)
    counts = dict.fromkeys(_TRACE_LIMITS if is_trace else _TABLE_LIMITS, 0)
    while chunk:
        budget.check()
        for marker, noun, most in counts:
            counts[marker, noun, most] += chunk.count(marker)
            if counts[marker, noun, most] > most:
                raise _too_large(name, f"has more {noun} than the limit of {most:,}")
        size += len(chunk)
        line = 0 if is_trace or b"\n" in chunk or b"\r" in chunk else line + len(chunk)
        if line > _LONGEST_LINE:
            raise _too_large(name, f"has a line above the limit of {_LONGEST_LINE >> 20} MB")
        if most_bytes and size > most_bytes:
            raise _too_large(name, f"holds more than the limit of {most_bytes >> 20} MB")
        yield chunk
        chunk = file.read(_CHUNK) if len(chunk) == _CHUNK else b""  # One Ctrl-D must do.


def _too_large(name: str, problem: str) -> InputError:
    return InputError(f"{name} {problem}. Check the file, or give a shorter run.")

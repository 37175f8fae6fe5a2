"""From bytes, however an editor or a spreadsheet saved them, to text."""

import codecs
import io
from collections.abc import Iterator

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def unicode_encoding(data: bytes) -> str:
    """The encoding that a byte-order mark names, or that zero bytes give away; else UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    # A stray zero byte in a note does not make a file UTF-16.
    if 16 * abs(even - odd) > min(len(data), 4096):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """That is no guess about values: digits and column names are the same in all code pages."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fifocheck.cp1252", _as_windows_1252)


def _codec(data: bytes) -> tuple[str, str]:
    encoding = unicode_encoding(data)
    return encoding, "fifocheck.cp1252" if encoding.startswith("utf-8") else "replace"


def decode(data: bytes) -> str:
    """Whatever is not Unicode is read as Windows-1252."""
    return data.decode(*_codec(data))


def decode_lines(data: bytes) -> Iterator[str]:
    """As `decode`, one line at a time, whatever ends it."""
    return io.TextIOWrapper(io.BytesIO(data), *_codec(data))

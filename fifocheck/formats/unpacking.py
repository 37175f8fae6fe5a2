"""Files that are not plain text: gzip is opened, and the rest are named for what they are."""

import io
import re

from fifocheck.support.errors import InputError

_GZIP = b"\x1f\x8b"
_MOST_BYTES = 2**29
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


def unpacked(data: bytes, name: str) -> bytes:
    """The content decides, not the name, so this serves standard input too."""
    if data.startswith(_GZIP):
        data = _gunzip(data, name)
    for start, problem in _OTHER_KINDS.items():
        if re.match(start, data, re.DOTALL):
            raise InputError(f"{name} {problem}")
    return data


def _gunzip(data: bytes, name: str) -> bytes:
    import gzip
    import zlib

    content = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while content.write(stream.read(2**22)):
                if content.tell() > _MOST_BYTES:
                    raise InputError(f"{name} unpacks to over 512 MB. Give a shorter run.")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a truncated or damaged gzip file. Copy it again.") from error
    return content.getvalue()

"""The shape of an ITF trace, and what to say about a file that has another."""

import re
from typing import Annotated, Any

import msgspec
from msgspec import Raw, Struct, field

from fifocheck.formats.decoding import decode, unicode_encoding
from fifocheck.formats.text import shorten
from fifocheck.model.setting import MOST_PORTS
from fifocheck.support.errors import InputError

from .edits import Contradiction
from .writer import SOURCE, VARS, VERSION

_Count = Annotated[int, msgspec.Meta(ge=1, lt=10**18)]
_Index = Annotated[int, msgspec.Meta(ge=0, lt=10**18)]


class Integer(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    digits: str = field(name="#bigint")

    def __int__(self) -> int:
        if not re.fullmatch("[0-9]{1,18}", self.digits):
            raise Contradiction(f"{shorten(self.digits, 24)!r} is not a number from 0 to 10^18")
        return int(self.digits)


class PacketRecord(Struct, frozen=True, gc=False):
    """A packet in format 2. In format 1 it is an `Integer`, its work."""

    work: Integer
    value: Integer
    port: Integer


class Seen(Struct, frozen=True, gc=False):
    memory: str
    watched: Integer
    choice: bool
    premise: bool


class SlotState(Struct, gc=False):
    """Packets and marks stay raw: comparing bytes is much faster than decoding them."""

    arrivals: Raw
    tick: bool
    moves: tuple[str, ...]
    buffers: Raw
    marked: Raw
    memories: tuple[tuple[str, ...], ...]
    observations: tuple[Seen, ...]


class LaneHead(Struct):
    name: Annotated[str, msgspec.Meta(min_length=1)]
    opt: bool
    memory: str
    rival: bool = False


class Meta(Struct):
    source: str
    version: int
    B: _Count
    C: _Count
    k: _Count | None
    events: _Index
    lanes: Annotated[list[LaneHead], msgspec.Meta(min_length=1)]
    property: str
    statement: str
    restrictions: tuple[str, ...]
    violation: _Index | None
    broken: str
    values: Annotated[tuple[_Count, ...], msgspec.Meta(min_length=1)] = (1,)
    ports: Annotated[int, msgspec.Meta(ge=1, le=MOST_PORTS)] = 1
    opt_B: _Count | None = None
    opt_C: _Count | None = None


class File(Struct):
    meta: Meta = field(name="#meta")
    vars: list[str]
    states: Annotated[list[SlotState], msgspec.Meta(min_length=1)]
    loop: _Index | None = None


class _Label(Struct):
    """All that other versions and other tools' files are trusted to have in common with ours."""

    meta: dict[str, Any] = field(name="#meta", default_factory=dict)


def parse_file(data: bytes, name: str) -> File:
    """Raises `InputError` unless it is our format, and `Contradiction` if that is damaged."""
    if unicode_encoding(data) != "utf-8":
        data = decode(data).encode()
    try:
        file = msgspec.json.decode(data, type=File)
    except (ValueError, RecursionError) as error:
        # A cut, another tool or a newer version explains a mismatch better than its field does.
        label = _label(data, name)
        _check_label(label.get("source"), label.get("version"), name)
        raise Contradiction(str(error)) from None
    _check_label(file.meta.source, file.meta.version, name)
    if sorted(file.vars) != sorted(VARS):
        raise Contradiction(f"its vars are not {', '.join(VARS)}")
    return file


def _label(data: bytes, name: str) -> dict[str, Any]:
    try:
        return msgspec.json.decode(data, type=_Label).meta
    except msgspec.ValidationError:
        return {}
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a trace. Check the path.") from None
    except ValueError as error:
        if not re.match(rb"\s*({|$)", data):
            return {}
        raise InputError(
            f"{name} is truncated or is not valid JSON ({error}). Save the trace again."
        ) from None


def _check_label(source: object, version: object, name: str) -> None:
    if source != SOURCE:
        raise InputError(
            f"{name} is not a fifocheck trace. Give a file saved with --trace FILE.itf.json."
        )
    if isinstance(version, int | float) and version > VERSION:
        raise InputError(
            f"{name} has trace format version {version}, newer than this fifocheck reads "
            f"({VERSION}). Upgrade fifocheck."
        )
    if version not in (1, VERSION):
        raise Contradiction(f"its format version is {version!r}, not 1 or {VERSION}")

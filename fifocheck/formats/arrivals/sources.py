"""What `fifocheck replay` is given to run: a file, standard input, inline text or a name."""

import io
import os
import sys
from contextlib import suppress
from typing import Any, NamedTuple

from fifocheck.answers.trace import Trace, by_slot
from fifocheck.engines.replay.limits import MOST_HELD, MOST_WORK, require_size, require_within
from fifocheck.formats.decoding import decode
from fifocheck.formats.text import shorten
from fifocheck.formats.unpacking import is_json_object, read_unpacked, unpacked
from fifocheck.model.construction import Construction
from fifocheck.model.event import TICK
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import find, offered, split_reference, suggest

from .batches import Slots
from .inline import looks_inline, read_inline
from .table import ArrivalTable, read_table

Source = ArrivalTable | Trace | Construction

_TABLES = (".csv", ".tsv")
_LONGEST_INLINE = 17 * 2**20


class Sized(NamedTuple):
    """Arrivals, and the buffer to run them through."""

    arrivals: Slots
    B: int
    C: int
    summary: str = ""
    ignored_columns: tuple[str, ...] = ()


def open_source(reference: str, budget: Budget) -> Source:
    """A file that exists comes before any other reading of `reference`."""
    if reference == "-":
        stream = sys.stdin.buffer if sys.stdin else io.BytesIO()
        return _read(unpacked(stream, "Standard input", budget), "Standard input")
    path = os.path.expanduser(reference)
    if os.path.exists(path) and not os.path.isdir(path) and not path.lower().endswith(".py"):
        return _read(read_unpacked(reference, budget), reference)
    if looks_inline(reference):
        return ArrivalTable(read_inline(reference))
    if (parts := split_reference(reference)) and parts[0].lower().endswith(".py"):
        return find(Construction, reference)
    if os.path.isdir(path):
        raise InputError(f"{reference} is a folder. Give a table of arrivals or a saved trace.")
    try:
        return find(Construction, reference)
    except InputError:
        hint = suggest(reference.lower(), [known.name for known in offered(Construction)])
        raise InputError(
            f"There is no file or construction {shorten(reference, 200)!r}.{hint} Check the path, "
            'see `fifocheck list`, or write arrivals like "1 1 2; 2; ; 3x4".'
        ) from None


def _read(data: bytes, name: str) -> Source:
    kind = name.lower().removesuffix(".gz")
    if len(data) <= _LONGEST_INLINE and looks_inline(text := decode(data).strip()):
        # Other numbers may be a table that lost its header, so they are not guessed at.
        is_line = "\n" not in text and "\r" not in text and not kind.endswith(_TABLES)
        if is_line or text.startswith("["):
            return ArrivalTable(read_inline(text))
    if kind.endswith(".json") or is_json_object(data):
        from fifocheck.formats.itf.reader import from_itf

        return from_itf(data, name)
    return read_table(data, name)


def is_arrivals(path: str) -> bool:
    """Whether a file that is no trace was meant as a table of arrivals, sound or not."""
    with suppress(InputError):
        if os.path.isfile(os.path.expanduser(path)):
            if path.lower().removesuffix(".gz").endswith(_TABLES):
                return True
            return isinstance(_read(read_unpacked(path, Budget()), path), ArrivalTable)
    return False


def sized(source: Source, B: int | None, C: int | None, k: int | None, repeat: int | None) -> Sized:
    """Combine a source with the options. One that would have no effect is an error."""
    if k is not None and not isinstance(source, Construction):
        raise InputError("--k sizes a construction, and these arrivals are given. Leave it out.")
    if repeat is not None and not (isinstance(source, Trace) and source.loop is not None):
        raise InputError("--repeat needs a trace with a loop, as `fifocheck ratio` saves.")
    if isinstance(source, Trace):
        return Sized(_unrolled(source, repeat or 1), B or source.B, C or source.C)
    if B is None:
        raise InputError("Say how many packets the buffer holds, as in --B 4.")
    if not isinstance(source, Construction):
        return Sized(source.slots, B, C or 1, ignored_columns=source.ignored)
    if k is None:
        raise InputError(f"{source.name} is built for a size. Give the largest work, as in --k 6.")
    require_within("--B", B, MOST_HELD)
    require_within("--k", k, MOST_WORK)
    summary = f"{source.name}: {source.summary}" if source.summary else ""
    return Sized(source.arrivals(B, k), B, C or 1, summary)


def _unrolled(trace: Trace, rounds: int) -> Slots:
    start = len(trace.events) if trace.loop is None else trace.loop
    prefix, loop = list(trace.events[:start]), list(trace.events[start:])
    slots = prefix.count(TICK) + rounds * loop.count(TICK)
    require_size(slots, len(prefix) + rounds * len(loop) - slots)
    packets: list[Any] = list(trace.packets or trace.events)
    return by_slot(prefix + loop * rounds, packets[:start] + packets[start:] * rounds)

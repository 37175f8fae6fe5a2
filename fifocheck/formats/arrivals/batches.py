"""Equal packets that arrive together: a row of a table, or a word of the inline form."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from functools import cache

from fifocheck.engines.replay.limits import MOST_PACKETS, MOST_SLOTS, RANGES, require_size
from fifocheck.formats.text import shorten
from fifocheck.model.event import Packet
from fifocheck.support.errors import InputError

COLUMNS = {"slot": (1, MOST_SLOTS), **RANGES, "count": (0, MOST_PACKETS)}
"""The least and the most of each field of a batch."""
_DEFAULTS = {"slot": 0, "work": 1, "value": 1, "port": 0, "count": 1}
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[., '’])(?:\d{2,3}(?P=mark))*\d{3}(?P<rest>[.,]\d*)?")
_PLAIN = re.compile(r"-?\d+([.,]\d*)?([eE][+-]?\d+)?")

Batch = dict[str, int]
"""Those of its fields that were given."""
Slots = list[list[int | Packet]]
"""A packet of value 1 for port 0 may be just its work."""


def tidy(cell: str) -> str:
    """Without padding, invisible characters, and the quotes that keep a spreadsheet's cell text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
        cell = "".join(letter for letter in cell if unicodedata.category(letter) != "Cf")
    return cell.strip().removeprefix("=").strip("\"' \t\x1a")


def whole_number(cell: str, name: str) -> int:
    """Read 3, 3.0, 3,0, 3e0 or 1 000. Nothing is rounded, and nothing is guessed."""
    least, most = COLUMNS[name]
    if len(cell) < 10 and cell.isdecimal() and least <= int(cell) <= most:
        return int(cell)
    text = tidy(cell).removeprefix("+")
    shown = repr(shorten(text, 30))
    if not text:
        raise InputError(f"{name} is empty. Fill it in, or delete the row.")
    if _AMBIGUOUS.fullmatch(text):
        raise InputError(
            f"{name} {shown} could have a decimal or a thousands mark. Write it with digits only."
        )
    value = _decimal(text)
    if value is not None and value > most:
        raise InputError(f"{name} {shown} is above the limit of {most:,}. Use a smaller one.")
    if value is None or value < least or value != int(value):
        raise InputError(f"{name} must be a whole number of at least {least}, not {shown}.")
    return int(value)


def _decimal(text: str) -> Decimal | None:
    grouped = _GROUPED.fullmatch(text)
    if grouped and not (grouped["rest"] or "").startswith(grouped["mark"]):
        text = text.replace(grouped["mark"], "")
    try:
        return Decimal(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None
    except InvalidOperation:
        return None


def expand(batches: Iterable[Batch]) -> Slots:
    slots: Slots = []
    packets, packet = 0, cache(Packet)
    for batch in batches:
        slot, work, value, port, times = (_DEFAULTS | batch).values()
        packets += times
        require_size(slot, packets)
        if slot > len(slots):
            slots += [[] for _ in range(slot - len(slots))]
        slots[slot - 1] += [work if (value, port) == (1, 0) else packet(work, value, port)] * times
    return slots

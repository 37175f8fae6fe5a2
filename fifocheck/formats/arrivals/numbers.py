"""Whole numbers, as people and spreadsheets write them."""

import re
import unicodedata
from decimal import Decimal, InvalidOperation

from fifocheck.formats.text import shorten
from fifocheck.support.errors import InputError

_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[., '’])(?:\d{2,3}(?P=mark))*\d{3}(?P<rest>[.,]\d*)?")
_PLAIN = re.compile(r"-?\d+([.,]\d*)?([eE][+-]?\d+)?")


def tidy(cell: str) -> str:
    """Without padding, invisible characters, and the quotes that keep a spreadsheet's cell text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
        cell = "".join(letter for letter in cell if unicodedata.category(letter) != "Cf")
    return cell.strip().removeprefix("=").strip("\"' \t\x1a")


def whole_number(cell: str, name: str, least: int, most: int) -> int:
    """Read 3, 3.0, 3,0, 3e0 or 1 000. Nothing is rounded, and nothing is guessed."""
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

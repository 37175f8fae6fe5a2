"""Users' text, made harmless for each place where it is shown, and ways to lay it out."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from typing import TypeVar

K = TypeVar("K")
T = TypeVar("T")

_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(10), *range(11, 32), *range(127, 160))}
_MARKDOWN = {ord(mark): f"\\{mark}" for mark in "\\`*_[]<>|&~$#"}
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    # After a row's \\, a bare [ or * would be read as its option.
    **{mark: f"{{{mark}}}" for mark in "[]*"},
    **{mark: f"${mark}$" for mark in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "≈": r"$\approx$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "±": r"$\pm$",
    "∞": r"$\infty$",
    "→": r"$\to$",
    "⌊": r"$\lfloor$",
    "⌋": r"$\rfloor$",
    "₂": "$_2$",
    "ε": r"$\varepsilon$",
    "…": r"\dots{}",
}
_TYPESET_AS_IS = "[ -~ßæÆøØłŁ–—‘’“”]|[A-Za-z][\u0300-\u0304\u0308\u030a\u030c\u0327]"
_NUMBER = r"(?:[0-9]+(?:(?:\.\.|[.,/])[0-9]+)*|inf)"
_FIGURE = rf"\[{_NUMBER}, {_NUMBER}\]|(?:[BkC]=)?{_NUMBER}(?: ± {_NUMBER})?|[BkC]"
_MATH = rf"((?<![^\s(])(?:{_FIGURE})|(?<=\w)={_NUMBER})(?=[.,:;)]?(?:\s|$))"


def printable(text: str) -> str:
    """For a terminal: every control character but the newline is spelled out."""
    return text.translate(_CONTROLS)


def one_line(text: str) -> str:
    """As `printable`, for a name or a cell. The result can always be encoded as UTF-8."""
    return printable(text.replace("\n", " ")).encode(errors="backslashreplace").decode()


def markdown(text: str) -> str:
    return one_line(text).translate(_MARKDOWN)


def latex(text: str) -> str:
    """Needs no package. A character that pdfLaTeX may lack is given by its code point."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", one_line(text))))


def latex_with_math(text: str) -> str:
    """As `latex`, with numbers, intervals and sizes such as B=2..4 in math mode."""
    parts = re.split(_MATH, text)
    return "".join(_math(part) if odd % 2 else latex(part) for odd, part in enumerate(parts))


def _math(text: str) -> str:
    # The braces set a comma between thousands close, and give a leading = its usual space.
    text = re.sub("^=", "{}=", text) if "=" in text else re.sub(r",(?=\d)", "{,}", text)
    text = text.replace("..", r"{\ldots}").replace("inf", r"\infty").replace("±", r"\pm")
    return f"${text}$"


@cache
def _latex_character(character: str) -> str:
    is_common = ord(character) < 0x180 or character in "–—‘’“”"
    is_safe = is_common and re.fullmatch(_TYPESET_AS_IS, unicodedata.normalize("NFD", character))
    return _LATEX.get(character, character if is_safe else f"(U+{ord(character):04X})")


def csv_cell(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula. An apostrophe keeps it text."""
    text = one_line(text)
    is_number = re.fullmatch(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?", text)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) and not is_number else text


def width(text: str) -> int:
    """The columns that a terminal gives to `text`."""
    if text.isascii():
        return len(text)
    visible = (character for character in text if not unicodedata.combining(character))
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in visible)


def pad(text: str, columns: int, right: bool = False) -> str:
    space = " " * (columns - width(text))
    return space + text if right else text + space


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def grouped(pairs: Iterable[tuple[K, T]]) -> dict[K, list[T]]:
    """The items under their keys, in order of first appearance."""
    groups: dict[K, list[T]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups


def fill(items: Iterable[T], size: Callable[[T], int], room: int) -> list[list[T]]:
    """The items in lines, each as full as `room` allows."""
    lines: list[list[T]] = []
    left = -1
    for item in items:
        if size(item) > left:
            lines.append([])
            left = room
        lines[-1].append(item)
        left -= size(item)
    return lines

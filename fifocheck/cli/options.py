"""How an option is declared, and how its value is read."""

import argparse
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

from fifocheck.formats.text import shorten
from fifocheck.support.errors import InputError

Reader = Callable[[str], object]

_MOST_VALUES = 10_000
_MOST_DIGITS = 18


class _Once(argparse.Action):
    """Stores a value, and refuses a second one that differs. By default the last would win."""

    _given = False

    def __call__(self, _: object, seen: argparse.Namespace, value: object, *__: object) -> None:
        if self._given and getattr(seen, self.dest) != value:
            raise argparse.ArgumentError(self, "was given twice, but takes one value. Give it once")
        self._given = True
        setattr(seen, self.dest, value)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Each option makes a formatter. To find the terminal's width, that would import much.
        unmeasured = partial(argparse.HelpFormatter, width=80)
        super().__init__(**options, allow_abbrev=False, formatter_class=unmeasured)
        self.register("action", None, _Once)

    def format_help(self) -> str:
        self.formatter_class = argparse.HelpFormatter
        return super().format_help()

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def add(parser: Any, usage: str, about: str, read: Reader = str, **more: Any) -> None:
    """Give a parser or a group an argument, such as "--depth N", "--seed" or "trace TRACE".

    If `completes` is "Policy" or the like, the shell offers those names, and Python files.
    """
    name, _, metavar = usage.partition(" ")
    completes = more.pop("completes", None)
    action = parser.add_argument(name, metavar=metavar or None, help=about, type=read, **more)
    if completes:
        action.completer = partial(_names, completes)


def flag(parser: Any, name: str, about: str) -> None:
    """Add an option without a value. One such as --no-reduce makes `reduce` false."""
    action = "store_false" if name.startswith("--no-") else "store_true"
    parser.add_argument(name, dest=name[2:].removeprefix("no-"), action=action, help=about)


def _names(kind: str, prefix: str, **_: Any) -> list[str]:
    from argcomplete.completers import FilesCompleter

    import fifocheck
    from fifocheck.usercode.catalog import offered

    files = FilesCompleter(["py"])(prefix)
    return [*(item.name for item in offered(getattr(fifocheck, kind))), *files]


def count(text: str) -> int:
    """A whole number of at least 1."""
    if not (text.strip().isdecimal() and text.strip().strip("0")):
        raise ArgumentTypeError(f"needs a whole number of at least 1, not {shorten(text, 40)!r}")
    if (digits := len(text.strip())) > _MOST_DIGITS:
        raise ArgumentTypeError(f"a number of {digits} digits is too large. Choose a smaller one")
    return int(text)


class Sizes(list[int]):
    """The values of one option. A range of one value still prints as a range."""

    is_range = False


def sizes(text: str) -> Sizes:
    """4, 2..5, 2,4,8 or a mix."""
    values: dict[int, None] = {}
    for part in text.split(","):
        if re.fullmatch(r"\d+[-:]\d+", part):
            raise ArgumentTypeError(f"write the range {part} as {re.sub('[-:]', '..', part)}")
        first, dots, last = part.partition("..")
        low, high = count(first), count(last if dots else first)
        if low > high:
            raise ArgumentTypeError(f"the range {part} is empty; write {high}..{low}")
        if len(values) + high - low >= _MOST_VALUES:
            raise ArgumentTypeError(f"takes at most {_MOST_VALUES:,} values")
        values.update(dict.fromkeys(range(low, high + 1)))
    parsed = Sizes(values)
    parsed.is_range = "," in text or ".." in text
    return parsed


def seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < float("inf"):
            return float(text)
    raise ArgumentTypeError(f"needs a number of seconds above 0, not {text!r}")


def works(text: str) -> list[int | str]:
    return ["k" if part.strip().lower() == "k" else count(part) for part in text.split(",")]


def one_number(text: str) -> int:
    if "," in text or ".." in text:
        raise ArgumentTypeError("takes one number. Only --B, --k and --C take ranges")
    return count(text)


def sizes_or_any(text: str) -> Sizes | list[str]:
    if text.strip().lower() == "any":
        return ["any"]
    if "any" in text.lower():
        raise ArgumentTypeError("`any` covers every size, so give it alone")
    return sizes(text)


def fraction(text: str) -> object:
    from fractions import Fraction

    with suppress(ValueError, ZeroDivisionError):
        # An exponent such as 1e999999999 would take for ever to expand.
        if "e" not in text.lower() and (limit := Fraction(text)) >= 0:
            return limit
    raise ArgumentTypeError(f"needs a fraction or a decimal, such as 5/2 or 2.5, not {text!r}")

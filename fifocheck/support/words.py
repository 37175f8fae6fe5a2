"""Numbers in sentences, and the names of options as the reader knows them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_command_lines = 0
_VALUE = (
    r"(?:\d+(?:\.\.\d+|(?:[.,]\d+)*)|any|auto|explore|z3|both|random|(?<=policy )[\w-]+(?=,))\b"
)
_KEYWORDS = (
    "B|k|C|values|ports|opt-B|opt-C|timeout|max-memory|jobs|scheduler|resume|engine|depth|seed|"
    "smt2|certificate|against|policy|family|slots|runs|plot|max-burst|works|switch-on|switch-off"
)
_OPTION = rf"(?<![\w/-])--({_KEYWORDS}|paper|no-shortcut|no-reduce)(?![\w-])(?: ({_VALUE}))?"


def counted(number: int, noun: str) -> str:
    """As in "1 event" and "2,000 events"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def readable(number: Any) -> str:
    """Exact, unless it is a fraction too long to read, as a large harmonic number is."""
    too_long = getattr(number, "denominator", 1) > 10**12
    return f"about {float(number):.9g}" if too_long else str(number)


@contextmanager
def on_command_line() -> Iterator[None]:
    """Meanwhile the reader is at a shell, even if a public function is called, as by the audit."""
    global _command_lines
    _command_lines += 1
    try:
        yield
    finally:
        _command_lines -= 1


def for_caller(message: str) -> str:
    """Messages name options. A caller in Python gets keywords: `--engine z3` is `engine="z3"`."""
    if _command_lines:
        return message
    # A whole command, such as `fifocheck ratio --B 2`, is one to type at a shell.
    pattern = rf"`fifocheck [^`]*`|{_OPTION}( (?=--))?"
    return re.sub(
        pattern, lambda found: _keyword(*found.groups()) if found[1] else found[0], message
    )


def _keyword(option: str, value: str | None, more: str | None) -> str:
    if len(option) == 1 and not (value or more):
        return option
    if option.startswith("no-"):
        option, value = option.removeprefix("no-"), "False"
    elif option == "paper":
        value = "True"
    elif value and ".." in value:
        first, _, last = value.partition("..")
        value = f"range({first}, {int(last) + 1})"
    elif value and "," in value:
        value = f"[{value}]"
    elif value and value[0].isalpha():
        value = f'"{value}"'
    return f"{option.replace('-', '_')}={value or ''}{', ' if more else ''}"

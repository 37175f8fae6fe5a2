"""Options that several commands share."""

import re
import sys
from argparse import SUPPRESS, Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from fifocheck.formats.text import shorten
from fifocheck.support.errors import InputError
from fifocheck.support.status import progress_line

if TYPE_CHECKING:
    from fifocheck.support.budget import Budget

OUTPUTS = ("resume", "certificate", "plot", "pytest", "report", "save", "trace")
"""The options that name a file to write."""

_MOST_VALUES = 10_000
_MOST_DIGITS = 18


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


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"needs a number of seconds above 0, not {text!r}")


def _works(text: str) -> list[int | str]:
    return ["k" if part.strip().lower() == "k" else count(part) for part in text.split(",")]


def _one_number(text: str) -> int:
    if "," in text or ".." in text:
        raise ArgumentTypeError("takes one number. Only --B, --k and --C take ranges")
    return count(text)


def add_extras(parser: ArgumentParser, served: bool = True) -> None:
    """A command that cannot serve these still reads them, so that it can say what can."""
    group = parser.add_argument_group("values, ports and OPT's size") if served else parser
    for option, read, metavar, about in (
        ("--values", sizes, "LIST", "what a packet may be worth, such as 1,10"),
        ("--ports", _one_number, "N", "the FIFO queues that share the buffer, each with C cores"),
        ("--opt-B", _one_number, "N", "the packets that the rival holds (default: B)"),
        ("--opt-C", _one_number, "N", "the rival's cores (default: C)"),
    ):
        group.add_argument(option, type=read, metavar=metavar, help=about if served else SUPPRESS)


def extras_of(arguments: Namespace) -> dict[str, Any]:
    """The options of `add_extras` that were given."""
    from fifocheck.api.calls import extras_given
    from fifocheck.model.setting import EXTRAS

    return extras_given(**{name: getattr(arguments, name) for name in EXTRAS})


def add_budget(parser: ArgumentParser) -> None:
    """--json, --timeout and --max-memory, which every command that computes takes."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--timeout", type=_seconds, metavar="SECONDS", help="give up after this")
    parser.add_argument(
        "--max-memory", metavar="SIZE", help="such as 4G (default: 60%% of what is free)"
    )


@contextmanager
def budget_of(arguments: Namespace) -> "Iterator[Budget]":
    """The command's one budget, with a line of progress. Compute only inside this."""
    from fifocheck.support.budget import Budget

    supervisor = sys.modules.get(f"{__package__}.supervisor")
    with progress_line() as progress:
        if "budget" not in arguments:
            jobs = getattr(arguments, "jobs", None)
            arguments.budget = Budget(arguments.timeout, arguments.max_memory, threads=jobs)
        arguments.budget.progress = progress
        with supervisor.enforcing(arguments.budget) if supervisor else nullcontext():
            yield arguments.budget


def add_format(parser: ArgumentParser, about: str) -> None:
    formats = ("text", "csv", "markdown", "latex")
    parser.add_argument("--format", type=str.lower, choices=formats, help=about)


def check_format_and_plot(arguments: Namespace) -> None:
    """Refuse, before a long run, what could not be printed or drawn after it."""
    if arguments.json and arguments.format:
        raise InputError("--json and --format both say what to print. Give one of them.")
    if arguments.plot is not None:
        from fifocheck.formats.plots import check_plot_path

        check_plot_path(arguments.plot)


def sizes_or_any(text: str) -> Sizes | list[str]:
    if text.strip().lower() == "any":
        return ["any"]
    if "any" in text.lower():
        raise ArgumentTypeError("`any` covers every size, so give it alone")
    return sizes(text)


def add_restrictions(parser: ArgumentParser) -> None:
    parser.add_argument("--max-burst", type=count, metavar="N", help="at most N arrivals a slot")
    parser.add_argument("--works", type=_works, metavar="LIST", help="only this work, such as 1,k")


def completes(action: Action, kind: str) -> None:
    """Let the shell complete the names of a "Policy" or a "Property", and Python files."""

    def names(prefix: str, **_: Any) -> list[str]:
        from argcomplete.completers import FilesCompleter

        import fifocheck
        from fifocheck.usercode.catalog import offered

        files = FilesCompleter(["py"])(prefix)
        return [*(item.name for item in offered(getattr(fifocheck, kind))), *files]

    action.completer = names  # type: ignore[attr-defined]

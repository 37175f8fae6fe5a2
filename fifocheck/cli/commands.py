"""The list of commands, and the way from the words typed to one of them."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

from fifocheck import __version__
from fifocheck.support.errors import InputError

from .console import Exit, PatientStream
from .options import OUTPUTS

COMMANDS = {
    "list": "name the policies, properties and constructions",
    "verify": "prove a property for every arrival sequence, or find a shortest counterexample",
    "ratio": "compute a policy's exact competitive ratio",
    "best": "compute the best online FIFO policy, with a proof that none does better",
    "recheck": "check a certificate from ratio or best",
    "replay": "run policies side by side on given arrivals",
    "tui": "step through a trace, or pick a property to check",
    "audit": "check every statement of the paper",
    "simulate": "run policies on random ON-OFF traffic",
}


class _Once(argparse.Action):
    """Stores a value, and refuses a second one that differs. By default the last would win."""

    _given = False

    def __call__(self, _: object, seen: argparse.Namespace, value: object, *__: object) -> None:
        if self._given and getattr(seen, self.dest) != value:
            raise argparse.ArgumentError(self, "was given twice, but takes one value. Give it once")
        self._given = True
        setattr(seen, self.dest, value)


class _Parser(argparse.ArgumentParser):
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


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fifocheck",
        description="A model checker for packet-buffer policies.",
        epilog="Try: fifocheck verify lemma2 --B 4 --k 6",
    )
    parser.add_argument("--version", action="version", version=f"fifocheck {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    named = [name for name in COMMANDS if name in words]
    for name in named or COMMANDS:
        command = commands.add_parser(name, help=COMMANDS[name], description=COMMANDS[name])
        if named:
            module = import_module(f".{name}", __package__)
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def dispatch(words: Sequence[str]) -> int:
    if "_ARGCOMPLETE" in os.environ:
        import argcomplete

        argcomplete.autocomplete(_parser(os.environ.get("COMP_LINE", "").split()))
    if words and not words[0].startswith("-") and words[0] not in COMMANDS:
        from fifocheck.usercode.catalog import suggest

        hint = suggest(words[0], list(COMMANDS))
        raise InputError(f"Unknown command {words[0]!r}.{hint} See `fifocheck --help`.")
    parser = _parser(words[:1])
    try:
        arguments = parser.parse_args(words)
    except SystemExit:  # After --help or --version.
        return Exit.OK
    if "run" not in arguments:
        parser.print_help(sys.stderr)
        return Exit.BAD_INPUT
    arguments.words = words
    saves = any(getattr(arguments, name, None) for name in OUTPUTS)
    patient = PatientStream(sys.stdout)
    with redirect_stdout(patient) if saves and not sys.stdout.isatty() else nullcontext():
        code: int = arguments.run(arguments)
        sys.stdout.flush()
    if patient.broken:
        raise patient.broken
    return code

"""The command line: one thin module for each command.

A command module has `configure(parser)` and `run(arguments) -> exit code`. It imports engines
inside `run`, so that `--help` and completion stay quick.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from fifocheck import __version__
from fifocheck.support.errors import InputError, InternalError, OutOfBudget

from .console import Exit, complain

COMMANDS = {
    "list": "name the policies, properties and constructions",
    "verify": "prove a property for every arrival sequence, or find a shortest counterexample",
    "ratio": "compute a policy's exact competitive ratio",
    "recheck": "check a ratio's certificate",
    "replay": "run policies side by side on given arrivals",
    "tui": "step through a trace, or pick a property to check",
    "audit": "check every statement of the paper",
    "simulate": "run policies on random ON-OFF traffic",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fifocheck",
        description="A model checker for packet-buffer policies.",
        epilog="Try: fifocheck verify lemma2 --B 4 --k 6",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"fifocheck {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in words:
            module = import_module(f".{name}", __name__)
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _dispatch(words: Sequence[str]) -> int:
    if "_ARGCOMPLETE" in os.environ:
        import argcomplete

        argcomplete.autocomplete(_parser(os.environ.get("COMP_LINE", "").split()))
    if words and not words[0].startswith("-") and words[0] not in COMMANDS:
        from fifocheck.usercode.catalog import suggest

        hint = suggest(words[0], [*COMMANDS])  # In this package, `list` is a module.
        raise InputError(f"Unknown command {words[0]!r}.{hint} See `fifocheck --help`.")
    parser = _parser(words[:1])
    arguments = parser.parse_args(words)
    if "run" not in arguments:
        parser.print_help(sys.stderr)
        return Exit.BAD_INPUT
    code: int = arguments.run(arguments)
    sys.stdout.flush()
    return code


def main(words: Sequence[str] | None = None) -> int:
    """Run one command, and turn whatever goes wrong into a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return int(_dispatch(sys.argv[1:] if words is None else words))
    except InputError as error:
        return complain(str(error), Exit.BAD_INPUT)
    except (OutOfBudget, MemoryError) as stop:
        return complain(f"Not decided. {str(stop) or 'Time or memory ran out.'}", Exit.UNDECIDED)
    except KeyboardInterrupt:
        return complain("Interrupted.", Exit.INTERRUPTED)
    except BrokenPipeError:
        # The reader left, as `head` does. Python's last flush must not fail as well.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.BROKEN_PIPE
    except SystemExit:
        raise
    except BaseException as error:  # Python's own exit code, 1, would read as "refuted".
        if os.environ.get("FIFOCHECK_DEBUG"):
            raise
        text = str(error) if isinstance(error, InternalError) else repr(error)
        advice = "This is a fault in fifocheck. Please report it; FIFOCHECK_DEBUG=1 shows where."
        return complain(f"{text}\n{advice}", Exit.FAULT)

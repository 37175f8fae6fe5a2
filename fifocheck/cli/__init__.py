"""The command line: one thin module for each command.

A command module has `configure(parser)` and `run(arguments) -> exit code`. It imports engines
inside `run`, so that `--help` and completion stay quick.
"""

import io
import os
import sys
from collections.abc import Sequence

from fifocheck.support.errors import InputError, InternalError, OutOfBudget

from .commands import dispatch
from .console import Exit, complain


def main(words: Sequence[str] | None = None) -> int:
    """Run one command, and turn whatever goes wrong into a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return int(dispatch(sys.argv[1:] if words is None else words))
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

"""The command line: one thin module for each command.

A command module has `configure(parser)` and `run(arguments) -> exit code`. It imports engines
inside `run`, so that `--help` and completion stay quick.
"""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence

from fifocheck.support.errors import InputError, InternalError, OutOfBudget

from .commands import dispatch
from .console import Exit, complain, discard

# Files report their own errors, so one of these that gets this far comes from our output.
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


def main(words: Sequence[str] | None = None) -> int:
    """Run one command, and turn whatever goes wrong into a message and an exit code."""
    _prepare_streams()
    if words is None:
        atexit.register(gc.freeze)  # Collecting garbage at the very end would only delay the exit.
    try:
        return _run(sys.argv[1:] if words is None else words)
    except InputError as error:
        return complain(str(error), Exit.BAD_INPUT)
    except (OutOfBudget, MemoryError) as stop:
        return complain(f"Not decided. {str(stop) or 'Time or memory ran out.'}", Exit.UNDECIDED)
    except KeyboardInterrupt:
        return complain("Interrupted.", Exit.INTERRUPTED)
    except BrokenPipeError:
        discard(sys.stdout)  # The reader left, as `head` does.
        return Exit.BROKEN_PIPE
    except SystemExit:
        raise
    except BaseException as error:  # Python's own exit code, 1, would read as "refuted".
        if os.environ.get("FIFOCHECK_DEBUG"):
            raise
        text = str(error) if isinstance(error, InternalError) else repr(error)
        advice = "This is a fault in fifocheck. Please report it; FIFOCHECK_DEBUG=1 shows where."
        return complain(f"{text}\n{advice}", Exit.FAULT)


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        # Python has None for a stream that was closed, as by `>&-`.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _run(words: Sequence[str]) -> int:
    try:
        try:
            return int(dispatch(words))
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in _CANNOT_WRITE:
            raise
        discard(sys.stdout)
        raise InputError(
            f"Cannot write the output: {error.strerror}. Make room, or send it elsewhere."
        ) from error

"""The command line. `commands.py` declares each command, and the module of its name has `run`."""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout, suppress
from importlib import import_module

from fifocheck.support.errors import InputError, InternalError, OutOfBudget
from fifocheck.support.machine import lack_of_memory, room_below_ulimits
from fifocheck.support.words import on_command_line

from .commands import OUTPUTS, parse
from .console import Exit, PatientStream, complain, discard

# Files report their own errors, so one of these that gets this far comes from our output.
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


def main(words: Sequence[str] | None = None) -> int:
    """Run one command. With no `words`, the process is ours, and ends with the command."""
    _prepare_streams()
    if words is not None:
        return _exit_code(words)
    atexit.register(gc.freeze)  # Collecting garbage at the very end would only delay the exit.
    gc.set_threshold(50_000, 4)  # At the usual pace, collecting takes a tenth of a short run.
    # We never use its threads, and under a ulimit it exits with code 1 if it cannot start them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = sys.argv[1:]
    # The built-in models always stop when told to, so they start without a supervisor.
    own_code = any(".py:" in word.lower() for word in words)
    if sys.platform == "linux" and (own_code or any(room_below_ulimits())):
        from . import supervisor

        supervisor.fork()
        supervisor.finished(code := _exit_code(words))
    else:
        code = _exit_code(words)
    threading = sys.modules.get("threading")
    if threading and any(not thread.daemon for thread in threading.enumerate()[1:]):
        # Python would wait for a thread that a model file has started.
        atexit._run_exitfuncs()
        os._exit(code)
    return code


def _run(words: Sequence[str]) -> int:
    try:
        arguments = parse(words)
    except SystemExit as after_help:
        return Exit.BAD_INPUT if after_help.code else Exit.OK
    saves = any(getattr(arguments, name) for name in OUTPUTS)
    patient = PatientStream(sys.stdout)
    with redirect_stdout(patient) if saves and not sys.stdout.isatty() else nullcontext():
        code: Exit = import_module(f".{arguments.command}", __name__).run(arguments)
        sys.stdout.flush()
    if patient.broken:
        raise patient.broken
    return code


def _exit_code(words: Sequence[str]) -> int:
    """Turn whatever goes wrong into a message and an exit code."""
    try:
        try:
            with on_command_line():
                return int(_run(words))
        finally:
            sys.stdout.flush()
    except InputError as error:
        return complain(str(error), Exit.BAD_INPUT)
    except (OutOfBudget, MemoryError) as stop:
        reason = str(stop) or lack_of_memory() or "Time or memory ran out."
        return complain(f"Not decided. {reason}", Exit.UNDECIDED)
    except KeyboardInterrupt:
        return complain("Interrupted.", Exit.INTERRUPTED)
    except BrokenPipeError:
        discard(sys.stdout)  # The reader left, as `head` does.
        return Exit.BROKEN_PIPE
    except BaseException as error:  # Python's own exit code, 1, would read as "refuted".
        return _unforeseen(error)


def _unforeseen(error: BaseException) -> int:
    from fifocheck.support.budget import hidden_lack_of_memory

    if isinstance(error, OSError) and error.errno in _CANNOT_WRITE:
        discard(sys.stdout)
        problem = f"Cannot write the output: {error.strerror}. Make room, or send it elsewhere."
        return complain(problem, Exit.BAD_INPUT)
    if os.environ.get("FIFOCHECK_DEBUG"):
        sys.excepthook(type(error), error, error.__traceback__)
    if cause := hidden_lack_of_memory(error):
        return complain(f"Not decided. {cause}", Exit.UNDECIDED)
    if isinstance(error, FileNotFoundError) and not _has_working_folder():
        return complain("The working folder was deleted. Change to another one.", Exit.BAD_INPUT)
    text = str(error) if isinstance(error, InternalError) else repr(error)
    advice = "This is a fault in fifocheck. Please report it; FIFOCHECK_DEBUG=1 shows where."
    return complain(f"{text}\n{advice}", Exit.FAULT)


def _has_working_folder() -> bool:
    with suppress(OSError):
        return bool(os.getcwd())
    return False


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        # Python has None for a stream that was closed, as by `>&-`.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

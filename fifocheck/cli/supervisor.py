"""Ends a command that cannot end itself. It needs Linux.

Python cannot interrupt a loop inside a built-in, and a library that lacks memory may exit with any
code. So the command forks. The child does the work, and the parent watches it and gives the code.
"""

import ctypes
import faulthandler
import math
import mmap
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from fifocheck.support.blame import is_own_file
from fifocheck.support.budget import Budget
from fifocheck.support.machine import end_with_parent, resident_memory, room_below_ulimits

from .console import Exit, complain

_POLL_SECONDS = 0.1
# Polls past a limit, for a child that runs no Python at all, and for one that may yet wind up.
_SILENT_POLLS, _MOST_POLLS = 8, 50
_M_ARENA_MAX = -8
_FORWARDED = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class _Shared(ctypes.Structure):
    """What the child tells its parent. The limits apply only while `computing`."""

    _fields_ = (
        ("computing", ctypes.c_bool),
        ("deadline", ctypes.c_double),
        ("max_memory", ctypes.c_double),
        ("heartbeat", ctypes.c_double),
        ("code", ctypes.c_int),
    )


_shared = _Shared.from_buffer(mmap.mmap(-1, ctypes.sizeof(_Shared)))


def fork() -> None:
    """Returns in the child. If the system allows no further process, this one does the work."""
    _shared.code, parent = -1, os.getpid()
    if any(room_below_ulimits()):
        # Otherwise glibc reserves 64 MB of address space for each thread, here and in workers.
        os.environ.setdefault("MALLOC_ARENA_MAX", "1")
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    with suppress(OSError):
        stacks, sink = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If it is ignored, the status is lost.
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGCHLD, *_FORWARDED})
        try:
            if child := os.fork():
                _supervise(child, stacks)
            end_with_parent(parent)
            faulthandler.register(signal.SIGUSR1, sink)
            if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                signal.signal(signal.SIGINT, _Interrupt())
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def finished(code: int) -> None:
    _shared.code = code


@contextmanager
def enforcing(budget: Budget) -> Iterator[None]:
    done = threading.Event()

    def beat() -> None:
        while not done.wait(_POLL_SECONDS):
            _shared.heartbeat += 1

    threading.Thread(target=beat, daemon=True).start()
    _shared.deadline, _shared.max_memory = time.monotonic() + budget.remaining, budget.max_memory
    _shared.computing = True
    try:
        yield
    finally:
        _shared.computing = False
        done.set()


class _Interrupt:
    """Ctrl-C comes twice: from the terminal, and from the parent."""

    _last = -math.inf

    def __call__(self, *_: object) -> None:
        before, self._last = self._last, time.monotonic()
        if self._last - before > 3 * _POLL_SECONDS:
            raise KeyboardInterrupt


def _supervise(child: int, stacks: int) -> NoReturn:
    received, overdue, silent, lingering, heartbeat = 0, 0, 0, 0, 0.0
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        if news := signal.sigtimedwait({signal.SIGCHLD, *_FORWARDED}, _POLL_SECONDS):
            if news.si_signo in _FORWARDED and signal.getsignal(news.si_signo) != signal.SIG_IGN:
                os.kill(child, received := news.si_signo)
            continue
        lingering += _shared.code >= 0
        if lingering >= _MOST_POLLS:
            os.kill(child, signal.SIGKILL)  # It has answered, and is stuck in an exit handler.
        message, code = _passed_limit(child, received)
        overdue = overdue + 1 if message else 0
        silent, heartbeat = silent + 1 if heartbeat == _shared.heartbeat else 0, _shared.heartbeat
        if min(overdue, silent) >= _SILENT_POLLS or overdue >= _MOST_POLLS:
            place = _place_of(child, stacks)
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            _leave(f"{message}{place}", code)
    status = os.waitstatus_to_exitcode(ended[1])
    if _shared.code >= 0:
        os._exit(_shared.code)
    if received and status == -received:
        signal.signal(received, signal.SIG_DFL)
        signal.raise_signal(received)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {received})
    how = f"was killed by signal {-status}" if status < 0 else f"exited with code {status}"
    if (limited := any(room_below_ulimits())) or status == -signal.SIGKILL:
        advice = "Raise the shell's `ulimit` on memory." if limited else "Try a smaller size."
        _leave(
            f"Not decided. The process {how}, perhaps for lack of memory. {advice}", Exit.UNDECIDED
        )
    _leave(f"The process {how} before it had an answer, in your code or a library.", Exit.FAULT)


def _passed_limit(child: int, received: int) -> tuple[str, Exit]:
    if _shared.computing:
        if received:
            return "Interrupted.", Exit.INTERRUPTED
        if time.monotonic() > _shared.deadline:
            return "Not decided. The time limit ran out.", Exit.UNDECIDED
        if resident_memory(child) > _shared.max_memory:
            return "Not decided. The memory limit ran out.", Exit.UNDECIDED
    return "", Exit.OK


def _place_of(child: int, stacks: int) -> str:
    """A sentence on the user's line that the child is in, if it is in one."""
    os.kill(child, signal.SIGUSR1)
    time.sleep(_POLL_SECONDS)
    with suppress(OSError):
        main_thread = os.read(stacks, 2**16).decode(errors="replace").split("\n\n")[-1]
        for file, line in re.findall(r'File "(.+)", line (\d+)', main_thread)[:1]:
            if not (is_own_file(file) or file.startswith((sys.prefix, sys.base_prefix))):
                return f" The code at {file}:{line} could not be stopped: it may never return."
    return ""


def _leave(message: str, code: Exit) -> NoReturn:
    with suppress(OSError):  # It would read as a failure to fork, and the command would run again.
        if sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr)  # The child's line of progress.
    os._exit(complain(message, code))

"""Limits on time and memory, progress reports, warnings, and cancelling."""

import ctypes
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

from .errors import InputError, InternalError, Limit, OutOfBudget, plain_integer, require_count
from .machine import free_memory, lack_of_memory, resident_memory, room_below_ulimits, usable_cores
from .status import Progress, print_warning, progress_line
from .words import for_caller

_POLL_SECONDS = 0.1
_SAFE_SHARE = 0.6
_MOST_THREADS = 16
"""Unless there are more cores than that."""
_UNITS = {"K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}


class Budget:
    """One run's allowance. The clock starts when it is made.

    Engines call `check` often, `reserve` before they allocate much, and `report` as they go.
    `max_memory` bounds the resident size of the whole process. Warnings go to stderr, unless
    `on_warning` takes each one's text and topic.
    """

    def __init__(
        self,
        timeout: float | None = None,
        max_memory: int | str | None = None,
        progress: Progress | None = None,
        *,
        on_warning: Callable[[str, str], None] | None = None,
        threads: int | None = None,
    ) -> None:
        if timeout is not None and not (isinstance(timeout, int | float) and timeout > 0):
            raise InputError(f"The timeout must be a number of seconds above 0, not {timeout!r}.")
        self.timeout = timeout
        self.max_memory = safe_memory() if max_memory is None else parse_memory(max_memory)
        self.memory_was_given = max_memory is not None
        self.more_memory = "Raise --max-memory."
        """How the user can get more. Every message about the memory limit ends with this."""
        if max_memory is None and any(room <= free_memory() for room in room_below_ulimits()):
            self.more_memory = "Raise the shell's `ulimit` on memory, which it follows."
        self.reason = ""
        """Why the run must stop. Empty while it may go on."""
        self.limit: Limit | None = None
        """The limit behind `reason`, or behind the last stop that was explained."""
        self.stage = ""
        """What each report of progress begins with."""
        self.progress = progress
        self._on_warning = on_warning
        self._warned: set[str] = set()
        self._threads = None if threads is None else require_count("jobs", plain_integer(threads))
        self._whole: Budget | None = None
        self._out_of_time = ""
        self._clock = time.monotonic
        self._started: float | None = time.monotonic()
        self._next_poll = self._next_report = 0.0
        self._guarded = False

    @property
    def elapsed(self) -> float:
        now, started = self._clock(), self._started
        if started is None:
            started = self._started = now
        return now - started

    @property
    def remaining(self) -> float:
        own = math.inf if self.timeout is None else max(0.0, self.timeout - self.elapsed)
        return min(own, self._whole.remaining) if self._whole else own

    @property
    def threads(self) -> int:
        """How many threads the run may keep busy: --jobs, its share in a sweep, or every core."""
        if self._threads is None:
            self._threads = self._whole.threads if self._whole else usable_cores()
        elif self._threads > _MOST_THREADS:
            self._threads = min(self._threads, max(_MOST_THREADS, usable_cores()))
        return self._threads

    def cancel(self) -> None:
        """Stop the whole run. Any thread may call this."""
        if self._whole:
            self._whole.cancel()
        elif not self.reason:
            self.limit, self.reason = Limit.CANCELLED, "The run was cancelled."

    def check(self) -> None:
        if self.spent():
            raise OutOfBudget(self.reason, self.limit)

    def spent(self) -> bool:
        if self._whole and self._whole.spent():
            self.reason, self.limit = self._whole.reason, self._whole.limit
        if not self.reason and self.timeout is not None and self.elapsed >= self.timeout:
            self.limit, self.reason = Limit.TIME, self.time_reason()
        if not (self.reason or self._whole) and self.elapsed >= self._next_poll:
            self._next_poll = self.elapsed + _POLL_SECONDS
            if resident_memory() > self.max_memory:
                self.limit, self.reason = Limit.MEMORY, self._memory_reason()
        return bool(self.reason)

    def reserve(self, size: int) -> None:
        """Refuse, before it happens, an allocation that would pass the limit."""
        if resident_memory() + size > self.max_memory:
            raise OutOfBudget(self._memory_reason(), Limit.MEMORY)

    def report(self, text: str) -> None:
        if self.progress and self.elapsed >= self._next_report:
            self._next_report = self.elapsed + _POLL_SECONDS
            self.progress(self.stage + text)

    def warn(self, text: str, topic: str = "") -> None:
        """Tell the user at once, but only once for each topic, even over the sizes of a sweep.

        The topic is the text itself, so give one if the text differs from size to size.
        """
        if (topic := topic or text) in self._warned:
            return
        self._warned.add(topic)
        if self._on_warning:
            self._on_warning(text, topic)
        else:
            print_warning(for_caller(text))

    @contextmanager
    def without_warnings(self) -> Iterator[None]:
        usual, self._on_warning = self._on_warning, lambda text, topic: None
        try:
            yield
        finally:
            self._on_warning = usual

    def explain(self, stop: OutOfBudget | MemoryError) -> str:
        """Note which limit stopped the run, and put that in words."""
        if isinstance(stop, MemoryError):
            self.limit = Limit.MEMORY
            return lack_of_memory() or "The machine ran out of memory. Try a smaller size."
        self.limit = stop.limit or self.limit
        return str(stop) or self.reason

    def recover(self) -> None:
        """Let other work go on, once the work that ran out of memory has freed it."""
        if self._whole:
            self._whole.recover()
        if self.limit in (Limit.MEMORY, Limit.SIZE):
            self.reason, self.limit = "", None

    def part(
        self,
        seconds: float = math.inf,
        reason: str = "Its share of the time ran out. Raise --timeout.",
        *,
        clock: Callable[[], float] | None = None,
    ) -> "Budget":
        """A budget that ends with this one, or after `seconds`, for `reason`. This one may go on.

        As a context manager it also recovers, at its end, from a lack of memory.
        """
        part = Budget(None, self.max_memory, self.report, on_warning=self.warn)
        part.timeout = None if seconds == math.inf else seconds
        part._whole, part._out_of_time, part.more_memory = self, reason, self.more_memory
        part.memory_was_given = self.memory_was_given
        part._clock = clock or time.monotonic
        part._started = part._clock()
        return part

    def restart(self) -> None:
        """Give a part all its time again. This is cheap: the clock is read at the next check."""
        self._started, self.reason, self.limit = None, "", None

    def __enter__(self) -> Self:
        (self._whole or self).check()
        return self

    def __exit__(self, *_: object) -> None:
        (self._whole or self).recover()

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Also stop Python code that never calls `check`, such as a policy in an endless loop."""
        if self._guarded:
            yield
            return
        target, done, lock = threading.get_ident(), threading.Event(), threading.Lock()
        can_wake, interrupted, report = _allow_waking(), False, sys.unraisablehook

        def watch() -> None:
            nonlocal interrupted
            while not done.wait(_POLL_SECONDS):
                # The pause lets code that does call `check` stop at a point of its own choosing.
                if self.spent() and not done.wait(4 * _POLL_SECONDS):
                    with lock:
                        if not done.is_set():
                            interrupted = True
                            # If it lands in a finaliser, Python would print it and go on.
                            sys.unraisablehook = lambda _: None
                            _interrupt(target, can_wake)

        threading.Thread(target=watch, daemon=True).start()
        self._guarded = True
        try:
            yield
        except Exception as error:
            if not interrupted:
                raise
            # A library may turn the interruption into an error of its own, as an import does.
            raise OutOfBudget(self.reason, self.limit) from error
        finally:
            with lock:
                done.set()
                self._guarded = False
                if interrupted:
                    sys.unraisablehook = report

    def time_reason(self) -> str:
        return (
            self._out_of_time or f"The time limit of {self.timeout:g} s ran out. Raise --timeout."
        )

    def _memory_reason(self) -> str:
        return f"The memory limit of {format_memory(self.max_memory)} ran out. {self.more_memory}"


def _allow_waking() -> bool:
    """Whether SIGURG, which is otherwise ignored, will break this thread's sleep or wait."""
    if threading.current_thread() is not threading.main_thread() or sys.platform == "win32":
        return False
    if signal.getsignal(signal.SIGURG) == signal.SIG_DFL:
        signal.signal(signal.SIGURG, _wake)
    return signal.getsignal(signal.SIGURG) is _wake


def _wake(*_: object) -> None:
    """Python raises a thread's pending exception as soon as that runs any code, such as this."""


def _interrupt(thread: int, wake: bool) -> None:
    raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc
    raise_in_thread(ctypes.c_ulong(thread), ctypes.py_object(OutOfBudget))
    if wake:
        signal.pthread_kill(thread, signal.SIGURG)


@contextmanager
def budget_with_progress(
    timeout: float | None, max_memory: int | str | None, jobs: int | None = None
) -> Iterator[Budget]:
    """The budget of one call from Python. Long work shows progress on a terminal or in a cell."""
    try:
        with progress_line(from_python=True) as progress:
            yield Budget(timeout, max_memory, progress, threads=jobs)
    except (InputError, TimeoutError) as error:
        error.args = tuple(for_caller(text) if type(text) is str else text for text in error.args)
        raise


def hidden_lack_of_memory(error: BaseException) -> str:
    """A message if a ulimit explains the error, such as a library or a thread that cannot start."""
    return "" if isinstance(error, InputError | InternalError | OutOfBudget) else lack_of_memory()


def parse_memory(size: int | str) -> int:
    """Bytes, from a number or from text such as "4G" or "512 MB"."""
    text = str(size).strip().upper().removesuffix("B").removesuffix("I")
    unit = _UNITS.get(text[-1:], 1)
    with suppress(ValueError, OverflowError):
        if (parsed := int(float(text[:-1] if unit > 1 else text) * unit)) >= 2**10:
            return parsed
    raise InputError(f"Cannot read the memory limit {size!r}. Give a unit, as in 4G or 512M.")


def format_memory(size: float) -> str:
    name, unit = next(((n, u) for n, u in reversed(_UNITS.items()) if size >= u), ("", 1))
    return f"{size / unit:.4g} {name}B"


def safe_memory() -> int:
    """What this process holds already, and a safe share of what is free."""
    return resident_memory() + int(_SAFE_SHARE * free_memory())

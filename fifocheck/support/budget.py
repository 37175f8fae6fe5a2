"""Limits on time and memory, progress reports, warnings, and cancelling."""

import ctypes
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from .errors import InputError, Limit, OutOfBudget
from .machine import free_memory, resident_memory, usable_cores
from .status import Progress, print_warning, progress_if_slow

MORE_MEMORY = "Raise --max-memory."

_POLL_SECONDS = 0.1
_SAFE_SHARE = 0.6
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
        self.more_memory = MORE_MEMORY
        """How the user can get more. Every message about the memory limit ends with this."""
        self.reason = ""
        """Why the run must stop. Empty while it may go on."""
        self.limit: Limit | None = None
        """The limit behind `reason`, or behind the last stop that was explained."""
        self._progress = progress
        self._on_warning = on_warning
        self._warned: set[str] = set()
        self._threads = threads
        self._started = time.monotonic()
        self._next_poll = self._next_report = 0.0
        self._guarded = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return math.inf if self.timeout is None else max(0.0, self.timeout - self.elapsed)

    @property
    def threads(self) -> int:
        """How many threads the run may keep busy: every usable core, or its share in a sweep."""
        self._threads = self._threads or usable_cores()
        return self._threads

    def cancel(self) -> None:
        """Stop the run. Any thread may call this."""
        if not self.reason:
            self._stop(Limit.CANCELLED, "The run was cancelled.")

    def check(self) -> None:
        if self.spent():
            raise OutOfBudget(self.reason, self.limit)

    def spent(self) -> bool:
        if not self.reason and self.remaining == 0:
            self._stop(Limit.TIME, self.time_reason())
        if not self.reason and self.elapsed >= self._next_poll:
            self._next_poll = self.elapsed + _POLL_SECONDS
            if resident_memory() > self.max_memory:
                self._stop(Limit.MEMORY, self._memory_reason())
        return bool(self.reason)

    def reserve(self, size: int) -> None:
        """Refuse, before it happens, an allocation that would pass the limit."""
        if resident_memory() + size > self.max_memory:
            raise OutOfBudget(self._memory_reason(), Limit.MEMORY)

    def report(self, text: str) -> None:
        if self._progress and self.elapsed >= self._next_report:
            self._next_report = self.elapsed + _POLL_SECONDS
            self._progress(text)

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
            print_warning(text)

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
            return "The machine ran out of memory. Try a smaller size."
        self.limit = stop.limit or self.limit
        return str(stop) or self.reason

    def recover(self) -> None:
        """Let other work go on, once the work that ran out of memory has freed it."""
        if self.limit in (Limit.MEMORY, Limit.SIZE):
            self.reason, self.limit = "", None

    @contextmanager
    def part(self, seconds: float = math.inf) -> "Iterator[Budget]":
        """A budget for one of several tries. When it runs out, this one may go on."""
        self.check()
        try:
            yield _Portion(self, seconds)
        finally:
            self.recover()

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Also stop Python code that never calls `check`, such as a policy in an endless loop."""
        if self._guarded:
            yield
            return
        target = ctypes.c_ulong(threading.get_ident())
        done, lock = threading.Event(), threading.Lock()
        interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc

        def watch() -> None:
            while not done.wait(_POLL_SECONDS):
                # The pause lets code that does call `check` stop at a point of its own choosing.
                if self.spent() and not done.wait(4 * _POLL_SECONDS):
                    with lock:
                        if not done.is_set():
                            interrupt(target, ctypes.py_object(OutOfBudget))

        self._guarded = True
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            with lock:
                done.set()
                self._guarded = False

    def _stop(self, limit: Limit, reason: str) -> None:
        self.limit, self.reason = limit, reason

    def time_reason(self) -> str:
        return f"The time limit of {self.timeout:g} s ran out. Raise --timeout."

    def _memory_reason(self) -> str:
        return f"The memory limit of {format_memory(self.max_memory)} ran out. {self.more_memory}"


class _Portion(Budget):
    def __init__(self, whole: Budget, seconds: float) -> None:
        timeout = None if seconds == math.inf else max(seconds, _POLL_SECONDS)
        super().__init__(
            timeout, whole.max_memory, whole.report, on_warning=whole.warn, threads=whole.threads
        )
        self._whole, self.more_memory = whole, whole.more_memory

    def cancel(self) -> None:
        self._whole.cancel()

    def spent(self) -> bool:
        if self._whole.spent():
            self.reason, self.limit = self._whole.reason, self._whole.limit
        return super().spent()

    def time_reason(self) -> str:
        return "Its share of the time ran out. Raise --timeout."


@contextmanager
def budget_with_progress(timeout: float | None, max_memory: int | str | None) -> Iterator[Budget]:
    """The budget of one call from Python. Long work shows progress on a terminal or in a cell."""
    with progress_if_slow() as progress:
        yield Budget(timeout, max_memory, progress)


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

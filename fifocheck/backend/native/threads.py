"""Runs kernels side by side. Machine code does not hold the interpreter's lock."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Threads:
    """The caller's own thread, and `count - 1` more."""

    def __init__(self, count: int) -> None:
        self._pool = None
        if count > 1:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(count - 1)

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """If this raises, some calls may still be running until `close`."""
        try:
            others = [self._pool.submit(function, item) for item in items[1:] if self._pool]
        except RuntimeError:
            raise MemoryError("No thread could be started.") from None
        return [function(items[0]), *(other.result() for other in others)]

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()

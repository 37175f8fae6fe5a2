"""State that all threads of a process share, and how one call may change it for a while."""

import io
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

SETTINGS_LOCK = threading.RLock()
"""Hold it to change warning filters or the like, which are put back wrongly if threads overlap."""

_stdout_lock = threading.Lock()
_diverted: list[int] = []


class _Stdout:
    """Stands in for `sys.stdout`. To some threads it is `sys.stderr`."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        is_diverted = threading.get_ident() in _diverted
        return getattr(sys.stderr or io.StringIO() if is_diverted else self.stream, name)


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Keep what users' code prints in this thread out of the results."""
    with _stdout_lock:
        if sys.stdout is not None and not isinstance(sys.stdout, _Stdout):
            sys.stdout = _Stdout(sys.stdout)
        _diverted.append(threading.get_ident())
    try:
        yield
    finally:
        with _stdout_lock:
            _diverted.remove(threading.get_ident())
            if not _diverted and isinstance(sys.stdout, _Stdout):
                sys.stdout = sys.stdout.stream

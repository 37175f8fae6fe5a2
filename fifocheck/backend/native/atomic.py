"""The one operation by which kernels on several threads may share an array that they write to."""

from threading import Lock

from .arrays import Int32s

_LOCK = Lock()


def compare_and_swap(items: Int32s, at: int, old: int, new: int) -> int:
    """Store `new` if the item is `old`, as one step. Returns what the item was.

    A thread that gets `new` back from a later call also sees all that was written before this one.
    """
    with _LOCK:
        if (found := items[at]) == old:
            items[at] = new
        return found

"""Declines a run whose buffer grows so long that the run would take hours."""

import math

from fifocheck.support.errors import Limit, OutOfBudget

from .kernel import LENGTH, Queue

_TELLING_LENGTH = 500
"""A buffer that holds this many packets has shown how fast it grows."""
_LONGEST_LEARNED = 2_000
"""Longer buffers have too many paths to learn, so Python takes most of their steps."""
_SECONDS_PER_PACKET_AND_STEP = 1e-7  # The built-in policies need 0.6 to 1.6 times this.
_PATIENCE_SECONDS = 600


def require_end_in_sight(
    name: str, queue: Queue, capacity: int, slots: int, timeout: float | None
) -> None:
    """A large capacity costs nothing until it is used, so this goes by the run so far."""
    held = queue.values[LENGTH]
    if held < _TELLING_LENGTH or capacity <= _LONGEST_LEARNED:
        return
    scale = min(slots, 2**64) / (queue.slot + 1)
    longest = min(capacity, held * scale)
    mean_length = longest * (1 - longest / (held * scale) / 2)
    seconds = queue.steps * (scale - 1) * mean_length * _SECONDS_PER_PACKET_AND_STEP
    if longest > _LONGEST_LEARNED and seconds > max(_PATIENCE_SECONDS, timeout or 0):
        raise OutOfBudget(
            f"One run of {name} would take about {_duration(seconds)}: its buffer would grow to "
            f"about {_rounded(longest):,} packets, and each step slows with their number. "
            f"Lower --B or --slots, or allow the time with --timeout {_rounded(10 * seconds)}.",
            Limit.SIZE,
        )


def _rounded(number: float) -> int:
    """To two digits."""
    return round(round(number), 1 - int(math.log10(number)))


def _duration(seconds: float) -> str:
    units = ("days", 86_400), ("hours", 3_600), ("minutes", 60)
    return next(
        f"{_rounded(seconds / size):,} {unit}" for unit, size in units if seconds > 2 * size
    )

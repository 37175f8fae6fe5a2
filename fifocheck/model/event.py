"""An event: one arrival or one tick."""

from typing import NamedTuple

TICK = 0
"""The work of a tick. Traces and files store each event as just its work."""


class Event(NamedTuple):
    """What happens next, with every choice that goes with it."""

    work: int
    opt_accepts: bool = False
    choice: bool = False
    """The property's free choice."""

    @property
    def tick(self) -> bool:
        return bool(self.work == TICK)

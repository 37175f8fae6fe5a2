"""What an event did to a packet. Every table, drawing and file takes it from here."""

from enum import Enum

from fifocheck.model.move import Move


class Fate(Enum):
    """Each has a sign of its own, so that none needs colour."""

    WAITING = ""
    ACCEPTED = "+"
    REJECTED = "✗"
    PUSHED_OUT = "↑"
    SERVED = "→"
    SENT = "✓"
    FLUSHED = "~"

    @property
    def word(self) -> str:
        return "" if self is Fate.WAITING else self.name.lower().replace("_", " ")


def fate_at(move: Move, place: int) -> Fate:
    """Of the packet that stood at `place` before the event."""
    if move.places[place - 1]:
        return Fate.SERVED if place in move.cycles else Fate.WAITING
    if place in move.cycles and move.before[place - 1] == 1:
        return Fate.SENT
    return Fate.FLUSHED if move.freed else Fate.PUSHED_OUT


def places_left(move: Move, fate: Fate) -> list[int]:
    """Where the packets stood that left the buffer in this way."""
    if 0 not in move.places:
        return []
    gone = (place for place, now in enumerate(move.places, 1) if not now)
    return [place for place in gone if fate_at(move, place) is fate]

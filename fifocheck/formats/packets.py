"""What an event did to each packet of a buffer, for every table and drawing."""

from enum import Enum
from typing import NamedTuple

from fifocheck.formats.course import Course
from fifocheck.formats.itf.edits import sent_places
from fifocheck.model.move import Move

HEAD, MARKED, WATCHED, FREE = "▸", "•", "◆", "·"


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


class Packet(NamedTuple):
    work: int
    """The residual work before the event."""
    fate: Fate = Fate.WAITING
    place: int = 0
    """Its place after the event: 0 if it left, or never came in."""
    marked: bool = False
    watched: bool = False

    @property
    def label(self) -> str:
        flags = (MARKED if self.marked else "") + (WATCHED if self.watched else "")
        if self.fate is Fate.SERVED:
            return f"{self.work}→{self.work - 1}{flags}"
        if self.fate is Fate.SENT:
            return f"✓1→0{flags}"
        return f"{self.fate.value}{self.work}{flags}"


def packets_at(course: Course, lane: int, moment: int) -> list[Packet]:
    """Head first. Those that just left stand where they stood, and a rejected one comes last."""
    move = course.move(lane, moment)
    was_watched, watched = course.watched(lane, moment - 1), course.watched(lane, moment)

    def kept(work: int, fate: Fate, place: int) -> Packet:
        return Packet(work, fate, place, place <= move.after.marked, place == watched)

    row = [
        kept(work, _fate(move, origin), place)
        if place
        else Packet(work, _fate(move, origin), 0, origin <= move.marked, origin == was_watched)
        for origin, (work, place) in enumerate(zip(move.before, move.places, strict=True), 1)
    ]
    if move.accepted:
        at = next((at for at, packet in enumerate(row) if packet.place > move.landed), len(row))
        row.insert(at, kept(course.trace.events[moment], Fate.ACCEPTED, move.landed))
    elif course.is_arrival(moment):
        row.append(Packet(course.trace.events[moment], Fate.REJECTED))
    return row


def _fate(move: Move, origin: int) -> Fate:
    if move.follow(origin):
        return Fate.SERVED if origin in move.cycles else Fate.WAITING
    if origin in sent_places(move):
        return Fate.SENT
    return Fate.FLUSHED if move.freed else Fate.PUSHED_OUT

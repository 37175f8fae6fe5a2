"""A buffer's packets as tables and drawings show them."""

from typing import NamedTuple

from fifocheck.formats.fates import Fate, fate_at
from fifocheck.formats.indexed import IndexedTrace

HEAD, MARKED, WATCHED, FREE = "▸", "•", "◆", "·"


class ShownPacket(NamedTuple):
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


def packets_at(indexed: IndexedTrace, lane: int, moment: int) -> list[ShownPacket]:
    """Head first. Those that just left stand where they stood, and a rejected one comes last."""
    move = indexed.move(lane, moment)
    was_watched, watched = indexed.watched(lane, moment - 1), indexed.watched(lane, moment)

    def kept(work: int, fate: Fate, place: int) -> ShownPacket:
        return ShownPacket(work, fate, place, place <= move.after.marked, place == watched)

    row = [
        kept(work, fate_at(move, origin), place)
        if place
        else ShownPacket(
            work, fate_at(move, origin), 0, origin <= move.marked, origin == was_watched
        )
        for origin, (work, place) in enumerate(zip(move.before, move.places, strict=True), 1)
    ]
    if move.accepted:
        at = next((at for at, packet in enumerate(row) if packet.place > move.landed), len(row))
        row.insert(at, kept(indexed.trace.events[moment], Fate.ACCEPTED, move.landed))
    elif indexed.is_arrival(moment):
        row.append(ShownPacket(indexed.trace.events[moment], Fate.REJECTED))
    return row

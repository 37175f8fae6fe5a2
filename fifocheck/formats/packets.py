"""What an event did to each packet. Every table, drawing and file takes it from here."""

from enum import Enum
from typing import NamedTuple

from fifocheck.answers.trace import Trace, by_slot
from fifocheck.model.event import Packet
from fifocheck.model.move import Move

from .indexed import IndexedTrace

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


def _fate_at(move: Move, place: int) -> Fate:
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
    return [place for place in gone if _fate_at(move, place) is fate]


class ShownPacket(NamedTuple):
    work: int
    """The residual work before the event."""
    fate: Fate = Fate.WAITING
    place: int = 0
    """Its place after the event: 0 if it left, or never came in."""
    marked: bool = False
    watched: bool = False
    value: str = ""
    """As in "v10". Empty unless the run has values."""
    port: str = ""
    """As in "p0". Empty unless the run has ports."""

    @property
    def name(self) -> str:
        """In a queue, the port goes without saying."""
        return f"{self.work}{self.value}"

    @property
    def full_name(self) -> str:
        return self.name + self.port

    @property
    def label(self) -> str:
        flags = (MARKED if self.marked else "") + (WATCHED if self.watched else "")
        if self.fate is Fate.SERVED:
            return f"{self.work}→{self.work - 1}{self.value}{flags}"
        if self.fate is Fate.SENT:
            return f"✓1→0{self.value}{flags}"
        return f"{self.fate.value}{self.name}{flags}"


def shown(
    trace: Trace, packet: Packet, fate: Fate = Fate.WAITING, place: int = 0, **flags: bool
) -> ShownPacket:
    value = f"v{packet.value}" if trace.has_values else ""
    port = f"p{packet.port}" if trace.ports > 1 else ""
    return ShownPacket(packet.work, fate, place, **flags, value=value, port=port)


def arrival_name(trace: Trace, moment: int) -> str:
    return shown(trace, trace.packet(moment)).full_name


def written_slots(trace: Trace, moments: range) -> str:
    """The arrivals of these moments, in a form that `fifocheck replay` reads."""
    slots = by_slot([trace.events[at] for at in moments], moments)
    return " ".join(f"[{' '.join(arrival_name(trace, at) for at in slot)}]" for slot in slots)


def packets_at(indexed: IndexedTrace, lane: int, moment: int) -> list[ShownPacket]:
    """Head first. Those that just left stand where they stood, and a rejected one comes last."""
    trace, move = indexed.trace, indexed.move(lane, moment)
    was_watched, watched = indexed.watched(lane, moment - 1), indexed.watched(lane, moment)

    def show(packet: Packet, fate: Fate, place: int, old: int = 0) -> ShownPacket:
        marked = place <= move.after.marked if place else old <= move.marked
        is_watched = place == watched if place else old == was_watched
        return shown(trace, packet, fate, place, marked=marked, watched=is_watched)

    held = enumerate(zip(move.before.packets, move.places, strict=True), 1)
    row = [show(packet, _fate_at(move, old), place, old) for old, (packet, place) in held]
    if move.accepted:
        at = next((at for at, packet in enumerate(row) if packet.place > move.landed), len(row))
        row.insert(at, show(trace.packet(moment), Fate.ACCEPTED, move.landed))
    elif indexed.is_arrival(moment):
        row.append(shown(trace, trace.packet(moment), Fate.REJECTED))
    return row

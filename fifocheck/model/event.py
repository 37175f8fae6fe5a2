"""An event: the arrival of one packet, or one tick."""

from typing import NamedTuple

TICK = 0
"""The work of a tick."""


class Packet(NamedTuple):
    """The cycles that a packet needs, what sending it earns, and the queue that it joins."""

    work: int
    value: int = 1
    port: int = 0


class Event(NamedTuple):
    """What happens next, with every choice that goes with it."""

    work: int
    opt_accepts: bool = False
    choice: bool = False
    """The property's free choice."""
    value: int = 1
    port: int = 0

    @classmethod
    def of(cls, packet: Packet, opt_accepts: bool = False, choice: bool = False) -> "Event":
        return cls(packet.work, opt_accepts, choice, packet.value, packet.port)

    @property
    def tick(self) -> bool:
        return bool(self.work == TICK)

    @property
    def packet(self) -> Packet:
        return Packet(self.work, self.value, self.port)

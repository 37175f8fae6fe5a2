"""A policy: what to do at an arrival, and at a tick."""

from collections.abc import Callable
from typing import Any

from attrs import Attribute, field, frozen

from fifocheck.support.blame import ModelError, call
from fifocheck.support.errors import InputError

from .buffer import Buffer, Labels
from .event import Event, Packet
from .memory import canonical, is_storable
from .move import IllegalMove, Move, derive_move


def is_name(owner: object, _: "Attribute[str]", name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        kind = type(owner).__name__
        raise InputError(f'A {kind} takes its name first, as in {kind}("mine", ...).')


def is_function(owner: object, attribute: "Attribute[Any]", value: object) -> None:
    if not callable(value) and not (value is None and attribute.default is None):
        raise InputError(f"{type(owner).__name__}: {attribute.name} must be a function.")


def is_memory(owner: object, _: "Attribute[Any]", memory: object) -> None:
    if not is_storable(memory):
        raise InputError(f"{type(owner).__name__}: memory must be immutable, such as a tuple.")


def serve_in_order(buffer: Buffer, cores: int) -> Buffer:
    """FIFO service: one cycle for each of the first `cores` packets of each queue."""
    return buffer.serve(*buffer._heads(cores))


@frozen
class Policy:
    """Two pure functions from buffer to buffer. Every engine runs these same two.

    `arrive(buffer, work)` answers one arrival. `tick(buffer, cores)` spends one slot's cycles.
    `memory` is the first value of `buffer.memory`. Only a `lazy` policy may mark packets.
    """

    name: str = field(validator=is_name)
    arrive: Callable[[Buffer, int], Buffer] = field(validator=is_function)
    tick: Callable[[Buffer, int], Buffer] = field(
        default=serve_in_order, validator=is_function, kw_only=True
    )
    memory: Any = field(default=None, converter=canonical, validator=is_memory, kw_only=True)
    lazy: bool = field(default=False, kw_only=True)
    summary: str = field(default="", kw_only=True)

    def start(self, capacity: int, ports: int = 1) -> Buffer:
        """The empty buffer that every run begins with."""
        labels = Labels((), (0,) * ports) if ports > 1 else None
        return Buffer((), capacity, 0, self.memory, None, labels)

    def on_arrival(self, buffer: Buffer, work: int | Packet) -> Move:
        """Run `arrive`, and check its answer against the model.

        Given only work, the packet has the value and the port of `buffer.arrival`, if any.
        """
        if not isinstance(work, Packet):
            work = Packet(work, *buffer.arrival[1:]) if buffer.arrival else Packet(work)
        return self._move(self.arrive, buffer, work, 0)

    def on_tick(self, buffer: Buffer, cores: int = 1) -> Move:
        """Run `tick`, and check its answer against the model."""
        return self._move(self.tick, buffer, None, cores)

    def _move(
        self,
        function: Callable[[Buffer, int], Buffer],
        buffer: Buffer,
        arrival: Packet | None,
        cores: int,
    ) -> Move:
        def situation() -> str:
            event = "a tick" if arrival is None else describe_arrival(arrival, buffer)
            return f"policy {self.name}, at {event}, with {buffer!r}"

        given = buffer if arrival is None else buffer._offered(arrival)
        arguments = (given, cores if arrival is None else arrival.work)
        result = call(function, arguments, situation)
        if result is not given and isinstance(result, Buffer) and result.memory is not None:
            memory = canonical(result.memory)
            result = result if memory is result.memory else result.remember(memory)
        try:
            move = derive_move(buffer, buffer if result is given else result, arrival, cores)
            if not self.lazy and (move.marked or move.after.marked):
                raise IllegalMove(lambda: "marked packets. Declare the Policy with lazy=True.")
        except IllegalMove as illegal:
            raise ModelError(function, arguments, situation, illegal.explain) from None
        return move


def describe_arrival(packet: Packet, buffer: Buffer) -> str:
    labels = f" and value {packet.value} for port {packet.port}" if buffer._labels else ""
    return f"an arrival of work {packet.work}{labels}"


def policy_move(policy: Policy, buffer: Buffer, event: Event, cores: int) -> Move:
    return policy.on_tick(buffer, cores) if event.tick else policy.on_arrival(buffer, event.packet)

"""A policy: what to do at an arrival, and at a tick."""

from collections.abc import Callable
from typing import Any

from attrs import Attribute, field, frozen

from fifocheck.support.blame import ModelError, call
from fifocheck.support.errors import InputError

from .buffer import Buffer
from .event import Event
from .memory import is_storable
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
    """FIFO service: one cycle for each of the first `cores` packets."""
    return buffer.serve(*range(min(buffer._size(), cores)))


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
    memory: Any = field(default=None, validator=is_memory, kw_only=True)
    lazy: bool = field(default=False, kw_only=True)
    summary: str = field(default="", kw_only=True)

    def start(self, capacity: int) -> Buffer:
        """The empty buffer that every run begins with."""
        return Buffer((), capacity, 0, self.memory)

    def on_arrival(self, buffer: Buffer, work: int) -> Move:
        """Run `arrive`, and check its answer against the model."""
        return self._move(self.arrive, buffer, work, 0)

    def on_tick(self, buffer: Buffer, cores: int = 1) -> Move:
        """Run `tick`, and check its answer against the model."""
        return self._move(self.tick, buffer, None, cores)

    def _move(
        self,
        function: Callable[[Buffer, int], Buffer],
        buffer: Buffer,
        work: int | None,
        cores: int,
    ) -> Move:
        def situation() -> str:
            event = "a tick" if work is None else f"an arrival of work {work}"
            return f"policy {self.name}, at {event}, with {buffer!r}"

        arguments = (buffer, cores if work is None else work)
        result = call(function, arguments, situation)
        try:
            move = derive_move(buffer, result, work, cores)
            if not self.lazy and (move.marked or move.after.marked):
                raise IllegalMove(lambda: "marked packets. Declare the Policy with lazy=True.")
        except IllegalMove as illegal:
            raise ModelError(function, arguments, situation, illegal.explain) from None
        return move


def policy_move(policy: Policy, buffer: Buffer, event: Event, cores: int) -> Move:
    return policy.on_tick(buffer, cores) if event.tick else policy.on_arrival(buffer, event.work)

"""What one event did to one buffer, worked out from the buffer's edits."""

from collections.abc import Callable
from operator import eq
from typing import Any, cast

from attrs import Factory, evolve, frozen

from fifocheck.support.snapshots import memories_at

from .buffer import Buffer
from .event import Packet
from .memory import is_storable


@memories_at("before.memory", "after.memory")
@frozen
class Move:
    """One event as one buffer saw it. A *place* counts from 1 at the head; 0 means none."""

    before: Buffer
    after: Buffer
    places: tuple[int, ...]
    """For each packet of `before`, its place in `after`."""
    landed: int = 0
    """The arrival's place in `after`."""
    cycles: tuple[int, ...] = ()
    """The places in `before` of the packets that got a cycle, in order."""
    sent: int = 0
    freed: int = 0
    """Packets that an enhanced OPT flushed for free. They are not part of `sent`."""
    marked: int = 0
    """Packets marked while the event took effect: 0 in an iteration, more in a drain."""
    drained: bool = False
    """Whether this tick sent the last marked packet."""
    gain: int = Factory(lambda move: move.sent, takes_self=True)
    """The value of the packets that were sent."""

    @property
    def accepted(self) -> bool:
        return self.landed > 0

    @property
    def served(self) -> int:
        return len(self.cycles)

    @property
    def pushed_out(self) -> int:
        return self.places.count(0) - self.sent - self.freed

    def follow(self, place: int) -> int:
        """Where the packet at `place` stands after the event: 0 if it left, or there was none."""
        return self.places[place - 1] if 1 <= place <= len(self.places) else 0

    def _flushed(self, before: Buffer, after: Buffer, freed: int) -> "Move":
        """This move, when a flush just before or after it took every packet of `before`."""
        return evolve(self, before=before, after=after, places=(0,) * len(before), freed=freed)


class IllegalMove(Exception):
    """The returned buffer breaks the model. `explain` says how, and what to do."""

    def __init__(self, explain: Callable[[], str]) -> None:
        self.explain = explain


def derive_move(before: Buffer, result: object, arrival: Packet | None, cores: int) -> Move:
    """Check that `result` is a legal answer to an arrival, or to a tick if that is None."""
    work = None if arrival is None else arrival.work
    if not isinstance(result, Buffer):
        raise IllegalMove(lambda: f"returned {result!r}. Return a Buffer on every path.")
    if before._move_to:
        return cast(Move, before._move_to(result, work, cores))
    if result is before:
        return Move(before, before, tuple(range(1, len(before) + 1)), marked=before.marked)
    origins = list(range(1, len(before) + 1))  # each packet's place in `before`; 0: the arrival
    cycles: list[int] = []
    arrivals, sent, gain, marked, drained = 0, 0, 0, before.marked, False
    for source, name, details, edited in edits_between(before, result):
        if name == "accept":
            arrivals += 1
            check_arrival(edited[details], work, arrivals)
            if source.arrival is not arrival and source._labels and source.arrival != arrival:
                raise IllegalMove(lambda: "invented a packet. Accept into the given buffer.")
            origins.insert(details, 0)
        elif name == "drop":
            del origins[details]
        elif name == "serve":
            served, finished = details
            if not cycles:
                marked = source.marked
            cycles += [origins[index] for index in served]
            for index in finished:
                del origins[index]
                gain = gain + (source._labels.values[index] if source._labels else 1)
            sent += len(finished)
            drained = drained or bool(finished and source.marked and not edited.marked)
    cycles.sort()
    check_limits(before, result, cycles, work, cores)
    places = [0] * (len(before) + 1)
    for place, origin in enumerate(origins, 1):
        places[origin] = place
    after = Buffer(
        result._packets, result.capacity, result.marked, result.memory, None, result._labels
    )
    return Move(
        before, after, tuple(places[1:]), places[0], tuple(cycles), sent, 0, marked, drained, gain
    )


def edits_between(before: Buffer, result: Buffer) -> list[tuple[Buffer, str, Any, Buffer]]:
    edits = []
    while result is not before and result._edit is not None:
        source, name, details = result._edit
        edits.append((source, name, details, result))
        result = source
    if result is not before and result != before:
        raise IllegalMove(
            lambda: (
                "returned a buffer that it built itself, which invents packets. "
                "Change the given one with accept, drop and serve, and cache no changed buffer."
            )
        )
    return edits[::-1]


def check_arrival(accepted: object, work: int | None, arrivals: int) -> None:
    if work is None or arrivals > 1:
        raise IllegalMove(lambda: "invented a packet. Only an arrival can be accepted, and once.")
    if accepted is not work and not (isinstance(accepted, int) and accepted == work):
        raise IllegalMove(
            lambda: f"invented a packet of work {accepted!r}. Accept the arrival as it is."
        )


def check_limits(
    before: Buffer, result: Buffer, cycles: list[int], work: int | None, cores: int
) -> None:
    if result._size() > result.capacity:
        raise IllegalMove(
            lambda: (
                f"overfilled the buffer: {len(result)} packets where {result.capacity} fit. "
                "Test buffer.full, and drop a packet or reject the arrival."
            )
        )
    if cycles and work is not None:
        raise IllegalMove(lambda: "did work during an arrival. Only a tick can serve packets.")
    most, each = len(cycles), ""
    if most > cores and before._labels and len(before._labels.lengths) > 1:
        ports = [before._labels.port_at(place - 1) for place in cycles]
        most, each = max(map(ports.count, ports)), " of each port"
    if most > cores:
        raise IllegalMove(
            lambda: f"did {most} cycles of work with {cores} core(s). Serve at most {cores}{each}."
        )
    if len(cycles) > 1 and any(map(eq, cycles, cycles[1:])):
        raise IllegalMove(lambda: "served a packet twice. Each gets at most one cycle a tick.")
    if result.memory is not None and not is_storable(result.memory):
        raise IllegalMove(
            lambda: f"remembered {result.memory!r}, which is mutable. Use a number or a tuple."
        )

"""Restrictions on the arrival sequences that a result covers."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from attrs import field, frozen

from fifocheck.support.blame import call
from fifocheck.support.errors import InputError, require_count
from fifocheck.support.words import counted

from .buffer import Buffer
from .event import Event, Packet
from .move import Move
from .policy import describe_arrival, is_function

Work = int | Literal["k"]


def _listed(works: Iterable[Work] | None) -> tuple[Work, ...] | None:
    return None if works is None else tuple(works)


@frozen(kw_only=True)
class Inputs:
    """Which arrivals may come. With no arguments, all.

    `max_burst` bounds the arrivals in a slot. `works` lists the work they may need, where "k"
    stands for the largest. `where(buffer, work)` admits an arrival given the policy's buffer;
    `summary` says what it means, for results to print.
    """

    max_burst: int | None = None
    works: tuple[Work, ...] | None = field(default=None, converter=_listed)
    where: Callable[[Buffer, int], bool] | None = field(default=None, validator=is_function)
    summary: str = ""

    def __attrs_post_init__(self) -> None:
        if self.max_burst is not None:
            require_count("max_burst", self.max_burst)
        if self.works == ():
            raise InputError('works is empty. List at least one, as in works=[1, "k"].')
        for work in self.works or ():
            if work != "k":
                require_count('Each of works, unless it is "k",', work)


ANY_INPUT = Inputs()


def require_inputs(inputs: object) -> Inputs:
    if not isinstance(inputs, Inputs):
        raise InputError(f"inputs must be an Inputs, such as Inputs(max_burst=2), not {inputs!r}.")
    return inputs


def allowed_works(inputs: Inputs, k: int) -> Sequence[int]:
    """The work that an arrival may need, in rising order."""
    if inputs.works is None:
        return range(1, k + 1)
    works = sorted({k if work == "k" else work for work in inputs.works})
    if works[-1] > k:
        raise InputError(f"Work {works[-1]} is above k={k}. Raise k, or leave that work out.")
    return works


def admits(inputs: Inputs, buffer: Buffer, burst: int, packet: Packet) -> bool:
    """Whether an arrival of an allowed kind may follow `burst` others in its slot."""
    if inputs.max_burst is not None and burst >= inputs.max_burst:
        return False

    def situation() -> str:
        return f"the restriction, at {describe_arrival(packet, buffer)}, with {buffer!r}"

    return inputs.where is None or bool(
        call(inputs.where, (buffer._offered(packet), packet.work), situation)
    )


def admits_run(inputs: Inputs, events: Iterable[Event], moves: Iterable[Move]) -> bool:
    """`admits` at every arrival of a run. `moves` are the policy's."""
    burst = 0
    for event, move in zip(events, moves, strict=True):
        if not (event.tick or admits(inputs, move.before, burst, event.packet)):
            return False
        burst = next_burst(inputs, burst, event.tick)
    return True


def next_burst(inputs: Inputs, burst: int, tick: bool) -> int:
    """The arrivals so far in the slot. Counted only under a limit, to keep the states finite."""
    return 0 if tick or inputs.max_burst is None else burst + 1


def restrictions(inputs: Inputs) -> tuple[str, ...]:
    """Each restriction in words."""
    words = []
    if inputs.max_burst is not None:
        words.append(f"at most {counted(inputs.max_burst, 'arrival')} a slot")
    if inputs.works is not None:
        words.append("only work " + " or ".join(map(str, inputs.works)))
    if inputs.where is not None:
        name = getattr(inputs.where, "__name__", "a function")
        words.append(inputs.summary or f"only arrivals that {name} allows")
    return tuple(words)

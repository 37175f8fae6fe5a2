"""The offline optimum that a policy is compared with."""

from collections.abc import Callable
from typing import Any

from attrs import field, frozen

from fifocheck.support.blame import ModelError, call

from .buffer import Buffer
from .event import Event
from .memory import canonical, is_storable
from .move import Move, derive_move
from .policy import Policy, is_function, is_memory, is_name, serve_in_order


@frozen
class Adversary:
    """OPT: FIFO, work-conserving, never pushing out, and free to reject any arrival.

    `flush(move, tick, memory)` may enhance it. It sees the policy's move, and returns whether OPT
    empties its buffer for free (just before an arrival, or just after a tick) and its new memory.

    `ceiling` is a policy known to send, on one core and in the paper's model, no less than this
    adversary, and `credit` names that result. A ratio that relies on it says so.
    """

    name: str = field(validator=is_name)
    flush: Callable[[Move, bool, Any], tuple[bool, Any]] | None = field(
        default=None, validator=is_function, kw_only=True
    )
    memory: Any = field(default=None, converter=canonical, validator=is_memory, kw_only=True)
    needs_lazy: bool = field(default=False, kw_only=True)
    ceiling: Policy | None = field(default=None, kw_only=True)
    credit: str = field(default="", kw_only=True)
    summary: str = field(default="", kw_only=True)


PLAIN = Adversary("opt")


def decide_flush(adversary: Adversary, move: Move, tick: bool, memory: Any) -> tuple[bool, Any]:
    """Whether the policy's move lets OPT flush, and the adversary's next memory."""
    if adversary.flush is None:
        return False, memory

    def situation() -> str:
        return f"adversary {adversary.name}, when the policy holds {move.before!r}"

    arguments = (move, tick, memory)
    answer = call(adversary.flush, arguments, situation)
    if not (isinstance(answer, tuple) and len(answer) == 2 and is_storable(answer)):
        problem = "must return a pair: whether to flush, and an immutable memory."
        raise ModelError(adversary.flush, arguments, situation, lambda: problem)
    return bool(answer[0]), canonical(answer[1])


def opt_move(buffer: Buffer, event: Event, cores: int, flush: bool = False) -> Move:
    """OPT's move. With no room it rejects an arrival, whatever the event says."""
    if event.tick:
        move = derive_move(buffer, serve_in_order(buffer, cores), None, cores)
        return move._flushed(buffer, buffer._emptied(), move.after._size()) if flush else move
    kept = buffer._emptied() if flush else buffer
    takes = event.opt_accepts and not kept.full
    packet = event.packet
    move = derive_move(kept, kept._offered(packet).accept(event.work) if takes else kept, packet, 0)
    return move._flushed(buffer, move.after, buffer._size()) if flush else move

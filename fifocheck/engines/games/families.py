"""What the policies of each family may do.

A move is given by its *drops*: the indices of the packets that go. An arrival counts as standing
behind the tail, so to drop it is to reject it. At a tick the drops come first, and then the head
is served.
"""

from collections.abc import Sequence
from itertools import combinations

from fifocheck.answers.best import Family
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event
from fifocheck.model.move import Move
from fifocheck.model.policy import Policy, policy_move
from fifocheck.support.budget import Budget

from .numbering import Numbering

Drops = tuple[int, ...]


def every_move(family: Family, buffer: Buffer, event: int) -> list[Drops]:
    """Those that drop least come first."""
    held, must_drop = len(buffer), event != TICK and buffer.full
    if family == "any":
        packets = range(held if event == TICK else held + 1)
        counts = range(must_drop, len(packets) + 1)
        return [drops for count in counts for drops in combinations(packets, count)]
    if event == TICK:
        return [()]
    if not must_drop:
        return [(), (held,)]
    return [(index,) for index in range(0 if family == "when-full" else held, held + 1)]


def useful_moves(family: Family, buffer: Buffer, event: int) -> list[Drops]:
    """Without the drops that can wait until the buffer is full, or the packet is to be served."""
    if family != "any":
        return every_move(family, buffer, event)
    if event == TICK:
        return [tuple(range(count)) for count in range(max(1, len(buffer)))]
    return [(index,) for index in range(len(buffer) + 1)] if buffer.full else [()]


def drops_in(move: Move, event: int) -> Drops | None:
    """None unless the move accepts at the tail and serves the head."""
    gone = [place for place, after in enumerate(move.places, 1) if not after]
    drops = tuple(place - 1 for place in gone if not (move.sent and place in move.cycles))
    if event != TICK:
        if not move.accepted:
            return (*drops, len(move.before))
        return drops if move.landed == len(move.after) else None
    kept = [index + 1 for index in range(len(move.before)) if index not in drops]
    return drops if list(move.cycles) == kept[:1] else None


def belongs(policy: Policy, family: Family, B: int, works: Sequence[int], budget: Budget) -> bool:
    """Whether every move that the policy can come to make at this size is one of the family's."""
    buffers = Numbering(policy.start(B), budget, f"Trying {policy.name}")
    for buffer in buffers:
        for event in (*works, TICK):
            move = policy_move(policy, buffer, Event(event), 1)
            drops = drops_in(move, event)
            if drops is None or not (family == "any" or drops in every_move(family, buffer, event)):
                return False
            buffers.number(move.after)
    return True

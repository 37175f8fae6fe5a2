"""The policy's side of the game: what the policies of each family may do.

A move is given by its *drops*: the indices of the packets that go. An arrival counts as standing
behind all the others, so to drop it is to reject it. At a tick the drops come first, and then the
head of each queue is served.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, combinations, product

import numpy as np

from fifocheck.answers.amended import Rule, carry_out
from fifocheck.answers.best import Family
from fifocheck.backend.tables.kernel import BLOCKED
from fifocheck.model.buffer import Buffer
from fifocheck.model.contest import first_buffer
from fifocheck.model.event import TICK, Event, Packet
from fifocheck.model.inputs import admits
from fifocheck.model.move import Move, derive_move
from fifocheck.model.policy import Policy, policy_move
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError

from .numbering import Numbering

Drops = tuple[int, ...]
Candidate = dict[tuple[int | None, int, int], tuple[int, int | None]]
"""Exceptions to the base policy, in the numbers of a `MoveTable`: from a memory (None for any),
a buffer and a letter, to a move and the new memory or None."""


class MoveTable:
    """`targets` and `gains` are indexed by letter, buffer and move. Move 0 is the base policy's.

    A short list of moves is padded with move 0. An arrival that may not come has only `BLOCKED`.
    """

    def __init__(self, family: Family, base: Policy, setting: Setting, budget: Budget) -> None:
        self._family, self._base, self.setting = family, base, setting
        self._buffers = Numbering(setting.empty(setting.B), budget, "Listing the moves")
        self.events, self.buffers = setting.events, self._buffers.states
        self.drops: list[list[list[Drops]]] = [[] for _ in self.events]
        ends: list[list[tuple[int, int]]] = []
        for buffer in self._buffers:
            for letter, event in enumerate(self.events):
                moves = self._moves(buffer, event)
                self.drops[letter].append(list(moves.values()))
                ends.append(list(moves) or [(BLOCKED, 0)])
        self.size, width = len(self.buffers), max(map(len, ends))
        budget.reserve(16 * len(ends) * width)
        table = np.empty((len(ends), width, 2), np.int32)
        for row, listed in zip(table, ends, strict=True):
            row[:] = listed + listed[:1] * (width - len(listed))
        self.targets, self.gains = table.reshape(self.size, -1, width, 2).transpose(3, 1, 0, 2)

    def _moves(self, buffer: Buffer, event: Event) -> dict[tuple[int, int], Drops]:
        """By the next buffer and the gain."""
        inputs, arrival = self.setting.inputs, None if event.tick else event.packet
        if arrival and not admits(inputs, buffer, 0, arrival):
            return {}
        move = policy_move(self._base, buffer, event, 1)
        if (usual := _drops_in(move, event)) is None:
            raise InternalError(f"{self._base.name} leaves its family with {buffer!r}.")
        moves = {(self._buffers.number(move.after), move.gain): usual}
        given = buffer._offered(arrival) if arrival else buffer
        # If the buffer decides what may arrive, an early drop can keep an arrival away.
        moves_of = _useful_moves if inputs.where is None else _every_move
        for drops in moves_of(self._family, buffer, event):
            if drops != usual:
                move = derive_move(buffer, carry_out(given, event.work, drops), arrival, 1)
                moves.setdefault((self._buffers.number(move.after), move.gain), drops)
        return moves

    def rules(self, candidate: Candidate) -> Iterator[Rule]:
        for (when, buffer, letter), (move, remember) in candidate.items():
            packets, drops = self.written(self.buffers[buffer]), self.drops[letter][buffer][move]
            yield Rule(packets, self.written_event(letter), drops, when, remember)

    def written(self, buffer: Buffer) -> tuple[Packet | int, ...]:
        """As rules and certificates give it."""
        return buffer.packets if self.setting.labelled else tuple(buffer)

    def written_event(self, letter: int) -> Packet | int:
        event = self.events[letter]
        return event.packet if self.setting.labelled and not event.tick else event.work


def _every_move(family: Family, buffer: Buffer, event: Event) -> list[Drops]:
    """Those that drop least come first."""
    held, must_drop = len(buffer), not event.tick and buffer.full
    if family == "any":
        packets = range(held if event.tick else held + 1)
        counts = range(must_drop, len(packets) + 1)
        return [drops for count in counts for drops in combinations(packets, count)]
    if event.tick:
        return [()]
    if not must_drop:
        return [(), (held,)]
    return [(index,) for index in range(0 if family == "when-full" else held, held + 1)]


def _useful_moves(family: Family, buffer: Buffer, event: Event) -> list[Drops]:
    """Without the drops that can wait until the buffer is full, or the packet is to be served."""
    if family != "any":
        return _every_move(family, buffer, event)
    if event.tick:
        packets, fronts = buffer.packets, []
        for queue in filter(None, buffer.queues):
            ends: Iterable[int] = range(len(queue))
            if len(buffer.queues) > 1:
                # Keep the product small: of equal packets, the first is the best to serve.
                ends = [end for end in ends if packets.index(packets[queue[end]]) == queue[end]]
            fronts.append([queue[:end] for end in ends])
        return [tuple(chain(*parts)) for parts in product(*fronts)]
    return [(index,) for index in range(len(buffer) + 1)] if buffer.full else [()]


def _drops_in(move: Move, event: Event) -> Drops | None:
    """None unless the move accepts at the tail of a queue, and serves the head of each."""
    gone = [place for place, after in enumerate(move.places, 1) if not after]
    sent = [place for place in move.cycles if move.before[place - 1] == 1]
    drops = tuple(place - 1 for place in gone if place not in sent)
    if not event.tick:
        if not move.accepted:
            return (*drops, len(move.before))
        return drops if move.landed - 1 == move.after.queues[event.port][-1] else None
    kept = [[index + 1 for index in queue if index not in drops] for queue in move.before.queues]
    return drops if list(move.cycles) == [places[0] for places in kept if places] else None


@cache
def suits(policy: Policy, family: Family, setting: Setting) -> bool:
    """Whether the policy is of the family, and not made for values or ports that are absent.

    That is judged at one small size, but with three kinds of work: at k=1, few push out.
    """
    values, ports = min(2, len(setting.values)), min(2, setting.ports)
    if values == 1 and _tells_apart(policy, Packet(1, value=2)):
        return False
    if ports == 1 and _tells_apart(policy, Packet(1, port=1)):
        return False
    arrivals = Event(1), Event(2, value=values), Event(3, port=ports - 1)
    start = first_buffer(policy, Setting(3, 3, values=(1, values), ports=ports))
    buffers = Numbering(start, Budget(), f"Trying {policy.name}")
    for buffer in buffers:
        for event in (*arrivals, Event(TICK)):
            move = policy_move(policy, buffer, event, 1)
            drops = _drops_in(move, event)
            if drops is None or (
                family != "any" and drops not in _every_move(family, buffer, event)
            ):
                return False
            buffers.number(move.after)
    return True


def _tells_apart(policy: Policy, other: Packet) -> bool:
    """Whether it treats `other` unlike a plain packet, after a burst of those."""
    buffer = first_buffer(policy, Setting(2, 1, values=(1, 2), ports=2))
    for _ in range(2):
        buffer = policy.on_arrival(buffer, Packet(1)).after
    return policy.on_arrival(buffer, other).accepted != policy.on_arrival(buffer, 1).accepted

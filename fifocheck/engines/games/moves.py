"""The policy's side of the game: its buffers, and its moves from each."""

import numpy as np

from fifocheck.answers.amended import carry_out
from fifocheck.answers.best import Family
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Event, Packet
from fifocheck.model.inputs import admits
from fifocheck.model.move import derive_move
from fifocheck.model.policy import Policy, policy_move
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError

from .families import Drops, drops_in, every_move, useful_moves
from .numbering import Numbering
from .work_functions_kernel import BLOCKED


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
        if (usual := drops_in(move, event)) is None:
            raise InternalError(f"{self._base.name} leaves its family with {buffer!r}.")
        moves = {(self._buffers.number(move.after), move.gain): usual}
        given = buffer._offered(arrival) if arrival else buffer
        # If the buffer decides what may arrive, an early drop can keep an arrival away.
        moves_of = useful_moves if inputs.where is None else every_move
        for drops in moves_of(self._family, buffer, event):
            if drops != usual:
                move = derive_move(buffer, carry_out(given, event.work, drops), arrival, 1)
                moves.setdefault((self._buffers.number(move.after), move.gain), drops)
        return moves

    def written(self, buffer: Buffer) -> tuple[Packet | int, ...]:
        """As rules and certificates give it."""
        return buffer.packets if self.setting.labelled else tuple(buffer)

    def written_event(self, letter: int) -> Packet | int:
        event = self.events[letter]
        return event.packet if self.setting.labelled and not event.tick else event.work

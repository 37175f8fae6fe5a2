"""The policy's side of the game: its buffers, and its moves from each."""

from collections.abc import Sequence

import numpy as np

from fifocheck.answers.amended import carry_out
from fifocheck.answers.best import Family
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import Inputs, admits
from fifocheck.model.policy import Policy, policy_move
from fifocheck.support.budget import Budget

from .families import Drops, drops_in, every_move, useful_moves
from .numbering import Numbering
from .work_functions_kernel import BLOCKED


class MoveTable:
    """`targets` and `gains` are indexed by letter, buffer and move. Move 0 is the base policy's.

    A short list of moves is padded with move 0. An arrival that may not come has only `BLOCKED`.
    """

    def __init__(
        self,
        family: Family,
        base: Policy,
        B: int,
        events: Sequence[int],
        inputs: Inputs,
        budget: Budget,
    ) -> None:
        buffers = Numbering(Buffer((), B), budget, "Listing the moves")
        self.events, self.buffers = events, buffers.states
        self.drops: list[list[list[Drops]]] = [[] for _ in events]
        # If the buffer decides what may arrive, an early drop can keep an arrival away.
        moves_of = useful_moves if inputs.where is None else every_move
        ends: list[list[list[tuple[int, int]]]] = [[] for _ in events]
        for buffer in buffers:
            for letter, event in enumerate(events):
                moves: dict[tuple[int, int], Drops] = {}
                if event == TICK or admits(inputs, buffer, 0, event):
                    usual = drops_in(policy_move(base, buffer, Event(event), 1), event)
                    assert usual is not None
                    for drops in dict.fromkeys([usual, *moves_of(family, buffer, event)]):
                        after = Buffer(tuple(carry_out(buffer, event, drops)), B)
                        sent = len(buffer) - len(drops) - len(after) if event == TICK else 0
                        moves.setdefault((buffers.number(after), sent), drops)
                self.drops[letter].append(list(moves.values()))
                ends[letter].append(list(moves) or [(BLOCKED, 0)])
        self.size = len(self.buffers)
        width = max(len(moves) for row in ends for moves in row)
        padded = [[moves + moves[:1] * (width - len(moves)) for moves in row] for row in ends]
        self.targets, self.gains = np.moveaxis(np.array(padded, dtype=np.int32), -1, 0)

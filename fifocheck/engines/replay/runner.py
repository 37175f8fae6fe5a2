"""One buffer's way through a replay."""

from collections.abc import Collection, Iterable

from fifocheck.answers.trace import as_data
from fifocheck.model.adversary import Adversary
from fifocheck.model.buffer import Buffer
from fifocheck.model.contest import first_buffer, play
from fifocheck.model.event import TICK, Event
from fifocheck.model.move import Move
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError

from .limits import MOST_DRAIN, MOST_IDLE, require_held

_MOST_REMEMBERED = 50_000

Transitions = dict[Event, tuple[Move, Buffer, "Transitions"]]
"""From one buffer: for each event met so far, the move as data, the next buffer and its own."""


class LaneRunner:
    """Policies are pure, so a move that comes up again is looked up and not run again."""

    def __init__(
        self, name: str, rival: Policy | Adversary, setting: Setting, budget: Budget
    ) -> None:
        """`setting` has this lane's own B and C."""
        self.name = name
        self.moves: list[Move] = []
        self.buffer = first_buffer(rival, setting)
        self.stuck = False
        """Whether it is proved that the buffer will never run empty."""
        self._rival, self._cores, self._budget = rival, setting.C, budget
        self._known: dict[Buffer, Transitions] = {}
        self._transitions = self._transitions_of(self.buffer)

    def run(self, events: Iterable[Event]) -> None:
        for event in events:
            found = self._transitions.get(event) or self._learn(event)
            move, self.buffer, self._transitions = found
            self.moves.append(move)

    def _learn(self, event: Event) -> tuple[Move, Buffer, Transitions]:
        self._budget.check()
        self._budget.report(f"{self.name}: event {len(self.moves):,}")
        require_held(len(self.buffer))
        try:
            move = play(self._rival, self.buffer, event, self._cores)
            self._transitions[event] = as_data(move), move.after, self._transitions_of(move.after)
        except RecursionError:
            raise InputError(
                f"The memory of policy {self.name} is nested too deeply after {len(self.moves):,} "
                "events. Keep it flat: a number, or a tuple of numbers."
            ) from None
        return self._transitions[event]

    def _transitions_of(self, buffer: Buffer) -> Transitions:
        if len(self._known) >= _MOST_REMEMBERED:
            self._known.clear()
        return self._known.setdefault(buffer, {})

    def drain(self) -> int:
        """Tick until the buffer is empty, goes round in circles, or reaches a limit.

        Returns the number of events up to the last that changed a packet.
        """
        useful, idle = len(self.moves), set[Buffer]()
        for _ in range(MOST_DRAIN):
            self.stuck = self.buffer in idle
            if not self.buffer or self.stuck or len(idle) >= MOST_IDLE:
                break
            idle.add(self.buffer)
            self.run([Event(TICK)])
            if self.moves[-1].cycles or self.moves[-1].pushed_out:
                useful = len(self.moves)
                idle.clear()
        return useful


def drain_together(runners: Collection[LaneRunner]) -> int:
    """Tick until each is empty or stuck. Returns the number of moves that each then has."""
    length = max(runner.drain() for runner in runners)
    for runner in runners:
        runner.run([Event(TICK)] * (length - len(runner.moves)))
        del runner.moves[length:]
    return length

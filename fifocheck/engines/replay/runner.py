"""One buffer's way through a replay."""

from collections.abc import Callable, Collection, Iterable

from fifocheck.answers.trace import as_data
from fifocheck.model.adversary import opt_arrival, opt_tick
from fifocheck.model.buffer import Buffer
from fifocheck.model.move import TICK, Move
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError

from .limits import MOST_DRAIN, MOST_IDLE, require_held

_MOST_REMEMBERED = 50_000

Exits = dict[int, tuple[Move, Buffer, "Exits"]]
"""From one buffer: for each event met so far, the move as data, the next buffer and its exits."""


class Runner:
    """Policies are pure, so a move that comes up again is looked up and not run again."""

    def __init__(
        self, name: str, start: Buffer, step: Callable[[Buffer, int], Move], budget: Budget
    ) -> None:
        self.name = name
        self.moves: list[Move] = []
        self.buffer = start
        self.stuck = False
        """Whether it is proved that the buffer will never run empty."""
        self._step, self._budget = step, budget
        self._known: dict[Buffer, Exits] = {}
        self._exits = self._exits_of(start)

    def run(self, events: Iterable[int]) -> None:
        for event in events:
            move, self.buffer, self._exits = self._exits.get(event) or self._learn(event)
            self.moves.append(move)

    def _learn(self, event: int) -> tuple[Move, Buffer, Exits]:
        self._budget.check()
        self._budget.report(f"{self.name}: event {len(self.moves):,}")
        require_held(len(self.buffer))
        try:
            move = self._step(self.buffer, event)
            self._exits[event] = found = as_data(move), move.after, self._exits_of(move.after)
        except RecursionError:
            raise InputError(
                f"The memory of policy {self.name} is nested too deeply after {len(self.moves):,} "
                "events. Keep it flat: a number, or a tuple of numbers."
            ) from None
        return found

    def _exits_of(self, buffer: Buffer) -> Exits:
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
            self.run([TICK])
            if self.moves[-1].cycles or self.moves[-1].pushed_out:
                useful = len(self.moves)
                idle.clear()
        return useful


def drain_together(runners: Collection[Runner]) -> int:
    """Tick until each is empty or stuck. Returns the number of moves that each then has."""
    length = max(runner.drain() for runner in runners)
    for runner in runners:
        runner.run([TICK] * (length - len(runner.moves)))
        del runner.moves[length:]
    return length


def policy_runner(name: str, policy: Policy, B: int, C: int, budget: Budget) -> Runner:
    def step(buffer: Buffer, event: int) -> Move:
        return policy.on_tick(buffer, C) if event == TICK else policy.on_arrival(buffer, event)

    return Runner(name, policy.start(B), step, budget)


def opt_runner(name: str, B: int, C: int, budget: Budget) -> Runner:
    """Its events carry its choices: the work of an arrival that it rejects is negated."""

    def step(buffer: Buffer, event: int) -> Move:
        return opt_tick(buffer, C) if event == TICK else opt_arrival(buffer, abs(event), event > 0)

    return Runner(name, Buffer((), B), step, budget)

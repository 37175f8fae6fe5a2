"""One policy on one stream of events."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from attrs import frozen

from fifocheck.backend.native.arrays import Int64s, filled
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.tables.learning import Unrepeatable
from fifocheck.model.event import Event
from fifocheck.model.policy import Policy, policy_move
from fifocheck.support.blame import raised_at
from fifocheck.support.budget import Budget
from fifocheck.support.errors import Limit, OutOfBudget
from fifocheck.usercode.purity import Impure

from .kernel import LENGTH, PACKETS, Queue, apply_edit, edit_of
from .learning import TreeLearner
from .parameters import Traffic, sharing_key
from .seeding import seeded

_KEPT_LEARNERS = 8
_MISSES_WORTH_A_NOTE = 20_000
_TELLING_LENGTH = 500
"""A buffer that holds this many packets has shown how fast it grows."""
_LONGEST_LEARNED = 2_000
"""Longer buffers have too many paths to learn, so Python takes most of their steps."""
_SECONDS_PER_PACKET_AND_STEP = 1e-7  # The built-in policies need 0.6 to 1.6 times this.
_PATIENCE_SECONDS = 600

_learners: dict[tuple[Policy, int, int | None], TreeLearner | str] = {}
"""By policy and `sharing_key`, least recently used first: a learner, or why there can be none."""


class Tally(NamedTuple):
    """Every arrival counts in one of the first four."""

    sent: int
    dropped: int
    pushed_out: int
    held: int
    total_delay: int


class PolicyRun(NamedTuple):
    tally: Tally
    note: str
    """Why the run was slow. Empty if it ran as machine code."""


@frozen(kw_only=True)
class Simulator:
    """Runs policies at one B and C."""

    B: int
    C: int
    speedup: bool
    traffic: Traffic
    budget: Budget

    @property
    def _cores(self) -> int:
        return 1 if self.speedup else self.C

    def run(self, policy: Policy, chunks: Callable[[], Iterable[Int64s]], seed: int) -> PolicyRun:
        """`chunks` must give the same events each time: a run may have to start again in Python."""
        key = policy, *sharing_key(self.B, self._cores)
        # Out of the cache while in use, so that no other thread sees it and no interrupt spoils it.
        learner = _learners.pop(key, None) or TreeLearner(*key, self.budget)
        if isinstance(learner, TreeLearner):
            try:
                with seeded(policy, seed, self.budget):
                    result = self._run_learned(policy, learner, chunks())
            except (Untraceable, Impure, Unrepeatable) as obstacle:
                learner = f"runs in plain Python, which is slower, because {_reason(obstacle)}"
        if isinstance(learner, str):
            self.budget.warn(f"{policy.name} {learner}.")
            with seeded(policy, seed, self.budget):
                result = PolicyRun(self._run_plain(policy, chunks()), learner)
        _learners[key] = learner
        for stale in list(_learners)[:-_KEPT_LEARNERS]:
            _learners.pop(stale, None)
        return result

    def _run_learned(
        self, policy: Policy, learner: TreeLearner, chunks: Iterable[Int64s]
    ) -> PolicyRun:
        queue, earlier, note = self._queue(learner.start(self.B, self._cores)), learner.misses, ""
        for events in self._feed(policy, queue, chunks):
            learner.advance(queue, events)
            if not note and learner.misses - earlier > max(_MISSES_WORTH_A_NOTE, queue.steps // 5):
                reason = learner.too_many_paths()
                note = f"runs partly in plain Python, which is slower, because {reason}"
                self.budget.warn(f"{policy.name} {note}.")
        return PolicyRun(_tally(queue), note)

    def _run_plain(self, policy: Policy, chunks: Iterable[Int64s]) -> Tally:
        queue = self._queue(filled("q", PACKETS + self.B, self.budget))
        buffer = policy.start(self.B)
        for events in self._feed(policy, queue, chunks):
            move = policy_move(policy, buffer, Event(events[queue.cursor]), self._cores)
            apply_edit(queue, events[queue.cursor], array("i", edit_of(move)), 0)
            buffer = move.after
        return _tally(queue)

    def _queue(self, values: Int64s) -> Queue:
        return Queue(self.C if self.speedup else 1, values, filled("q", self.B, self.budget))

    def _feed(self, policy: Policy, queue: Queue, chunks: Iterable[Int64s]) -> Iterator[Int64s]:
        """Each chunk again and again, until the caller has moved the cursor to its end."""
        slots = self.traffic.slots
        for events in chunks:
            queue.cursor = 0
            while queue.cursor < len(events):
                yield events
                self.budget.check()
                require_end_in_sight(policy.name, queue, self.B, slots, self.budget.timeout)


def forget_learners() -> None:
    """For a process that lives on, where a policy's globals may change before its next run."""
    _learners.clear()


def _reason(obstacle: Untraceable | Impure | Unrepeatable) -> str:
    if isinstance(obstacle, Unrepeatable):
        return "its answers vary, as when it remembers a new object that equals only itself"
    if isinstance(obstacle, Untraceable):
        return str(obstacle)
    place = obstacle.__context__ and raised_at(obstacle.__context__)
    return f"at {place} it {obstacle.deed}" if place else f"it {obstacle.deed}"


def _tally(queue: Queue) -> Tally:
    held = queue.values[LENGTH]
    return Tally(queue.sent, queue.dropped, queue.pushed_out, held, queue.total_delay)


def require_end_in_sight(
    name: str, queue: Queue, capacity: int, slots: int, timeout: float | None
) -> None:
    """Decline a run of hours. Capacity costs nothing until used, so go by the run so far."""
    held = queue.values[LENGTH]
    if held < _TELLING_LENGTH or capacity <= _LONGEST_LEARNED:
        return
    scale = min(slots, 2**64) / (queue.slot + 1)
    longest = min(capacity, held * scale)
    mean_length = longest * (1 - longest / (held * scale) / 2)
    seconds = queue.steps * (scale - 1) * mean_length * _SECONDS_PER_PACKET_AND_STEP
    if longest > _LONGEST_LEARNED and seconds > max(_PATIENCE_SECONDS, timeout or 0):
        raise OutOfBudget(
            f"One run of {name} would take about {_duration(seconds)}: its buffer would grow to "
            f"about {_rounded(longest):,} packets, and each step slows with their number. "
            f"Lower --B or --slots, or allow the time with --timeout {_rounded(10 * seconds)}.",
            Limit.SIZE,
        )


def _rounded(number: float) -> int:
    """To two digits."""
    return round(round(number), 1 - int(math.log10(number)))


def _duration(seconds: float) -> str:
    units = ("days", 86_400), ("hours", 3_600), ("minutes", 60)
    return next(
        f"{_rounded(seconds / size):,} {unit}" for unit, size in units if seconds > 2 * size
    )

"""One policy on one stream of events."""

from array import array
from collections.abc import Callable, Iterable
from typing import NamedTuple

from attrs import frozen

from fifocheck.backend.native.arrays import Int64s, filled
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.backend.tables.learning import Unrepeatable
from fifocheck.model.event import Event
from fifocheck.model.policy import Policy, policy_move
from fifocheck.support.blame import raised_at
from fifocheck.support.budget import Budget
from fifocheck.usercode.purity import Impure

from .forecast import require_end_in_sight
from .kernel import LENGTH, PACKETS, Queue, apply_edit, edit_of
from .learning import TreeLearner
from .parameters import sharing_key
from .seeding import seeded

_KEPT_LEARNERS = 8
_MISSES_WORTH_A_NOTE = 20_000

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
    slots: int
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
            self._warn(policy, learner)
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
        for events in chunks:
            queue.cursor = 0
            while queue.cursor < len(events):
                learner.advance(queue, events)
                self._check(policy, queue)
                misses = learner.misses - earlier
                if not note and misses > max(_MISSES_WORTH_A_NOTE, queue.steps // 5):
                    reason = learner.too_many_paths()
                    note = f"runs partly in plain Python, which is slower, because {reason}"
                    self._warn(policy, note)
        return PolicyRun(_tally(queue), note)

    def _run_plain(self, policy: Policy, chunks: Iterable[Int64s]) -> Tally:
        queue = self._queue(filled("q", PACKETS + self.B, self.budget))
        buffer = policy.start(self.B)
        for events in chunks:
            queue.cursor = 0
            while queue.cursor < len(events):
                work = events[queue.cursor]
                move = policy_move(policy, buffer, Event(work), self._cores)
                apply_edit(queue, work, array("i", edit_of(move)), 0)
                buffer = move.after
                self._check(policy, queue)
        return _tally(queue)

    def _queue(self, values: Int64s) -> Queue:
        return Queue(self.C if self.speedup else 1, values, filled("q", self.B, self.budget))

    def _check(self, policy: Policy, queue: Queue) -> None:
        self.budget.check()
        require_end_in_sight(policy.name, queue, self.B, self.slots, self.budget.timeout)

    def _warn(self, policy: Policy, note: str) -> None:
        self.budget.warn(f"{policy.name} {note}.")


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

"""One policy on one stream of events."""

from array import array
from collections.abc import Callable, Iterable
from typing import NamedTuple

from fifocheck.backend.native.arrays import Int64s, filled
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.model.event import Event
from fifocheck.model.policy import Policy, policy_move
from fifocheck.support.budget import Budget
from fifocheck.usercode.purity import Impure

from .kernel import LENGTH, PACKETS, Queue, apply_edit, edit_of
from .learning import Learner

_KEPT_LEARNERS = 8
_MISSES_WORTH_A_NOTE = 50_000

# For each (policy, B, cores), least recently used first: its learner, or why it can have none.
_learners: dict[tuple[Policy, int, int], Learner | str] = {}


class Tally(NamedTuple):
    """Every arrival counts in one of the first four."""

    sent: int
    dropped: int
    pushed_out: int
    held: int
    total_delay: int


class Run(NamedTuple):
    tally: Tally
    note: str
    """Why the run was slow. Empty if it ran as machine code."""


def run_policy(
    policy: Policy,
    chunks: Callable[[], Iterable[Int64s]],
    *,
    B: int,
    C: int,
    speedup: bool,
    budget: Budget,
) -> Run:
    """`chunks` must give the same events each time: a run may have to start again in Python."""
    cores, ticks = (1, C) if speedup else (C, 1)
    key = policy, B, cores
    # Out of the cache while in use, so that no other thread sees it and no interrupt spoils it.
    learner = _learners.pop(key, None) or Learner(policy, B, cores)
    if isinstance(learner, Learner):
        try:
            result = _run_learned(learner, _empty_queue(B, ticks, budget), chunks(), budget)
        except Untraceable as obstacle:
            learner = f"ran in plain Python, which is slower, because {obstacle}"
        except Impure as impurity:
            learner = f"ran in plain Python, which is slower, because it {impurity.deed}"
    if isinstance(learner, str):
        queue = _empty_queue(B, ticks, budget)
        result = Run(_run_plain(policy, cores, queue, chunks(), budget), learner)
    _learners[key] = learner
    for stale in list(_learners)[:-_KEPT_LEARNERS]:
        _learners.pop(stale, None)
    return result


def _empty_queue(B: int, ticks: int, budget: Budget) -> Queue:
    return Queue(B, ticks, filled("q", PACKETS + B, budget), filled("q", B, budget))


def _run_learned(learner: Learner, queue: Queue, chunks: Iterable[Int64s], budget: Budget) -> Run:
    earlier = learner.misses
    learner.start(queue, budget)
    for events in chunks:
        queue.cursor = 0
        learner.feed(queue, events, budget)
    slow = learner.misses - earlier > max(_MISSES_WORTH_A_NOTE, queue.steps // 20)
    note = "ran partly in plain Python, which is slower, because it takes too many different paths"
    return Run(_tally(queue), note if slow else "")


def _run_plain(
    policy: Policy, cores: int, queue: Queue, chunks: Iterable[Int64s], budget: Budget
) -> Tally:
    buffer = policy.start(queue.capacity)
    for events in chunks:
        queue.cursor = 0
        while queue.cursor < len(events):
            work = events[queue.cursor]
            move = policy_move(policy, buffer, Event(work), cores)
            apply_edit(queue, work, array("q", edit_of(move)), 0)
            buffer = move.after
            budget.check()
    return _tally(queue)


def _tally(queue: Queue) -> Tally:
    return Tally(queue.sent, queue.dropped, queue.pushed_out, queue.data[LENGTH], queue.total_delay)

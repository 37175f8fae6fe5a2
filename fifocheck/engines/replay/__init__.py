"""Policies, and the offline optimum, side by side on arrivals that are given."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from fifocheck.answers.trace import Lane, Trace
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import require_plain
from fifocheck.model.event import TICK, Event
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, OutOfBudget, require_count
from fifocheck.support.words import counted

from .limits import MOST_DRAIN, MOST_IDLE, events_of
from .optimum import best_choices
from .runner import LaneRunner, drain_together


class Replay(NamedTuple):
    trace: Trace
    notes: list[str]
    """One for each buffer that did not run empty."""
    complete: bool
    """False if a limit stopped a policy that might still have sent packets."""


def run_replay(
    arrivals: Iterable[Iterable[int]],
    rivals: Sequence[Policy | Adversary],
    B: int,
    C: int,
    budget: Budget,
) -> Replay:
    """One lane for each rival, in order, until the buffers are empty.

    The trace's statement names any buffer that is not. Raises `OutOfBudget`.
    """
    _check(rivals, B, C)
    events = events_of(arrivals)
    named = list(zip(distinct_names([rival.name for rival in rivals]), rivals, strict=True))
    # The optimum goes last: a faulty policy should be reported before a long search.
    runners = {
        name: _run(name, rival, events, B, C, budget)
        for name, rival in sorted(named, key=lambda pair: isinstance(pair[1], Adversary))
    }
    length = drain_together(runners.values())
    lanes = tuple(
        Lane(name, tuple(runners[name].moves), isinstance(rival, Adversary))
        for name, rival in named
    )
    left = [(lane, runners[lane.name].stuck) for lane in lanes if length and lane.moves[-1].after]
    notes = [_leftover(lane, stuck) for lane, stuck in left]
    trace = Trace(
        B=B,
        C=C,
        k=max(events, default=0) or 1,
        events=(*events, *[TICK] * (length - len(events))),
        lanes=lanes,
        statement=" ".join(["Side by side on the same arrivals.", *notes]),
    )
    return Replay(trace, notes, all(stuck for _, stuck in left))


def _check(rivals: Sequence[Policy | Adversary], B: int, C: int) -> None:
    require_count("B", B)
    require_count("C", C)
    if not rivals:
        raise InputError('There is nothing to replay. Name at least one policy, such as ["po"].')
    for rival in rivals:
        require_plain(rival)


def distinct_names(names: Sequence[str]) -> list[str]:
    """The second "po" becomes "po (2)", so that neither hides the other."""
    distinct: list[str] = []
    for name in names:
        label, number = name, 1
        while label in distinct or (number > 1 and label in names):
            number += 1
            label = f"{name} ({number})"
        distinct.append(label)
    return distinct


def _run(
    name: str, rival: Policy | Adversary, events: list[int], B: int, C: int, budget: Budget
) -> LaneRunner:
    # A long input has few different events, and making each anew would take most of the time.
    runner, event = LaneRunner(name, rival, B, C, budget), cache(Event)
    if isinstance(rival, Policy):
        runner.run(map(event, events))
        return runner
    try:
        choices = best_choices(events, B, C, budget)
    except (OutOfBudget, MemoryError) as stop:
        raise OutOfBudget(_too_hard(rival, C, budget.explain(stop))) from None
    runner.run(map(event, events, choices))
    if [move.accepted for move in runner.moves] != choices:
        raise InternalError("The offline optimum's choices do not replay.")
    return runner


def _too_hard(opt: Adversary, C: int, reason: str) -> str:
    text = f"The exact optimum ({opt.name}) is past its budget on this input. {reason}"
    if opt.ceiling is None:
        return text
    worth = "sends at least as many packets" if C == 1 else "with several cores is only a yardstick"
    return f"{text} Or use --policy {opt.ceiling.name}, which is quick and {worth}."


def _leftover(lane: Lane, stuck: bool) -> str:
    held = counted(len(lane.moves[-1].after), "packet")
    if stuck:
        return f"{lane.name} never empties its buffer: it keeps {held} for ever."
    return (
        f"{lane.name} was stopped with {held} in its buffer, and might yet send more. After the "
        f"last slot, a replay waits {MOST_DRAIN:,} slots at most, or {MOST_IDLE:,} idle ones."
    )

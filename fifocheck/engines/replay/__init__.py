"""Policies, and the offline optimum, side by side on arrivals that are given."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from fifocheck.answers.trace import Lane, Trace
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import require_plain
from fifocheck.model.event import TICK, Event, Packet
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, OutOfBudget
from fifocheck.support.words import counted

from .limits import MOST_DRAIN, MOST_IDLE, Arrivals, events_of
from .optimum import best_choices
from .runner import LaneRunner, drain_together


class Replay(NamedTuple):
    trace: Trace
    notes: list[str]
    """One for each buffer that did not run empty."""
    complete: bool
    """False if a limit stopped a policy that might still have sent packets."""


def run_replay(
    arrivals: Arrivals,
    rivals: Sequence[Policy | Adversary],
    B: int,
    C: int,
    budget: Budget,
    **extras: Any,
) -> Replay:
    """One lane for each rival, in order, until the buffers are empty.

    Unless `extras` give them, the values and ports are those that the arrivals need. The trace's
    statement names any buffer that is not empty. Raises `OutOfBudget`.
    """
    events = events_of(arrivals)
    setting = _setting_for(set(events) - {Packet(TICK)}, B, C, extras)
    _check(rivals, setting)
    named = list(zip(distinct_names([rival.name for rival in rivals]), rivals, strict=True))
    # The optimum goes last: a faulty policy should be reported before a long search.
    runners = {
        name: _run(name, rival, events, setting, budget)
        for name, rival in sorted(named, key=lambda pair: isinstance(pair[1], Adversary))
    }
    length = drain_together(runners.values())
    lanes = tuple(
        Lane(name, tuple(runners[name].moves), isinstance(rival, Adversary))
        for name, rival in named
    )
    left = [(lane, runners[lane.name].stuck) for lane in lanes if length and lane.moves[-1].after]
    notes = [_leftover(lane, stuck) for lane, stuck in left]
    events += [Packet(TICK)] * (length - len(events))
    statement = " ".join(["Side by side on the same arrivals.", *notes])
    trace = Trace.of(setting, events, lanes, statement=statement)
    return Replay(trace, notes, all(stuck for _, stuck in left))


def _setting_for(kinds: set[Packet], B: int, C: int, extras: dict[str, Any]) -> Setting:
    works, values, ports = zip(*kinds or [Packet(1)], strict=True)
    setting = Setting(B, max(works), C, **{"values": values, "ports": max(ports) + 1, **extras})
    if unlisted := kinds and set(values) - set(setting.values):
        raise InputError(f"An arrival has the value {min(unlisted)}. List it in --values.")
    if max(ports) >= setting.ports:
        raise InputError(f"An arrival is for port {max(ports)}, counted from 0. Raise --ports.")
    return setting


def _check(rivals: Sequence[Policy | Adversary], setting: Setting) -> None:
    if not rivals:
        raise InputError('There is nothing to replay. Name at least one policy, such as ["po"].')
    for rival in rivals:
        require_plain(rival)
    if setting.opt != setting.policy and all(isinstance(rival, Policy) for rival in rivals):
        raise InputError("--opt-B and --opt-C size the optimum. Add opt to the policies.")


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
    name: str, rival: Policy | Adversary, events: list[Packet], setting: Setting, budget: Budget
) -> LaneRunner:
    # A long input has few different events, and making each anew would take most of the time.
    event = cache(Event.of)
    if isinstance(rival, Policy):
        runner = LaneRunner(name, rival, setting, budget)
        runner.run(map(event, events))
        return runner
    runner = LaneRunner(name, rival, setting.for_rival(), budget)
    try:
        choices = best_choices(events, setting, budget)
    except (OutOfBudget, MemoryError) as stop:
        raise OutOfBudget(_too_hard(rival, setting, budget.explain(stop))) from None
    runner.run(map(event, events, choices))
    if [move.accepted for move in runner.moves] != choices:
        raise InternalError("The offline optimum's choices do not replay.")
    return runner


def _too_hard(opt: Adversary, setting: Setting, reason: str) -> str:
    text = f"The exact optimum ({opt.name}) is past its budget on this input. {reason}"
    if opt.ceiling is None or setting.extras:
        return text
    C = setting.C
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

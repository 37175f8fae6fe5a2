"""An edited trace, recomputed through the plain Python definitions."""

from collections.abc import Iterator

from attrs import evolve, frozen

from fifocheck.answers.trace import Trace, by_slot, record
from fifocheck.engines.replay import run_replay
from fifocheck.engines.replay.runner import LaneRunner, drain_together
from fifocheck.model.adversary import PLAIN
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import admits_run
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget

from . import definitions
from .definitions import (
    Definitions,
    Subjects,
    events_in,
    live_moves,
    policy_reproduces,
    property_reproduces,
)
from .edits import Splice

LOOP_DROPPED = "Loop mark dropped: the edited run does not return to the state where it began."


@frozen(eq=False)
class OpenTrace:
    """A trace, and what is needed to recompute it."""

    trace: Trace
    definitions: Definitions
    from_loop: bool = False
    """A worst-case input keeps OPT's choices, and is not run until the buffers are empty."""
    edited: bool = False
    remarks: tuple[str, ...] = ()
    """What the edits so far have taken away from the trace."""


def open_trace(trace: Trace, subjects: Subjects) -> OpenTrace:
    return OpenTrace(trace, definitions.given(trace, subjects), from_loop=trace.loop is not None)


def apply(opened: OpenTrace, edit: Splice, budget: Budget) -> OpenTrace:
    old, known = opened.trace, opened.definitions
    remarks = list(opened.remarks if opened.edited else _departures(old, known, budget))
    known = definitions.complete(
        old, known.with_policy(*edit.switch) if edit.switch else known, budget
    )
    if known.property:
        new = _judged(old, known, edit)
    elif opened.from_loop or edit.overrules_opt:
        new = _as_chosen(old, known, edit, budget, until_empty=not opened.from_loop)
    else:
        new = _replayed(old, known, edit, budget)
    if old.loop is not None and new.loop is None:
        remarks.append(LOOP_DROPPED)
    if old.restrictions and known.inputs and _respects(new, known, budget):
        new = evolve(new, restrictions=old.restrictions)
    elif old.restrictions:
        why = "the edit breaks it" if known.inputs else "a saved trace cannot check it"
        remarks.append(f"Restriction dropped, as {why}: {'; '.join(old.restrictions)}.")
    return OpenTrace(new, known, opened.from_loop, True, tuple(remarks))


def _departures(trace: Trace, known: Definitions, budget: Budget) -> Iterator[str]:
    """A user may supply a definition that has changed since the trace was saved."""
    changed = [
        policy.reference
        for lane, policy in enumerate(known.policies)
        if policy and not policy_reproduces(policy.value, trace, lane, budget)
    ]
    if known.property and not property_reproduces(known.property.value, trace, known, budget):
        changed.append(known.property.reference)
    for reference in changed:
        yield f"{reference} does not reproduce the saved trace. Edits use it as it is now."


def _judged(old: Trace, known: Definitions, edit: Splice) -> Trace:
    policy = known.policies[0]
    assert known.property and policy
    events = edit.events(old)
    # A property may read k, so a run needs one even if it was saved with none.
    setting = evolve(old.setting, k=old.k or max([1, *(event.work for event in events)]))
    return record(Question(known.property.value, policy.value, setting), events)


def _replayed(old: Trace, known: Definitions, edit: Splice, budget: Budget) -> Trace:
    packets = [event.packet for event in edit.events(old)]
    arrivals = by_slot([packet.work for packet in packets], packets)
    rivals = [policy.value if policy else PLAIN for policy in known.policies]
    new = run_replay(arrivals, rivals, old.B, old.C, budget, **_widened(old, edit).extras).trace
    if any(lane.is_opt for lane in new.lanes):
        return evolve(new, statement=f"{new.statement} OPT is the exact optimum for them.")
    return new


def _widened(old: Trace, edit: Splice) -> Setting:
    """An edit of a replay may bring more work, or a new value."""
    arrivals = [event for event in edit.inserted if not event.tick]
    k = old.k and max([old.k, *(event.work for event in arrivals)])
    return evolve(old.setting, k=k, values={*old.values, *(event.value for event in arrivals)})


def _as_chosen(
    old: Trace, known: Definitions, edit: Splice, budget: Budget, until_empty: bool
) -> Trace:
    """Every lane on exactly these events, with OPT bound to these choices."""
    events, loop = edit.events(old), edit.loop(old)
    works = [event.work for event in events]
    runners, closed, setting = [], _is_whole_slots(works, loop), _widened(old, edit)
    for index, (lane, policy) in enumerate(zip(old.lanes, known.policies, strict=True)):
        name = policy.value.name if policy and edit.switch == (index, policy) else lane.name
        runners.append(
            LaneRunner(name, policy.value if policy else PLAIN, lane.within(setting), budget)
        )
        closed &= _comes_round(runners[-1], events, loop or 0)
    if until_empty:
        events += [Event(TICK)] * (drain_together(runners) - len(works))
    lanes = tuple(
        evolve(lane, name=runner.name, moves=runner.moves)
        for runner, lane in zip(runners, old.lanes, strict=True)
    )
    statement = "An edited input."
    if any(lane.is_opt for lane in lanes):
        statement += " OPT follows the choices shown, which need not be its best."
    return Trace.of(setting, events, lanes, statement=statement, loop=loop if closed else None)


def _is_whole_slots(works: list[int], loop: int | None) -> bool:
    if loop is None or loop >= len(works):
        return False
    return works[-1] == TICK and (loop == 0 or works[loop - 1] == TICK)


def _comes_round(runner: LaneRunner, events: list[Event], loop: int) -> bool:
    """Run the events. Do those from `loop` on leave the buffer as they found it?"""
    runner.run(events[:loop])
    found = runner.buffer
    runner.run(events[loop:])
    return runner.buffer == found


def _respects(trace: Trace, known: Definitions, budget: Budget) -> bool:
    inputs, policy, events = known.inputs, known.policies[0], events_in(trace)
    assert inputs and policy
    setting = evolve(trace.setting, inputs=inputs)
    if not all(event.tick or setting.has(event.packet) for event in events):
        return False
    return admits_run(inputs, events, live_moves(policy.value, trace, budget))

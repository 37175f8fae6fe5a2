"""An edited trace, recomputed through the plain Python definitions."""

from typing import NamedTuple

from attrs import evolve

from fifocheck.answers.trace import Trace, by_slot, record
from fifocheck.engines.replay import run_replay
from fifocheck.engines.replay.runner import LaneRunner, drain_together
from fifocheck.model.adversary import PLAIN
from fifocheck.model.contest import moves_of
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import admits_run
from fifocheck.model.policy import Policy
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget

from .definitions import OpenTrace, Referenced, complete, policy_reproduces, property_reproduces

_DEPARTS = "does not reproduce the saved trace. Edits use it as it is now."
_LOOP_DROPPED = "Loop mark dropped: the edited run does not return to the state where it began."


class Splice(NamedTuple):
    """At `moment`, take out `removed` events and put in `inserted`."""

    moment: int
    removed: int = 0
    inserted: tuple[Event, ...] = ()
    switch: tuple[int, Referenced[Policy]] | None = None
    """A lane, and the policy that takes it over."""
    overrules_opt: bool = False


def apply(opened: OpenTrace, edit: Splice, budget: Budget) -> OpenTrace:
    old, events = opened.trace, opened.events.copy()
    events[edit.moment : edit.moment + edit.removed] = edit.inserted
    remarks = list(opened.remarks) if opened.edited else _departures(opened, budget)
    known = complete(opened.with_policy(*edit.switch) if edit.switch else opened, budget)
    if known.property:
        policy = known.policies[0]
        assert policy
        # A property may read k, so a run needs one even if it was saved with none.
        setting = evolve(old.setting, k=old.k or max([1, *(event.work for event in events)]))
        new = record(Question(known.property.value, policy.value, setting), events)
    elif opened.from_loop or edit.overrules_opt:
        new = _as_chosen(known, edit, events, budget)
    else:
        new = _replayed(known, edit, events, budget)
    if old.loop is not None and new.loop is None:
        remarks.append(_LOOP_DROPPED)
    if old.restrictions and _respects_inputs(evolve(known, trace=new)):
        new = evolve(new, restrictions=old.restrictions)
    elif old.restrictions:
        why = "the edit breaks it" if known.inputs else "a saved trace cannot check it"
        remarks.append(f"Restriction dropped, as {why}: {'; '.join(old.restrictions)}.")
    return evolve(known, trace=new, edited=True, remarks=tuple(remarks))


def _departures(opened: OpenTrace, budget: Budget) -> list[str]:
    """A user may supply a definition that has changed since the trace was saved."""
    changed = [
        policy.reference
        for lane, policy in enumerate(opened.policies)
        if policy and not policy_reproduces(policy.value, opened, lane, budget)
    ]
    if opened.property and not property_reproduces(opened.property.value, opened, budget):
        changed.append(opened.property.reference)
    return [f"{reference} {_DEPARTS}" for reference in changed]


def _replayed(known: OpenTrace, edit: Splice, events: list[Event], budget: Budget) -> Trace:
    arrivals = by_slot([event.work for event in events], [event.packet for event in events])
    rivals = [policy.value if policy else PLAIN for policy in known.policies]
    setting = _widened(known.trace, edit)
    new = run_replay(arrivals, rivals, setting.B, setting.C, budget, **setting.extras).trace
    if any(lane.is_opt for lane in new.lanes):
        return evolve(new, statement=f"{new.statement} OPT is the exact optimum for them.")
    return new


def _widened(old: Trace, edit: Splice) -> Setting:
    """An edit of a replay may bring more work, or a new value."""
    arrivals = [event for event in edit.inserted if not event.tick]
    k = old.k and max([old.k, *(event.work for event in arrivals)])
    return evolve(old.setting, k=k, values={*old.values, *(event.value for event in arrivals)})


def _as_chosen(known: OpenTrace, edit: Splice, events: list[Event], budget: Budget) -> Trace:
    """Every lane on exactly these events, with OPT bound to these choices."""
    old, loop, setting = known.trace, known.trace.loop, _widened(known.trace, edit)
    if loop is not None and edit.moment < loop:
        loop += len(edit.inserted) - edit.removed
    runners, start, closed = [], loop or 0, _is_whole_slots(events, loop)
    for index, (lane, policy) in enumerate(zip(old.lanes, known.policies, strict=True)):
        name = policy.value.name if policy and edit.switch == (index, policy) else lane.name
        runner = LaneRunner(name, policy.value if policy else PLAIN, lane.within(setting), budget)
        runner.run(events[:start])
        at_start = runner.buffer
        runner.run(events[start:])
        closed &= runner.buffer == at_start
        runners.append(runner)
    if not known.from_loop:
        events = events + [Event(TICK)] * (drain_together(runners) - len(events))
    lanes = [
        evolve(lane, name=runner.name, moves=runner.moves)
        for runner, lane in zip(runners, old.lanes, strict=True)
    ]
    statement = "An edited input."
    if any(lane.is_opt for lane in lanes):
        statement += " OPT follows the choices shown, which need not be its best."
    return Trace.of(setting, events, lanes, statement=statement, loop=loop if closed else None)


def _is_whole_slots(events: list[Event], loop: int | None) -> bool:
    if loop is None or loop >= len(events):
        return False
    return events[-1].tick and (loop == 0 or events[loop - 1].tick)


def _respects_inputs(opened: OpenTrace) -> bool:
    inputs, policy = opened.inputs, opened.policies[0]
    if not (inputs and policy):
        return False
    setting = evolve(opened.trace.setting, inputs=inputs)
    if not all(event.tick or setting.has(event.packet) for event in opened.events):
        return False
    return admits_run(inputs, opened.events, moves_of(policy.value, setting, opened.events))

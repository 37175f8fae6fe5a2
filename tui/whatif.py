"""An edited trace, recomputed through the plain Python definitions."""

from collections.abc import Iterator

from attrs import evolve, frozen

from fifocheck.answers.trace import Lane, Trace, by_slot, record
from fifocheck.engines.replay import side_by_side
from fifocheck.engines.replay.runner import Runner, drain_together
from fifocheck.model.adversary import PLAIN
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import Inputs, admits_run, allowed_works
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget

from .definitions import (
    Definitions,
    Subjects,
    complete,
    given,
    policy_reproduces,
    property_reproduces,
)
from .edits import Edit

LOOP_DROPPED = "Loop mark dropped: the edited run does not return to the state where it began."


@frozen(eq=False)
class Draft:
    """A trace, and what is needed to recompute it."""

    trace: Trace
    definitions: Definitions
    from_loop: bool = False
    """A worst-case input keeps OPT's choices, and is not run until the buffers are empty."""
    edited: bool = False
    remarks: tuple[str, ...] = ()
    """What the edits so far have taken away from the trace."""


def first_draft(trace: Trace, subjects: Subjects) -> Draft:
    return Draft(trace, given(trace, subjects), from_loop=trace.loop is not None)


def apply(draft: Draft, edit: Edit, budget: Budget) -> Draft:
    old, known = draft.trace, draft.definitions
    remarks = list(draft.remarks if draft.edited else _departures(old, known, budget))
    known = complete(old, known.with_policy(*edit.switch) if edit.switch else known, budget)
    if known.property:
        new = _judged(old, known, edit)
    elif draft.from_loop:
        new = _as_chosen(old, known, edit, budget)
    elif edit.overrules_opt:
        new = _as_chosen(old, known, edit, budget, until_empty=True)
    else:
        new = _replayed(old, known, edit, budget)
    if old.loop is not None and new.loop is None:
        remarks.append(LOOP_DROPPED)
    if old.restrictions and known.inputs and _respects(new, known.inputs):
        new = evolve(new, restrictions=old.restrictions)
    elif old.restrictions:
        why = "the edit breaks it" if known.inputs else "a saved trace cannot check it"
        remarks.append(f"Restriction dropped, as {why}: {'; '.join(old.restrictions)}.")
    return Draft(new, known, draft.from_loop, True, tuple(remarks))


def _departures(trace: Trace, known: Definitions, budget: Budget) -> Iterator[str]:
    """A user may supply a definition that has changed since the trace was saved."""
    changed = [
        policy.reference
        for lane, policy in enumerate(known.policies)
        if policy and not policy_reproduces(policy.value, trace, lane, budget)
    ]
    if known.property and not property_reproduces(known.property.value, trace):
        changed.append(known.property.reference)
    for reference in changed:
        yield f"{reference} does not reproduce the saved trace. Edits use it as it is now."


def _judged(old: Trace, known: Definitions, edit: Edit) -> Trace:
    policy = known.policies[0]
    assert known.property and policy
    question = Question(known.property.value, policy.value, old.B, old.k, old.C)
    return record(question, edit.actions(old))


def _replayed(old: Trace, known: Definitions, edit: Edit, budget: Budget) -> Trace:
    events = [action.work for action in edit.actions(old)]
    rivals = [policy.value if policy else PLAIN for policy in known.policies]
    new = side_by_side(by_slot(events, events), rivals, old.B, old.C, budget)
    optimum = " OPT is the exact optimum for them." * any(lane.is_opt for lane in new.lanes)
    return evolve(new, statement=new.statement + optimum)


def _as_chosen(
    old: Trace, known: Definitions, edit: Edit, budget: Budget, until_empty: bool = False
) -> Trace:
    """Every lane on exactly these events, with OPT bound to these choices."""
    actions, loop = edit.actions(old), edit.loop(old)
    events = [action.work for action in actions]
    runners, closed = [], _is_whole_slots(events, loop)
    for index, (lane, policy) in enumerate(zip(old.lanes, known.policies, strict=True)):
        if policy:
            name = policy.value.name if edit.switch and edit.switch[0] == index else lane.name
            runners.append(Runner(name, policy.value, old.B, old.C, budget))
        else:
            runners.append(Runner(lane.name, PLAIN, old.B, old.C, budget))
        closed &= _comes_round(runners[-1], actions, loop or 0)
    if until_empty:
        events += [TICK] * (drain_together(runners) - len(events))
    lanes = tuple(
        Lane(runner.name, runner.moves, lane.is_opt)
        for runner, lane in zip(runners, old.lanes, strict=True)
    )
    statement = "An edited input."
    if any(lane.is_opt for lane in lanes):
        statement += " OPT follows the choices shown, which need not be its best."
    loop = loop if closed else None
    return Trace(
        B=old.B, C=old.C, k=old.k, events=events, lanes=lanes, statement=statement, loop=loop
    )


def _is_whole_slots(events: list[int], loop: int | None) -> bool:
    if loop is None or loop >= len(events):
        return False
    return events[-1] == TICK and (loop == 0 or events[loop - 1] == TICK)


def _comes_round(runner: Runner, events: list[Event], loop: int) -> bool:
    """Run the events. Do those from `loop` on leave the buffer as they found it?"""
    runner.run(events[:loop])
    found = runner.buffer
    runner.run(events[loop:])
    return runner.buffer == found


def _respects(trace: Trace, inputs: Inputs) -> bool:
    if trace.k:
        works = allowed_works(inputs, trace.k)
        if any(work != TICK and work not in works for work in trace.events):
            return False
    return admits_run(inputs, trace.events, trace.lanes[0].moves)

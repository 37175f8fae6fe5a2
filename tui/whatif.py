"""An edited trace, recomputed through the plain Python definitions."""

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from fifocheck.adversary import PLAIN, opt_tick
from fifocheck.budget import Budget
from fifocheck.inputs import Inputs, admits, allowed_works, next_burst
from fifocheck.move import TICK, Move
from fifocheck.question import Question
from fifocheck.trace import Lane, Trace, as_data, by_slot, record

from .definitions import (
    Definitions,
    Subjects,
    complete,
    given,
    opt_moves,
    policy_moves,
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
    remarks = list(draft.remarks if draft.edited else _departures(old, known))
    known = complete(old, known.with_policy(*edit.switch) if edit.switch else known)
    if known.property:
        new = _judged(old, known, edit)
    elif draft.from_loop or edit.overrules_opt:
        new = _as_chosen(old, known, edit, until_empty=not draft.from_loop)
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


def _departures(trace: Trace, known: Definitions) -> Iterator[str]:
    """A user may supply a definition that has changed since the trace was saved."""
    changed = [
        policy.reference
        for lane, policy in enumerate(known.policies)
        if policy and not policy_reproduces(policy.value, trace, lane)
    ]
    if known.property and not property_reproduces(known.property.value, trace):
        changed.append(known.property.reference)
    for reference in changed:
        yield f"{reference} does not reproduce the saved trace. Edits use it as it is now."


def _judged(old: Trace, known: Definitions, edit: Edit) -> Trace:
    policy = known.policies[0]
    assert known.property and policy
    return record(Question(known.property.value, policy.value, old.B, old.k, old.C), edit.actions)


def _replayed(old: Trace, known: Definitions, edit: Edit, budget: Budget) -> Trace:
    from fifocheck.replays import side_by_side

    events = [action.work for action in edit.actions]
    rivals = [policy.value if policy else PLAIN for policy in known.policies]
    new = side_by_side(by_slot(events, events), rivals, old.B, old.C, budget)
    optimum = " OPT is the exact optimum for it." * any(lane.is_opt for lane in new.lanes)
    return evolve(new, statement=f"An edited input.{optimum}")


def _as_chosen(old: Trace, known: Definitions, edit: Edit, until_empty: bool) -> Trace:
    """Every lane on exactly these events, with OPT bound to these choices."""
    choices = [(action.work, action.opt_accepts) for action in edit.actions]
    if until_empty:
        choices += [(TICK, False)] * _ticks_to_empty(opt_moves(choices, old.B, old.C), old.C)
    events = tuple(work for work, _ in choices)
    runs = [
        policy_moves(policy.value, events, old.B, old.C)
        if policy
        else opt_moves(choices, old.B, old.C)
        for policy in known.policies
    ]
    lanes = tuple(
        Lane(policy.value.name if policy else lane.name, tuple(map(as_data, moves)), lane.is_opt)
        for lane, policy, moves in zip(old.lanes, known.policies, runs, strict=True)
    )
    statement = "An edited input."
    if any(lane.is_opt for lane in lanes):
        statement += " OPT follows the choices shown, which need not be its best."
    loop = edit.loop if edit.loop is not None and _closes(events, runs, edit.loop) else None
    return Trace(
        B=old.B, C=old.C, k=old.k, events=events, lanes=lanes, statement=statement, loop=loop
    )


def _ticks_to_empty(moves: list[Move], cores: int) -> int:
    buffer, ticks = moves[-1].after, 0
    while buffer:
        buffer, ticks = opt_tick(buffer, cores).after, ticks + 1
    return ticks


def _closes(events: Sequence[int], runs: list[list[Move]], loop: int) -> bool:
    """Whether the events from `loop` on are whole slots that leave each buffer as it was."""
    whole = loop < len(events) and events[-1] == TICK and (loop == 0 or events[loop - 1] == TICK)
    return whole and all(moves[loop].before == moves[-1].after for moves in runs)


def _respects(trace: Trace, inputs: Inputs) -> bool:
    works, burst = allowed_works(inputs, trace.k) if trace.k else None, 0
    for work, move in zip(trace.events, trace.lanes[0].moves, strict=True):
        if work != TICK and works is not None and work not in works:
            return False
        if work != TICK and not admits(inputs, move.before, burst, work):
            return False
        burst = next_burst(inputs, burst, work == TICK)
    return True

"""The code behind a trace's names. A trace is data: its names are only ever looked up."""

import re
from collections.abc import Iterator, Sequence
from operator import eq
from typing import Generic, NamedTuple, TypeVar

from attrs import evolve, frozen

from fifocheck.answers.trace import Lane, Trace, describe_memory
from fifocheck.engines.replay.runner import LaneRunner
from fifocheck.model.contest import first_buffer, play
from fifocheck.model.event import Event
from fifocheck.model.inputs import Inputs
from fifocheck.model.move import Move
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property, Step, judge
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import built_in

T = TypeVar("T")
Subjects = Sequence[tuple[str, object]]


class Referenced(NamedTuple, Generic[T]):
    reference: str
    """What a user types to get it: a built-in's name, or FILE.py:NAME."""
    value: T


@frozen
class Definitions:
    """None stands for one that is not known yet, and for OPT's lane."""

    policies: tuple[Referenced[Policy] | None, ...]
    """One for each lane."""
    property: Referenced[Property] | None
    inputs: Inputs | None

    def with_policy(self, lane: int, policy: Referenced[Policy]) -> "Definitions":
        return evolve(self, policies=(*self.policies[:lane], policy, *self.policies[lane + 1 :]))


def of_kind(kind: type[T], subjects: Subjects) -> list[Referenced[T]]:
    return [
        Referenced(reference, value) for reference, value in subjects if isinstance(value, kind)
    ]


def _names(lane: Lane) -> tuple[str, str]:
    """A replay calls the second lane of a policy "po (2)"."""
    return lane.name, re.sub(r" \(\d+\)$", "", lane.name)


def given(trace: Trace, subjects: Subjects) -> Definitions:
    """Match what the user supplied to the trace, by name and then by order."""
    unused, policies = of_kind(Policy, subjects), []
    for lane in trace.lanes:
        fitting = (at for at, policy in enumerate(unused) if policy.value.name in _names(lane))
        at = None if lane.is_opt else next(fitting, None)
        policies.append(None if at is None else unused.pop(at))
    inputs = next((named.value for named in of_kind(Inputs, subjects)), None)
    return Definitions(tuple(policies), next(iter(of_kind(Property, subjects)), None), inputs)


def policy_reference(name: str, supplied: Referenced[Policy] | None) -> str:
    """What to type for a lane. Never its bare name, which could read FILE.py:NAME and be run."""
    if supplied:
        return supplied.reference
    namesake = built_in(Policy, name)
    return namesake.name if namesake else ""


def complete(trace: Trace, known: Definitions, budget: Budget) -> Definitions:
    """Fill each gap with the built-in of that name, provided that it reproduces the trace."""
    for index, lane in enumerate(trace.lanes):
        if known.policies[index] is None and not lane.is_opt:
            policy = built_in(Policy, _names(lane)[-1])
            if policy is None or not policy_reproduces(policy, trace, index, budget):
                raise _missing("policy", lane.name, policy is not None)
            known = known.with_policy(index, Referenced(policy.name, policy))
    if trace.property_name and known.property is None:
        prop = built_in(Property, trace.property_name)
        if prop is None or not property_reproduces(prop, trace, known, budget):
            raise _missing("property", trace.property_name, prop is not None)
        known = evolve(known, property=Referenced(prop.name, prop))
    return known


def _missing(kind: str, name: str, has_namesake: bool) -> InputError:
    cause = (
        f"The built-in {kind} {name} does not reproduce this trace, so the name means another."
        if has_namesake
        else f"This needs the definition of the {kind} {name}, and a trace holds no code."
    )
    return InputError(f"{cause}\nOpen it with: fifocheck tui TRACE --{kind} FILE.py:NAME")


def events_in(trace: Trace) -> list[Event]:
    """Without their choices."""
    return [Event.of(trace.packet(index)) for index in range(len(trace.events))]


def live_moves(policy: Policy, trace: Trace, budget: Budget) -> Iterator[Move]:
    """The first lane run again. A user's code needs the real memory, and a trace has only text."""
    buffer = first_buffer(policy, trace.setting)
    for event in events_in(trace):
        budget.check()
        yield (move := play(policy, buffer, event, trace.C))
        buffer = move.after


def policy_reproduces(policy: Policy, trace: Trace, lane: int, budget: Budget) -> bool:
    runner = LaneRunner(policy.name, policy, trace.lanes[lane].within(trace.setting), budget)
    runner.run(events_in(trace))
    return all(map(eq, runner.moves, trace.lanes[lane].moves))


def property_reproduces(prop: Property, trace: Trace, known: Definitions, budget: Budget) -> bool:
    """Judge the moves again. Without the policy behind them, only the recorded ones are left."""
    (ours, theirs), policy = trace.lanes, known.policies[0]
    if (prop.statement, prop.adversary.name) != (trace.statement, theirs.name):
        return False
    is_live = policy and policy_reproduces(policy.value, trace, 0, budget)
    moves = live_moves(policy.value, trace, budget) if policy and is_live else ours.moves
    memory, violation = prop.memory, None
    rows = zip(events_in(trace), moves, theirs.moves, trace.observations, strict=True)
    for index, (event, move, opt, seen) in enumerate(rows):
        context = memory, seen.choice, trace.C, trace.k or 0
        labels = 0 if event.tick else event.value, event.port
        try:
            judgement = judge(prop, Step(event.tick, event.work, move, opt, *context, *labels))
        except InputError:
            return False
        memory = judgement.memory
        if (describe_memory(memory), judgement.premise) != (seen.memory, seen.premise):
            return False
        if judgement.broken and violation is None:
            violation = index
    return violation == trace.violation

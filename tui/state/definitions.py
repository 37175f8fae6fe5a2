"""The code behind a trace's names. A trace is data: its names are only ever looked up."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import eq
from typing import Generic, NamedTuple, TypeVar

from attrs import evolve, frozen

from fifocheck.answers.trace import Lane, Trace, describe_memory
from fifocheck.engines.replay.runner import LaneRunner
from fifocheck.formats.indexed import IndexedTrace
from fifocheck.model.contest import moves_of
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
"""The live things that a trace came from, each with what the user typed for it."""


class Referenced(NamedTuple, Generic[T]):
    reference: str
    """What a user types to get it: a built-in's name, or FILE.py:NAME."""
    value: T


@frozen(eq=False)
class OpenTrace:
    """A trace, and what is needed to recompute it. None stands for what is not known yet."""

    trace: Trace
    policies: tuple[Referenced[Policy] | None, ...]
    """One for each lane. OPT's is None."""
    property: Referenced[Property] | None
    inputs: Inputs | None
    from_loop: bool
    """A worst-case input keeps OPT's choices, and is not run until the buffers are empty."""
    edited: bool = False
    remarks: tuple[str, ...] = ()
    """What the edits so far have taken away from the trace."""

    @cached_property
    def indexed(self) -> IndexedTrace:
        return IndexedTrace(self.trace)

    @cached_property
    def events(self) -> list[Event]:
        return [self.event(moment) for moment in range(len(self.trace.events))]

    def event(self, moment: int) -> Event:
        indexed = self.indexed
        accepted = indexed.opt is not None and indexed.move(indexed.opt, moment).accepted
        return Event.of(self.trace.packet(moment), accepted, indexed.observation(moment).choice)

    def with_policy(self, lane: int, policy: Referenced[Policy]) -> "OpenTrace":
        return evolve(self, policies=(*self.policies[:lane], policy, *self.policies[lane + 1 :]))

    def policy_reference(self, lane: int) -> str:
        """What to type for it. Never its bare name, which could read FILE.py:NAME and be run."""
        if supplied := self.policies[lane]:
            return supplied.reference
        namesake = built_in(Policy, self.trace.lanes[lane].name)
        return namesake.name if namesake else ""


def of_kind(kind: type[T], subjects: Subjects) -> list[Referenced[T]]:
    return [Referenced(typed, value) for typed, value in subjects if isinstance(value, kind)]


def _names(lane: Lane) -> tuple[str, str]:
    """A replay calls the second lane of a policy "po (2)"."""
    return lane.name, re.sub(r" \(\d+\)$", "", lane.name)


def open_trace(trace: Trace, subjects: Subjects) -> OpenTrace:
    """Match what the user supplied to the trace, by name and then by order."""
    unused, policies = of_kind(Policy, subjects), []
    for lane in trace.lanes:
        fitting = (at for at, policy in enumerate(unused) if policy.value.name in _names(lane))
        at = None if lane.is_opt else next(fitting, None)
        policies.append(None if at is None else unused.pop(at))
    prop = next(iter(of_kind(Property, subjects)), None)
    inputs = next((named.value for named in of_kind(Inputs, subjects)), None)
    return OpenTrace(trace, tuple(policies), prop, inputs, from_loop=trace.loop is not None)


def complete(opened: OpenTrace, budget: Budget) -> OpenTrace:
    """Fill each gap with the built-in of that name, provided that it reproduces the trace."""
    known = opened
    for index, lane in enumerate(opened.trace.lanes):
        if opened.policies[index] is None and not lane.is_opt:
            policy = built_in(Policy, _names(lane)[-1])
            if policy is None or not policy_reproduces(policy, opened, index, budget):
                raise _missing("policy", lane.name, policy is not None)
            known = known.with_policy(index, Referenced(policy.name, policy))
    if opened.trace.property_name and opened.property is None:
        prop = built_in(Property, opened.trace.property_name)
        if prop is None or not property_reproduces(prop, known, budget):
            raise _missing("property", opened.trace.property_name, prop is not None)
        known = evolve(known, property=Referenced(prop.name, prop))
    return known


def _missing(kind: str, name: str, has_namesake: bool) -> InputError:
    cause = (
        f"The built-in {kind} {name} does not reproduce this trace, so the name means another."
        if has_namesake
        else f"This needs the definition of the {kind} {name}, and a trace holds no code."
    )
    return InputError(f"{cause}\nOpen it with: fifocheck tui TRACE --{kind} FILE.py:NAME")


def policy_reproduces(policy: Policy, opened: OpenTrace, index: int, budget: Budget) -> bool:
    lane = opened.trace.lanes[index]
    runner = LaneRunner(policy.name, policy, lane.within(opened.trace.setting), budget)
    runner.run(opened.events)
    return all(map(eq, runner.moves, lane.moves))


def property_reproduces(prop: Property, opened: OpenTrace, budget: Budget) -> bool:
    """Judge the moves again. Without the policy behind them, only the recorded ones are left."""
    trace, policy = opened.trace, opened.policies[0]
    ours, theirs = trace.lanes
    if (prop.statement, prop.adversary.name) != (trace.statement, theirs.name):
        return False
    moves: Iterable[Move] = ours.moves
    if policy and policy_reproduces(policy.value, opened, 0, budget):
        # A user's code needs the policy's real memory, and a trace has only its text.
        moves = moves_of(policy.value, trace.setting, opened.events)
    memory, violation = prop.memory, None
    rows = zip(opened.events, moves, theirs.moves, trace.observations, strict=True)
    for index, (event, move, opt, seen) in enumerate(rows):
        context = memory, event.choice, trace.C, trace.k or 0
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

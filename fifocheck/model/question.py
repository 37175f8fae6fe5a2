"""A property, a policy and a size, and how the three advance together in plain Python."""

from typing import Literal, NamedTuple

from attrs import evolve, field, frozen

from fifocheck.support.errors import InputError, plain_integer, require_count

from .adversary import decide_flush, opt_move
from .buffer import Buffer
from .event import TICK, Event
from .inputs import ANY_INPUT, Inputs, admits, allowed_works, next_burst, require_inputs
from .policy import Policy, policy_move
from .property import Judgement, Property, State, Step, judge


class Transition(NamedTuple):
    step: Step
    judgement: Judgement
    state: State


@frozen
class Question:
    """Does `property` hold for `policy` at this size? A `k` of None stands for every k."""

    property: Property
    policy: Policy
    B: int = field(converter=plain_integer)
    k: int | None = field(converter=plain_integer)
    C: int = field(default=1, converter=plain_integer)
    inputs: Inputs = field(default=ANY_INPUT, converter=require_inputs)
    every_B: bool = False
    """Whether the question is about every capacity. `B` is then 1, the least."""

    def __attrs_post_init__(self) -> None:
        require_count("B", self.B)
        require_count("C", self.C)
        if self.k is not None:
            allowed_works(self.inputs, require_count("k", self.k))
        needs_lazy = self.property.needs_lazy or self.property.adversary.needs_lazy
        if needs_lazy and not self.policy.lazy:
            raise InputError(
                f"{self.property.name} speaks of drains or of enhanced OPT, so it needs a lazy "
                f"policy, one that marks packets. {self.policy.name} is not lazy: choose one that "
                "`fifocheck list` shows as lazy, or declare yours with lazy=True."
            )

    def at(self, B: int, k: int) -> "Question":
        """The same question at one size."""
        return evolve(self, B=B, k=k, every_B=False)

    def start(self) -> State:
        prop = self.property
        return State(
            self.policy.start(self.B), Buffer((), self.B), prop.memory, prop.adversary.memory
        )

    def allows(self, state: State, work: int) -> bool:
        """Whether the input may bring this event next."""
        if work == TICK:
            return True
        if self.k is not None and work not in allowed_works(self.inputs, self.k):
            return False
        return admits(self.inputs, state.policy, state.burst, work)

    def advance(self, state: State, event: Event) -> Transition:
        """The reference semantics, which every counterexample is replayed through."""
        tick, ours = event.tick, policy_move(self.policy, state.policy, event, self.C)
        flush, adversary = decide_flush(self.property.adversary, ours, tick, state.adversary)
        theirs = opt_move(state.opt, event, self.C, flush)
        step = Step(tick, event.work, ours, theirs, state.memory, event.choice, self.C)
        judgement = judge(self.property, step)
        burst = next_burst(self.inputs, state.burst, tick)
        after = State(ours.after, theirs.after, judgement.memory, adversary, burst)
        return Transition(step, judgement, after)


def ask(
    prop: Property,
    policy: Policy,
    B: int | Literal["any"],
    k: int | Literal["any"],
    C: int = 1,
    inputs: Inputs = ANY_INPUT,
) -> Question:
    """A question whose size is written as users write it."""
    B, k = plain_integer(B), plain_integer(k)
    capacity = 1 if B == "any" else B
    return Question(prop, policy, capacity, None if k == "any" else k, C, inputs, B == "any")

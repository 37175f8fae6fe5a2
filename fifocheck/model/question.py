"""A property, a policy and a setting, and how the three advance together in plain Python."""

from typing import Any, Literal, NamedTuple

from attrs import evolve, frozen

from fifocheck.support.errors import InputError

from .adversary import Adversary, decide_flush, opt_move
from .buffer import Buffer
from .event import Event
from .inputs import ANY_INPUT, Inputs, admits, next_burst
from .move import Move
from .policy import Policy, policy_move
from .property import Judgement, Property, State, Step, judge
from .setting import InSetting, Setting


class Transition(NamedTuple):
    step: Step
    judgement: Judgement
    state: State


class PolicyState(NamedTuple):
    """The part of a state that nothing OPT does can change."""

    buffer: Buffer
    adversary: Any
    burst: int


def advance_policy(
    policy: Policy, adversary: Adversary, setting: Setting, state: PolicyState, event: Event
) -> tuple[Move, bool, PolicyState]:
    """The first half of a step: the policy's move, and whether it lets OPT flush."""
    move, tick = policy_move(policy, state.buffer, event, setting.C), event.tick
    flush, memory = decide_flush(adversary, move, tick, state.adversary)
    burst = next_burst(setting.inputs, state.burst, tick)
    return move, flush, PolicyState(move.after, memory, burst)


@frozen
class Question(InSetting):
    """Does `property` hold for `policy` in this setting?"""

    property: Property
    policy: Policy
    setting: Setting

    def __attrs_post_init__(self) -> None:
        needs_lazy = self.property.needs_lazy or self.property.adversary.needs_lazy
        if needs_lazy and not self.policy.lazy:
            raise InputError(
                f"{self.property.name} speaks of drains or of enhanced OPT, so it needs a lazy "
                f"policy, one that marks packets. {self.policy.name} is not lazy: choose one that "
                "`fifocheck list` shows as lazy, or declare yours with lazy=True."
            )

    def varied(self, **changes: Any) -> "Question":
        """The same question, with some fields of its setting changed."""
        return evolve(self, setting=evolve(self.setting, **changes))

    def at(self, B: int, k: int) -> "Question":
        """The same question at one size."""
        return self.varied(B=B, k=k, every_B=False)

    def start(self) -> State:
        """For every k, the caller puts a symbol or a number in the place of the state's `k`."""
        prop, setting = self.property, self.setting
        ours, theirs = setting.empty(setting.B, self.policy.memory), setting.empty(setting.opt.B)
        return State(ours, theirs, prop.memory, prop.adversary.memory, k=setting.k or 0)

    def allows(self, state: State, event: Event) -> bool:
        """Whether the input may bring this event next."""
        if event.tick:
            return True
        packet, setting = event.packet, self.setting
        return setting.has(packet) and admits(setting.inputs, state.policy, state.burst, packet)

    def advance(self, state: State, event: Event) -> Transition:
        """The reference semantics, which every counterexample is replayed through."""
        prop, setting, tick = self.property, self.setting, event.tick
        own = PolicyState(state.policy, state.adversary, state.burst)
        ours, flush, own = advance_policy(self.policy, prop.adversary, setting, own, event)
        theirs = opt_move(state.opt, event, setting.opt_C or setting.C, flush)
        context = state.memory, event.choice, setting.C, state.k
        step = Step(
            tick, event.work, ours, theirs, *context, 0 if tick else event.value, event.port
        )
        judgement = judge(prop, step)
        after = State(ours.after, theirs.after, judgement.memory, own.adversary, own.burst, state.k)
        return Transition(step, judgement, after)


def ask(
    prop: Property,
    policy: Policy,
    B: int | Literal["any"],
    k: int | Literal["any"],
    C: int = 1,
    inputs: Inputs = ANY_INPUT,
    **extras: Any,
) -> Question:
    """A question whose size is written as users write it."""
    return Question(prop, policy, Setting.of(B, k, C, inputs, **extras))

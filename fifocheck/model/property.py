"""A property: a claim about every event, with optional premise and memory."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import Factory, field, frozen

from fifocheck.support.blame import ModelError, call
from fifocheck.support.errors import InputError
from fifocheck.support.snapshots import memories_at
from fifocheck.support.words import readable

from .adversary import PLAIN, Adversary
from .buffer import Buffer
from .event import Packet
from .memory import canonical, is_flat, is_storable, signature
from .move import Move
from .policy import describe_arrival, is_function, is_memory, is_name

if TYPE_CHECKING:
    from .competitive import RatioBound

Rational = int | Fraction


@memories_at("memory", "policy.before.memory", "policy.after.memory")
@frozen
class Step:
    """One event, as a property sees it."""

    tick: bool
    work: int
    """The arrival's work; 0 at a tick."""
    policy: Move
    opt: Move
    memory: Any
    """The property's memory before the event."""
    choice: bool
    """A free choice, such as whether to watch this packet. Engines try both values."""
    cores: int
    k: int = 0
    """The most work that a packet may need."""
    value: int = Factory(lambda step: 0 if step.tick else 1, takes_self=True)
    """The arrival's value; 0 at a tick."""
    port: int = 0

    @property
    def arrival(self) -> bool:
        return not self.tick


@memories_at("memory", "policy.memory", "adversary")
@frozen
class State:
    """Everything that the future depends on, between two events."""

    policy: Buffer
    opt: Buffer
    memory: Any = field(eq=signature)
    """The property's memory."""
    adversary: Any = field(default=None, eq=signature)
    """The adversary's memory."""
    burst: int = 0
    """Arrivals so far in this slot, if the input limits them."""
    k: int = 0
    """The most work that a packet may need."""


@frozen
class AtMost:
    """An inequality that keeps its two sides, so that a counterexample can show them."""

    left: Rational
    right: Rational
    left_name: str
    right_name: str

    def __bool__(self) -> bool:
        return bool(self.left <= self.right)

    def __str__(self) -> str:
        claim = f"{self.left_name or self.left} ≤ {self.right_name or self.right}"
        if self:
            return claim
        sides = ((self.left_name, self.left), (self.right_name, self.right))
        found = " and ".join(f"{name} = {readable(value)}" for name, value in sides if name)
        return f"the claim needs {claim}, but {found or 'that is false'}"


def at_most(left: Rational, right: Rational, left_name: str = "", right_name: str = "") -> AtMost:
    """The claim `left <= right`. A counterexample prints both numbers, with their names."""
    return AtMost(left, right, left_name, right_name)


Helper = Callable[[State], object]


def _helpers(helpers: Iterable[Helper]) -> tuple[Helper, ...]:
    listed = tuple(helpers) if isinstance(helpers, Iterable) else (helpers,)
    if not all(map(callable, listed)):
        raise InputError("Property: helpers must be a list of functions of a State.")
    return listed


@frozen
class Property:
    """`claim(step)` is true at every event at which `when(step)` is.

    `remember(step)` returns the memory for the next event, starting from `memory`. `helpers` are
    facts about every `State` that the Z3 engine proves and then uses. `watching(memory)` is the
    place of the packet in OPT's buffer that traces highlight. `explain(steps)` gets a run up to
    its violation, and adds a sentence to the broken claim. `note` is printed with a verdict.
    """

    name: str = field(validator=is_name)
    claim: Callable[[Step], bool | AtMost] = field(validator=is_function)
    when: Callable[[Step], object] | None = field(default=None, validator=is_function, kw_only=True)
    memory: Any = field(default=None, converter=canonical, validator=is_memory, kw_only=True)
    remember: Callable[[Step], Any] | None = field(
        default=None, validator=is_function, kw_only=True
    )
    helpers: tuple[Helper, ...] = field(default=(), converter=_helpers, kw_only=True)
    adversary: Adversary = field(default=PLAIN, kw_only=True)
    needs_lazy: bool = field(default=False, kw_only=True)
    watching: Callable[[Any], int] | None = field(default=None, validator=is_function, kw_only=True)
    explain: Callable[[Sequence[Step]], str] | None = field(
        default=None, validator=is_function, kw_only=True
    )
    statement: str = field(default="", kw_only=True)
    note: str = field(default="", kw_only=True)
    aliases: tuple[str, ...] = field(default=(), kw_only=True)
    bound: "RatioBound | None" = field(default=None, kw_only=True)
    """The ratio and the potential, if `competitive` made it."""

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.adversary, Adversary):
            raise InputError("Property: adversary must be an Adversary, such as models.opt.")
        if self.bound is not None and not self.bound.follows_from(self):
            object.__setattr__(self, "bound", None)  # A changed copy is an ordinary property.


class Judgement(NamedTuple):
    """What a property made of one event."""

    premise: bool
    broken: bool
    memory: Any
    claim: bool | AtMost = True


def judge(prop: Property, step: Step) -> Judgement:
    """Run a property on one event. Every engine goes through here."""

    def situation() -> str:
        packet = Packet(step.work, step.value, step.port)
        event = "a tick" if step.tick else describe_arrival(packet, step.policy.before)
        memory = "" if step.memory is None else f", with memory {step.memory!r}"
        return (
            f"property {prop.name}, at {event}, when the policy holds {list(step.policy.before)} "
            f"and OPT {list(step.opt.before)}{memory}"
        )

    # `Callable[...]` would be built anew at each event.
    def refuse(function: Any, answer: object, advice: str) -> ModelError:
        return ModelError(function, (step,), situation, lambda: f"returned {answer!r}. {advice}")

    premise = prop.when is None or bool(call(prop.when, (step,), situation))
    if prop.bound:
        claim = prop.claim(step)  # It is our own code, which calls the user's functions in turn.
    else:
        claim = call(prop.claim, (step,), situation) if premise else True
    if not isinstance(claim, (bool, AtMost)):
        raise refuse(prop.claim, claim, "Return True, False or at_most(...) on every path.")
    broken = not call(bool, (claim,), situation)
    if prop.remember is None:
        return Judgement(premise, broken, step.memory, claim)
    memory = call(prop.remember, (step,), situation)
    if is_flat(memory):
        return Judgement(premise, broken, memory, claim)
    if not is_storable(memory):
        raise refuse(prop.remember, memory, "Memory must be immutable: use a number or a tuple.")
    return Judgement(premise, broken, canonical(memory), claim)

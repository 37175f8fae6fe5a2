"""An upper bound on the competitive ratio, argued with a potential function."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

from attrs import field, frozen

from fifocheck.support.blame import ModelError, call
from fifocheck.support.words import readable

from .memory import canonical
from .policy import is_function
from .property import AtMost, Helper, Property, Rational, State, Step, at_most


@frozen
class RatioBound:
    """Summed over a run, the claim gives OPT ≤ ratio × policy + the potential's whole fall.

    So it bounds the ratio once the potential is bounded below, which an engine must also show.
    """

    ratio: Callable[[int, int], Rational] = field(validator=is_function)
    potential: Callable[[State], Rational] = field(validator=is_function)
    remember: Callable[[Step], Any] | None = field(default=None, validator=is_function)

    def follows_from(self, prop: Property) -> bool:
        """Whether the property still makes this claim, at every event, against plain OPT."""
        same = prop.claim == self.claim and prop.remember is self.remember
        return same and prop.when is None and prop.adversary.flush is None

    def ratio_at(self, B: int, k: int) -> Rational:
        return _exact(self.ratio, (B, k), lambda: f"the ratio, at B={B} and k={k}")

    def potential_at(self, state: State) -> Rational:
        """It sees only what a `Step` shows of both its ends, so that its changes add up."""
        seen = State(state.policy, state.opt, state.memory, k=state.k)

        def situation() -> str:
            memory = "" if seen.memory is None else f", with memory {seen.memory!r}"
            held = f"the policy holds {list(seen.policy)} and OPT {list(seen.opt)}"
            return f"the potential, at k={seen.k}, when {held}{memory}"

        return _exact(self.potential, (seen,), situation)

    def claim(self, step: Step) -> AtMost:
        ratio, before, after = self._numbers(step)
        return at_most(
            step.opt.gain + after - before,
            ratio * step.policy.gain,
            "OPT's gain + the potential's rise",
            "ratio × the policy's gain",
        )

    def explain(self, steps: Sequence[Step]) -> str:
        step = steps[-1]
        ratio, before, after = map(readable, self._numbers(step))
        return (
            f"In this event OPT gains {step.opt.gain}, the policy gains {step.policy.gain}, and "
            f"the potential goes from {before} to {after}. The ratio claimed is {ratio}. "
            "By itself, this step refutes the potential, not the bound."
        )

    def _numbers(self, step: Step) -> tuple[Rational, Rational, Rational]:
        """The ratio, and the potential before and after the step."""
        ours, theirs, memory = step.policy, step.opt, step.memory
        if self.remember:
            memory = call(self.remember, (step,), lambda: f"a step with memory {step.memory!r}")
        return (
            self.ratio_at(ours.before.capacity, step.k),
            self.potential_at(State(ours.before, theirs.before, step.memory, k=step.k)),
            self.potential_at(State(ours.after, theirs.after, canonical(memory), k=step.k)),
        )


def _exact(
    function: Callable[..., Rational], arguments: tuple[object, ...], situation: Callable[[], str]
) -> Rational:
    number = call(function, arguments, situation)
    if isinstance(number, int | Fraction):
        return number
    advice = "Return an integer or a Fraction on every path"
    if isinstance(number, float):
        advice = "A float is rounded, so it proves nothing. For a / b, write Fraction(a, b)"
    raise ModelError(function, arguments, situation, lambda: f"returned {number!r}. {advice}.")


def competitive(
    name: str,
    *,
    ratio: Callable[[int, int], Rational],
    potential: Callable[[State], Rational],
    memory: Any = None,
    remember: Callable[[Step], Any] | None = None,
    helpers: Iterable[Helper] = (),
) -> Property:
    """The property that a policy is `ratio(B, k)`-competitive, as `potential(state)` shows.

    Each event must keep: OPT's packets + the rise of the potential ≤ ratio × the policy's packets.
    Both functions return integers or `Fraction`s. The other arguments are those of `Property`.
    """
    bound = RatioBound(ratio, potential, remember)
    return Property(
        name,
        bound.claim,
        memory=memory,
        remember=remember,
        helpers=helpers,
        explain=bound.explain,
        statement="At each event, what OPT sends plus the rise of the potential is at most the "
        "ratio times what the policy sends.",
        bound=bound,
    )

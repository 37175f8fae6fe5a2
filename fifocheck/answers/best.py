"""The answer to "what is the best ratio that any online policy has?"."""

from functools import cached_property
from typing import Any, Literal

from attrs import frozen

from fifocheck.model.policy import Policy
from fifocheck.usercode.catalog import find

from .amended import Rule, amend
from .result import Bound
from .shown import Shown
from .trace import Trace

Family = Literal["any", "when-full", "non-push-out"]


@frozen(kw_only=True)
class Best(Shown):
    """Proven bounds on the best ratio in a family. They are equal unless a budget ran out."""

    family: Family
    B: int
    k: int
    C: int = 1
    lower: Bound
    upper: Bound
    base: str
    """The built-in policy that the best one follows, where none of `rules` applies."""
    rules: tuple[Rule, ...] = ()
    built_ins: tuple[tuple[str, Bound], ...] = ()
    """The name and the ratio of each built-in policy of the family."""
    witness: Trace | None = None
    """The best policy beside `base` and OPT, on a loop on which `base` does worse."""
    restrictions: tuple[str, ...] = ()
    reason: str = ""
    """Why the bounds differ, and what to try."""
    states: int = 0
    seconds: float = 0.0

    @property
    def value(self) -> Bound | None:
        """The exact ratio, as a `Fraction`. None if only the bounds are known."""
        return self.lower if self.lower == self.upper else None

    @cached_property
    def policy(self) -> Policy | None:
        """A policy whose ratio is `value`. None if only the bounds are known."""
        if self.value is None:
            return None
        return amend(find(Policy, self.base), self.rules, self.B, self.k)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        policy = {"base": self.base, "exceptions": [rule._asdict() for rule in self.rules]}
        return {
            "family": self.family,
            "B": self.B,
            "k": self.k,
            "C": self.C,
            "ratio": None if self.value is None else str(self.value),
            "lower": str(self.lower),
            "upper": str(self.upper),
            "policy": None if self.value is None else policy,
            "built_ins": {name: str(ratio) for name, ratio in self.built_ins},
            "restrictions": list(self.restrictions),
            "reason": self.reason or None,
            "states": self.states,
            "seconds": round(self.seconds, 3),
        }

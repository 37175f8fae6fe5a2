"""The answer to "what is the best ratio that any online policy has?"."""

from functools import cached_property
from typing import Any, Literal

from attrs import frozen

from fifocheck.model.policy import Policy
from fifocheck.usercode.catalog import find

from .amended import Rule, amend
from .result import Bound, ProvenBounds

Family = Literal["any", "when-full", "non-push-out"]


@frozen(kw_only=True)
class Best(ProvenBounds):
    """The best ratio in a family.

    `witness` shows the best policy beside `base` and OPT, on a loop on which `base` does worse.
    """

    family: Family
    base: str
    """The built-in policy that the best one follows, where none of `rules` applies."""
    rules: tuple[Rule, ...] = ()
    built_ins: tuple[tuple[str, Bound], ...] = ()
    """The name and the ratio of each built-in policy of the family."""

    @cached_property
    def policy(self) -> Policy | None:
        """A policy whose ratio is `value`. None if only the bounds are known."""
        if self.value is None:
            return None
        return amend(find(Policy, self.base), self.rules, self.B, self.k, self.values, self.ports)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        policy = {"base": self.base, "exceptions": [rule._asdict() for rule in self.rules]}
        built_ins = {name: str(ratio) for name, ratio in self.built_ins}
        found = None if self.value is None else policy
        return self._json("family", policy=found, built_ins=built_ins)

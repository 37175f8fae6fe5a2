"""The job behind `fifocheck best`."""

import math
from fractions import Fraction
from typing import Any

from attrs import frozen

from fifocheck.answers.amended import Rule
from fifocheck.answers.best import Best, Family
from fifocheck.answers.result import parse_bound
from fifocheck.api.best import optimise
from fifocheck.model.inputs import restrictions
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.usercode.catalog import find

from .checking import Bounding, flatten_bounds, restore_bounds
from .job import Size


@frozen(kw_only=True)
class Optimising(Bounding[Best]):
    """Its references are the built-in policies of the family, with the base policy first."""

    family: Family = "any"

    def subjects(self) -> tuple[Policy, ...]:
        return tuple(find(Policy, reference) for reference in self.references)

    def run(self, size: Size, budget: Budget) -> Best:
        assert size.k != "any"
        return optimise(
            size.B, size.k, self.family, budget, inputs=self.inputs, certificate=self.certificate
        )

    def unanswered(self, size: Size, reason: str) -> Best:
        return Best(
            family=self.family,
            **size._asdict(),
            lower=Fraction(0),
            upper=math.inf,
            base=self.references[0],
            restrictions=restrictions(self.inputs),
            reason=reason,
        )

    def encode(self, value: Best) -> Any:
        built_ins = [[name, str(ratio)] for name, ratio in value.built_ins]
        return flatten_bounds(value) | {"built_ins": built_ins}

    def decode(self, data: Any) -> Best:
        lists: dict[str, Any] = {
            "built_ins": tuple((name, parse_bound(ratio)) for name, ratio in data["built_ins"]),
            "rules": tuple(
                Rule(tuple(buffer), event, tuple(drops), when, remember)
                for buffer, event, drops, when, remember in data["rules"]
            ),
        }
        return Best(**restore_bounds(data) | lists)

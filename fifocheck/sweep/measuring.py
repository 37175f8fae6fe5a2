"""The job behind `fifocheck ratio`."""

import math
from fractions import Fraction
from typing import Any

from attrs import frozen

from fifocheck.answers.result import Ratio
from fifocheck.api.measuring import measure
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import restrictions
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.usercode.catalog import find, find_rival

from .checking import Bounding, flatten_bounds, restore_bounds
from .job import Size


@frozen(kw_only=True)
class Measuring(Bounding[Ratio]):
    """Its references are a policy and its rival."""

    shortcut: bool = True

    def subjects(self) -> tuple[Policy, Policy | Adversary]:
        return find(Policy, self.references[0]), find_rival(self.references[1])

    def run(self, size: Size, budget: Budget) -> Ratio:
        assert size.k != "any"
        contest = Contest(*self.subjects(), size.B, size.k, size.C, self.inputs)
        return measure(contest, budget, shortcut=self.shortcut, certificate=self.certificate)

    def unanswered(self, size: Size, reason: str) -> Ratio:
        policy, against = self.subjects()
        return Ratio(
            policy=policy.name,
            against=against.name,
            **size._asdict(),
            lower=Fraction(0),
            upper=math.inf,
            restrictions=restrictions(self.inputs),
            reason=reason,
        )

    def encode(self, value: Ratio) -> Any:
        return flatten_bounds(value)

    def decode(self, data: Any) -> Ratio:
        return Ratio(**restore_bounds(data))

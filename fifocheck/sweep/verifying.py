"""The job behind `fifocheck verify`."""

import os
from typing import Any

from attrs import frozen

from fifocheck.answers.result import Result
from fifocheck.engines.choice import Engine, decide
from fifocheck.model.inputs import restrictions
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import ask
from fifocheck.support.budget import Budget
from fifocheck.usercode.catalog import find

from .checking import Checking, flatten, restore
from .job import Size


@frozen(kw_only=True)
class Verifying(Checking[Result]):
    """Its references are a property and a policy."""

    engine: Engine = "auto"
    depth: int | None = None
    seed: int = 0
    reduce: bool = True
    smt2: str | None = None
    subfolders: bool = False
    """Whether each size gets its own folder inside `smt2`."""

    def subjects(self) -> tuple[Property, Policy]:
        return find(Property, self.references[0]), find(Policy, self.references[1])

    def run(self, size: Size, budget: Budget) -> Result:
        smt2 = self.smt2
        if smt2 and self.subfolders:
            smt2 = os.path.join(smt2, f"B{size.B}-k{size.k}-C{size.C}")
        return decide(
            ask(*self.subjects(), size.B, size.k, size.C, self.inputs),
            budget,
            engine=self.engine,
            depth=self.depth,
            seed=self.seed,
            reduce=self.reduce,
            smt2=smt2,
        )

    def upgrade(self, stored: dict[str, Any]) -> dict[str, Any]:
        """Auto takes the answers of either engine that was once the default."""
        if self.engine == "auto" and stored.get("engine") in ("explore", "z3"):
            return stored | {"engine": "auto"}
        return stored

    def unfinished(self, value: Result) -> str:
        return (value.reason or "Not decided.") if value.verdict == "inconclusive" else ""

    def unanswered(self, size: Size, reason: str) -> Result:
        prop, policy = self.subjects()
        return Result(
            property=prop.name,
            policy=policy.name,
            **size._asdict(),
            engine=self.engine,
            verdict="inconclusive",
            statement=prop.statement,
            restrictions=restrictions(self.inputs),
            reason=reason,
        )

    def encode(self, value: Result) -> Any:
        return flatten(value, "counterexample")

    def decode(self, data: Any) -> Result:
        return Result(**restore(data, "counterexample"))

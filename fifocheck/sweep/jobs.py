"""`verify` and `ratio` as jobs."""

import math
import os
from abc import abstractmethod
from fractions import Fraction
from typing import Any, TypeVar

from attrs import asdict, frozen

from fifocheck.answers.result import Ratio, Result, parse_bound
from fifocheck.api import Engine, decide, measure
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import ANY_INPUT, Inputs, restrictions
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.usercode.catalog import find, find_rival

from .job import Job, Outcome, Size

A = TypeVar("A", Result, Ratio)


@frozen
class Checking(Job[A]):
    """What the two have in common."""

    inputs: Inputs = ANY_INPUT

    def live_subjects(self) -> tuple[tuple[str, Any], ...]:
        """What the TUI needs to run a trace again."""
        return (*zip(self.references, self.subjects(), strict=True), ("", self.inputs))

    @abstractmethod
    def unanswered(self, size: Size, reason: str) -> A:
        """An answer that claims nothing."""

    def answer_in(self, outcome: Outcome[A]) -> A:
        if outcome.value is None:
            return self.unanswered(outcome.size, outcome.reason)
        return outcome.value


@frozen(kw_only=True)
class Verifying(Checking[Result]):
    """Its references are a property and a policy."""

    engine: Engine = "explore"
    depth: int | None = None
    seed: int = 0
    reduce: bool = True
    smt2: str | None = None
    subfolders: bool = False
    """Whether each size gets its own folder inside `smt2`."""

    def subjects(self) -> tuple[Property, Policy]:
        return find(Property, self.references[0]), find(Policy, self.references[1])

    def run(self, size: Size, budget: Budget) -> Result:
        k, smt2 = None if size.k == "any" else size.k, self.smt2
        if smt2 and self.subfolders:
            smt2 = os.path.join(smt2, f"B{size.B}-k{size.k}-C{size.C}")
        return decide(
            Question(*self.subjects(), size.B, k, size.C, self.inputs),
            budget,
            engine=self.engine,
            depth=self.depth,
            seed=self.seed,
            reduce=self.reduce,
            smt2=smt2,
        )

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
        return _flatten(value, "counterexample")

    def decode(self, data: Any) -> Result:
        return Result(**_restore(data, "counterexample"))


@frozen(kw_only=True)
class Measuring(Checking[Ratio]):
    """Its references are a policy and its rival."""

    shortcut: bool = True
    certificate: str | None = None

    def subjects(self) -> tuple[Policy, Policy | Adversary]:
        return find(Policy, self.references[0]), find_rival(self.references[1])

    def run(self, size: Size, budget: Budget) -> Ratio:
        assert size.k != "any"
        contest = Contest(*self.subjects(), size.B, size.k, size.C, self.inputs)
        return measure(contest, budget, shortcut=self.shortcut, certificate=self.certificate)

    def unfinished(self, value: Ratio) -> str:
        return (value.reason or "The bounds differ.") if value.value is None else ""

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
        return _flatten(value, "witness") | {"lower": str(value.lower), "upper": str(value.upper)}

    def decode(self, data: Any) -> Ratio:
        bounds: dict[str, Any] = {name: parse_bound(data[name]) for name in ("lower", "upper")}
        return Ratio(**_restore(data, "witness") | bounds)


def _flatten(value: Result | Ratio, trace_field: str) -> dict[str, Any]:
    import json

    from fifocheck.formats.itf.writer import to_itf

    data = asdict(value, recurse=False)
    return data | {trace_field: data[trace_field] and json.loads(to_itf(data[trace_field]))}


def _restore(data: dict[str, Any], trace_field: str) -> dict[str, Any]:
    import json

    from fifocheck.formats.itf.reader import from_itf

    fields: dict[str, Any] = {
        name: tuple(item) if isinstance(item, list) else item for name, item in data.items()
    }
    if trace := data[trace_field]:
        fields[trace_field] = from_itf(json.dumps(trace).encode(), f"The {trace_field}")
    return fields

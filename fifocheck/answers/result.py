"""What the engines answer. Results are plain data, and say what they cover."""

import math
from fractions import Fraction
from typing import Any, Literal

from attrs import frozen

from fifocheck.model.inputs import restrictions
from fifocheck.model.question import Question

from .base import Answer, as_json
from .trace import Trace

Verdict = Literal["holds", "refuted", "vacuous", "inconclusive"]
Bound = Fraction | float
"""A fraction, or `math.inf`."""


@frozen(kw_only=True)
class Result(Answer):
    """The answer to "does this property hold?"."""

    property: str
    policy: str
    B: int | Literal["any"]
    k: int | Literal["any"]
    C: int
    engine: str
    verdict: Verdict
    statement: str = ""
    theorem: str = ""
    """The bound on the ratio that follows, if a property made by `competitive` holds."""
    restrictions: tuple[str, ...] = ()
    covered: str = ""
    """Exactly what was searched or proved."""
    evidence: str = ""
    """How we know that the premise can be met."""
    reason: str = ""
    """Why the verdict is vacuous or inconclusive, and what to try."""
    invariants: tuple[str, ...] = ()
    """What a proof by induction found and proved along the way, in the property's own names."""
    notes: tuple[str, ...] = ()
    states: int | None = None
    seconds: float = 0.0
    counterexample: Trace | None = None

    def __bool__(self) -> bool:
        # Otherwise `assert verify(...)` would pass whatever the verdict.
        return self.verdict == "holds"

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        run = None
        if trace := self.counterexample:
            run = {"events": len(trace.events), "arrivals": trace.arrivals_json()}
            run |= as_json(trace, "opt_accepts", "B", "k", "broken")
        return {
            **as_json(self, "property", "policy", "B", "k", "C", *self.extras),
            **as_json(self, "engine", "verdict", "reason"),
            "statement": self.statement,
            **({"theorem": self.theorem} if self.theorem else {}),
            "restrictions": list(self.restrictions),
            "covered": self.covered,
            **as_json(self, "evidence", "invariants", "notes", "states"),
            "seconds": round(self.seconds, 3),
            "counterexample": run,
        }


def answer(question: Question, engine: str, verdict: Verdict, **details: Any) -> Result:
    """A result that names its question."""
    return Result(
        property=question.property.name,
        policy=question.policy.name,
        B="any" if question.every_B else question.B,
        k="any" if question.k is None else question.k,
        C=question.C,
        engine=engine,
        verdict=verdict,
        statement=question.property.statement,
        restrictions=restrictions(question.inputs),
        **question.setting.extras,
        **details,
    )


@frozen(kw_only=True, repr=False, eq=False)
class ProvenBounds(Answer):
    """Proven bounds on a ratio at one size. They are equal unless a budget ran out."""

    B: int
    k: int
    C: int = 1
    lower: Bound
    upper: Bound
    witness: Trace | None = None
    restrictions: tuple[str, ...] = ()
    reason: str = ""
    """Why the bounds differ, and what to try."""
    states: int = 0
    seconds: float = 0.0

    @property
    def value(self) -> Bound | None:
        """The exact ratio: a `Fraction` or `math.inf`. None if only the bounds are known."""
        return self.lower if self.lower == self.upper else None

    def _json(self, *question: str, **findings: Any) -> dict[str, Any]:
        return {
            **as_json(self, *question, "B", "k", "C", *self.extras),
            "ratio": None if self.value is None else str(self.value),
            "lower": str(self.lower),
            "upper": str(self.upper),
            **findings,
            **as_json(self, "restrictions", "reason", "states"),
            "seconds": round(self.seconds, 3),
        }


@frozen(kw_only=True)
class Ratio(ProvenBounds):
    """A competitive ratio. `witness` is a prefix and a loop: repeating the loop attains `lower`."""

    policy: str
    against: str
    B: int | Literal["any"]  # type: ignore[assignment]
    """With "any", the bounds are on the worst ratio over every B."""
    method: str = ""
    assumes: str = ""
    """The outside result that `upper` rests on, if any."""
    potential: str = ""
    """For every B, the potential behind `upper`, in words."""
    model_file: str = ""
    """The same as Python, which defines the property `bound`."""
    proof: Result | None = None

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        witness: dict[str, Any] | None = None
        if trace := self.witness:
            prefix, loop = trace.arrivals_json(stop=trace.loop), trace.arrivals_json(trace.loop)
            witness = {"prefix": prefix, "loop": loop}
            witness |= {"B": trace.B} if self.B == "any" else {}
        findings = {"witness": witness, "method": self.method, **as_json(self, "assumes")}
        if self.B == "any":
            findings |= as_json(self, "potential") | {"proof": self.proof and self.proof.to_json()}
        return self._json("policy", "against", **findings)


def parse_bound(text: str) -> Bound:
    """The inverse of `str` on a bound. Raises `ValueError` or `ZeroDivisionError`."""
    return math.inf if text.strip().lower() == "inf" else Fraction(text)

"""What the engines answer. Results are plain data, and say what they cover."""

import math
from fractions import Fraction
from typing import Any, Literal

from attrs import frozen

from fifocheck.model.inputs import restrictions
from fifocheck.model.question import Question

from .shown import WithExtras
from .trace import Trace

Verdict = Literal["holds", "refuted", "vacuous", "inconclusive"]
Bound = Fraction | float
"""A fraction, or `math.inf`."""


@frozen(kw_only=True)
class Result(WithExtras):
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
        trace = self.counterexample
        return {
            "property": self.property,
            "policy": self.policy,
            "B": self.B,
            "k": self.k,
            "C": self.C,
            **self._extras_json(),
            "engine": self.engine,
            "verdict": self.verdict,
            "reason": self.reason or None,
            "statement": self.statement,
            **({"theorem": self.theorem} if self.theorem else {}),
            "restrictions": list(self.restrictions),
            "covered": self.covered,
            "evidence": self.evidence or None,
            "invariants": list(self.invariants),
            "notes": list(self.notes),
            "states": self.states,
            "seconds": round(self.seconds, 3),
            "counterexample": trace
            and {
                "events": len(trace.events),
                "arrivals": trace.arrivals_json(),
                "opt_accepts": trace.opt_accepts,
                "B": trace.B,
                "k": trace.k,
                "broken": trace.broken,
            },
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


@frozen(kw_only=True)
class ProvenBounds(WithExtras):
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

    def _json(self, question: dict[str, Any], findings: dict[str, Any]) -> dict[str, Any]:
        return {
            **question,
            "B": self.B,
            "k": self.k,
            "C": self.C,
            **self._extras_json(),
            "ratio": None if self.value is None else str(self.value),
            "lower": str(self.lower),
            "upper": str(self.upper),
            **findings,
            "restrictions": list(self.restrictions),
            "reason": self.reason or None,
            "states": self.states,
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
        witness = self.witness and _lasso(self.witness)
        findings: dict[str, Any] = {"witness": witness, "method": self.method}
        findings["assumes"] = self.assumes or None
        if self.B == "any":
            findings["witness"] = self.witness and _lasso(self.witness) | {"B": self.witness.B}
            findings["potential"] = self.potential or None
            findings["proof"] = self.proof and self.proof.to_json()
        return self._json({"policy": self.policy, "against": self.against}, findings)


def _lasso(trace: Trace) -> dict[str, list[list[Any]]]:
    return {"prefix": trace.arrivals_json(stop=trace.loop), "loop": trace.arrivals_json(trace.loop)}


def parse_bound(text: str) -> Bound:
    """The inverse of `str` on a bound. Raises `ValueError` or `ZeroDivisionError`."""
    return math.inf if text.strip().lower() == "inf" else Fraction(text)

"""The answer to "does this certificate prove its ratio?"."""

from typing import Any

from attrs import frozen

from fifocheck.model.setting import size_in_words
from fifocheck.support.words import for_caller

from .base import Answer, as_json
from .result import Verdict


@frozen(kw_only=True)
class Recheck(Answer):
    policy: str
    against: str
    family: str | None = None
    """For a certificate of `best`: the family in which no policy is to have a lower ratio."""
    B: int
    k: int
    C: int
    ratio: str
    """What the certificate claims, such as "3/2" or "inf"."""
    verdict: Verdict
    reason: str = ""
    """The flaw that was found, or the budget that ran out."""
    restrictions: tuple[str, ...] = ()
    assumes: str = ""
    """The outside result that the upper bound rests on, if any."""

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __str__(self) -> str:
        return f"{self.verdict.upper()}  " + "\n".join(self.sentences())

    def _repr_html_(self) -> str:
        from html import escape

        return f"<pre>{escape(str(self))}</pre>"

    def sentences(self) -> list[str]:
        """What follows the verdict, a line each."""
        proves = {"holds": "proves", "refuted": "does not prove"}.get(self.verdict, "claims")
        size, checked = size_in_words(self), "the policy's own definition"
        claim = f"{self.policy} has ratio {self.ratio} against {self.against} at {size}"
        if self.family:
            claim = f"the best ratio in family {self.family} at {size} is {self.ratio}"
            checked += ", and against every move of the family"
        lines = [
            f"The certificate {proves} that {claim}.",
            self.reason or f"Both bounds were checked against {checked}.",
        ]
        if self.restrictions:
            lines.append(f"Restrictions: {'; '.join(self.restrictions)}.")
        if self.assumes:
            lines.append(
                f"The upper bound assumes: {self.assumes}. "
                + for_caller("A ratio found with --no-shortcut does not.")
            )
        return lines

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        claim = as_json(self, "policy", "against", "family", "B", "k", "C", "ratio")
        return claim | as_json(self, "verdict", "reason", "restrictions", "assumes", *self.extras)

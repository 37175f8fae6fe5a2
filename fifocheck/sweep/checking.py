"""What the jobs whose answers hold a trace have in common."""

from abc import abstractmethod
from typing import Any, TypeVar

from attrs import asdict, frozen

from fifocheck.answers.best import Best
from fifocheck.answers.result import ProvenBounds, Ratio, Result, parse_bound
from fifocheck.model.inputs import ANY_INPUT, Inputs

from .job import Job, Outcome, Size

A = TypeVar("A", Result, Ratio, Best)
Bounded = TypeVar("Bounded", Ratio, Best)


@frozen
class Checking(Job[A]):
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
class Bounding(Checking[Bounded]):
    """A job whose answers are a lower and an upper bound."""

    certificate: str | None = None

    def unfinished(self, value: Bounded) -> str:
        return (value.reason or "The bounds differ.") if value.value is None else ""


def flatten_bounds(value: ProvenBounds) -> dict[str, Any]:
    return flatten(value, "witness") | {"lower": str(value.lower), "upper": str(value.upper)}


def restore_bounds(data: dict[str, Any]) -> dict[str, Any]:
    return restore(data, "witness") | {name: parse_bound(data[name]) for name in ("lower", "upper")}


def flatten(value: Result | ProvenBounds, trace_field: str) -> dict[str, Any]:
    import json

    from fifocheck.formats.itf.writer import to_itf

    data = asdict(value, recurse=False)
    return data | {trace_field: data[trace_field] and json.loads(to_itf(data[trace_field]))}


def restore(data: dict[str, Any], trace_field: str) -> dict[str, Any]:
    import json

    from fifocheck.formats.itf.reader import from_itf

    fields: dict[str, Any] = {
        name: tuple(item) if isinstance(item, list) else item for name, item in data.items()
    }
    if trace := data[trace_field]:
        fields[trace_field] = from_itf(json.dumps(trace).encode(), f"The {trace_field}")
    return fields

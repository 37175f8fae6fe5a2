"""The parts of an answer, for the front ends that lay it out themselves: HTML and the TUI."""

from typing import Literal, NamedTuple

from fifocheck.answers.result import Ratio, Result
from fifocheck.answers.trace import Trace

from .course import Course
from .reports import answer as words

Outlined = Result | Ratio
Tone = Literal["good", "bad", "unsure", "plain"]

_TONES: dict[str, Tone] = {"holds": "good", "refuted": "bad"}


class Outline(NamedTuple):
    badge: str
    tone: Tone
    headline: str
    facts: list[words.Fact]
    trace: Trace | None
    caption: str = ""
    """What the trace shows."""


def outline(answer: Outlined) -> Outline:
    headline, caption = words.headline(answer), words.caption(answer)
    facts = _stated(words.facts(answer))
    if isinstance(answer, Result):
        badge, tone = answer.verdict.upper(), _TONES.get(answer.verdict, "unsure")
        return Outline(badge, tone, headline, facts, answer.counterexample, caption)
    if answer.value is None:
        return Outline("BOUNDS", "unsure", headline, facts, answer.witness, caption)
    return Outline("EXACT", "plain", headline, facts, answer.witness, caption)


def outline_of_trace(course: Course) -> Outline:
    trace = course.trace
    facts = [("Statement", trace.statement), ("Restricted to", "; ".join(trace.restrictions))]
    tone: Tone = "plain" if trace.violation is None else "bad"
    return Outline(_verdict(trace), tone, _subject(course), _stated(facts), trace)


def _stated(facts: list[words.Fact]) -> list[words.Fact]:
    return [(label, text) for label, text in facts if text]


def _verdict(trace: Trace) -> str:
    """One run can refute a property, but it can never show that the property holds."""
    if not trace.property_name:
        return "REPLAY" if trace.loop is None else "LOOP"
    if trace.violation is not None:
        return "REFUTED"
    met = any(observation.premise for observation in trace.observations)
    return "NOT BROKEN IN THIS RUN" if met else "PREMISE NOT MET IN THIS RUN"


def _subject(course: Course) -> str:
    """What follows the verdict: the claim's name, or the score, and the size."""
    trace = course.trace
    sizes = {"B": trace.B, "k": trace.k, "C": trace.C if trace.C > 1 else None}
    size = " ".join(f"{name}={value}" for name, value in sizes.items() if value)
    if trace.property_name:
        return f"{trace.property_name} for {trace.lanes[0].name} · {size}"
    score = ", ".join(f"{trace.lanes[lane].name} {course.gain(lane):,}" for lane in course.top_down)
    if trace.loop is None:
        return f"sent: {score} · {size}"
    return f"from slot {course.slot(trace.loop):,}, each round sends: {score} · {size}"

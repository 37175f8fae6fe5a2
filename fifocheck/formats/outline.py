"""The parts of an answer, for the front ends that lay it out themselves: HTML and the TUI."""

from typing import Literal, NamedTuple

from fifocheck.answers.best import Best
from fifocheck.answers.result import Ratio, Result
from fifocheck.answers.trace import Trace
from fifocheck.model.setting import extras_in_words

from .grid import Grid
from .indexed import IndexedTrace, gain_word
from .reports import answer as words
from .reports import best as best_words
from .text import shorten

Outlined = Result | Ratio | Best
Tone = Literal["good", "bad", "unsure", "plain"]

_LONGEST_INPUT = 400
_TONES: dict[str, Tone] = {"holds": "good", "refuted": "bad"}


class Section(NamedTuple):
    """A caption, and the table that it introduces."""

    caption: str
    grid: Grid | None = None
    legend: str = ""


class Outline(NamedTuple):
    badge: str
    tone: Tone
    headline: str
    facts: list[words.Detail]
    trace: Trace | None
    caption: str = ""
    """What the trace shows."""
    policy: Section | None = None
    """The best policy."""


def outline(answer: Outlined) -> Outline:
    if isinstance(answer, Best):
        return _outline_of_best(answer)
    headline, caption = words.headline(answer), words.caption(answer)
    facts = _stated(words.facts(answer))
    if isinstance(answer, Result):
        badge, tone = answer.verdict.upper(), _TONES.get(answer.verdict, "unsure")
        return Outline(badge, tone, headline, facts, answer.counterexample, caption)
    facts += [(part, shorten(slots, _LONGEST_INPUT)) for part, slots in words.worst_input(answer)]
    return Outline(*_exactness(answer), headline, facts, answer.witness, caption)


def _outline_of_best(best: Best) -> Outline:
    policy = Section(best_words.caption(best))
    if best.rules:
        legend = " ".join(best_words.legend(best))
        policy = Section(policy.caption, best_words.rule_table(best), legend)
    return Outline(
        *_exactness(best),
        best_words.headline(best),
        _stated(best_words.facts(best)),
        best.witness,
        f"The best policy on an input that is worst for {best.base}:" if best.witness else "",
        policy if policy.caption else None,
    )


def _exactness(answer: Ratio | Best) -> tuple[str, Tone]:
    return ("BOUNDS", "unsure") if answer.value is None else ("EXACT", "plain")


def outline_of_trace(indexed: IndexedTrace) -> Outline:
    trace = indexed.trace
    facts = [("Statement", trace.statement), ("Restricted to", "; ".join(trace.restrictions))]
    tone: Tone = "plain" if trace.violation is None else "bad"
    return Outline(_verdict(trace), tone, _subject(indexed), _stated(facts), trace)


def _stated(facts: list[words.Detail]) -> list[words.Detail]:
    return [(label, text) for label, text in facts if text]


def _verdict(trace: Trace) -> str:
    """One run can refute a property, but it can never show that the property holds."""
    if not trace.property_name:
        return "REPLAY" if trace.loop is None else "LOOP"
    if trace.violation is not None:
        return "REFUTED"
    met = any(observation.premise for observation in trace.observations)
    return "NOT BROKEN IN THIS RUN" if met else "PREMISE NOT MET IN THIS RUN"


def _subject(indexed: IndexedTrace) -> str:
    """What follows the verdict: the claim's name, or the score, and the size."""
    trace = indexed.trace
    sizes = {"B": trace.B, "k": trace.k, "C": trace.C if trace.C > 1 else None}
    size = " ".join(f"{name}={value}" for name, value in sizes.items() if value)
    size = " ".join([size, *(shorten(extra, 40) for extra in extras_in_words(trace.extras))])
    if trace.property_name:
        return f"{trace.property_name} for {trace.lanes[0].name} · {size}"
    score = ", ".join(
        f"{trace.lanes[lane].name} {indexed.score(lane):,}" for lane in indexed.top_down
    )
    if trace.loop is None:
        return f"{gain_word(trace)}: {score} · {size}"
    verb = "gains" if trace.has_values else "sends"
    return f"from slot {indexed.slot(trace.loop):,}, each round {verb}: {score} · {size}"

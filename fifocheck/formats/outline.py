"""An answer of any kind as text, or in parts for those that lay it out: HTML and the TUI."""

from typing import Literal, NamedTuple

from fifocheck.answers.best import Best
from fifocheck.answers.result import Ratio, Result
from fifocheck.answers.trace import Trace
from fifocheck.model.setting import extras_in_words

from .grid import Grid
from .indexed import IndexedTrace, gain_word
from .reports import answer as words
from .reports import best as best_words
from .reports.slots import slot_table
from .text import shorten

Outlined = Result | Ratio | Best
Tone = Literal["good", "bad", "unsure", "plain"]

_LONGEST_INPUT = 400
_TONES: dict[str, Tone] = {"HOLDS": "good", "REFUTED": "bad", "EXACT": "plain"}


class Section(NamedTuple):
    """A caption, and the table that it introduces."""

    caption: str
    grid: Grid | None
    legend: str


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


def as_text(answer: Outlined | Trace) -> str:
    if isinstance(answer, Trace):
        return slot_table(answer)
    if isinstance(answer, Best):
        return best_words.describe_best(answer)
    verdict = f"{answer.verdict.upper()}  " if isinstance(answer, Result) else ""
    return verdict + words.after_verdict(answer)


def outline(answer: Outlined) -> Outline:
    policy = None
    if isinstance(answer, Best):
        headline, facts = best_words.headline(answer), best_words.facts(answer)
        caption = f"The best policy on an input that is worst for {answer.base}:"
        if answer.value is not None:
            grid = best_words.rule_table(answer) if answer.rules else None
            policy = Section(best_words.caption(answer), grid, " ".join(best_words.legend(answer)))
    else:
        headline, facts = words.headline(answer), words.facts(answer)
        caption = words.caption(answer)
    if isinstance(answer, Ratio):
        facts += [(part, shorten(text, _LONGEST_INPUT)) for part, text in words.worst_input(answer)]
    if isinstance(answer, Result):
        badge, trace = answer.verdict.upper(), answer.counterexample
    else:
        badge, trace = "BOUNDS" if answer.value is None else "EXACT", answer.witness
    tone = _TONES.get(badge, "unsure")
    return Outline(badge, tone, headline, _stated(facts), trace, caption if trace else "", policy)


def outline_of_trace(indexed: IndexedTrace) -> Outline:
    trace = indexed.trace
    if trace.property_name:
        # One run can refute a property, but it can never show that the property holds.
        met = any(observation.premise for observation in trace.observations)
        unbroken = "NOT BROKEN IN THIS RUN" if met else "PREMISE NOT MET IN THIS RUN"
        badge = unbroken if trace.violation is None else "REFUTED"
        subject = f"{trace.property_name} for {trace.lanes[0].name}"
    else:
        scores = (f"{trace.lanes[lane].name} {indexed.score(lane):,}" for lane in indexed.top_down)
        badge, total = "REPLAY", gain_word(trace)
        if trace.loop is not None:
            verb = "gains" if trace.has_values else "sends"
            badge, total = "LOOP", f"from slot {indexed.slot(trace.loop):,}, each round {verb}"
        subject = f"{total}: {', '.join(scores)}"
    sizes = {"B": trace.B, "k": trace.k, "C": trace.C if trace.C > 1 else None}
    size = [f"{name}={value}" for name, value in sizes.items() if value]
    size += [shorten(extra, 40) for extra in extras_in_words(trace.extras)]
    facts = [("Statement", trace.statement), ("Restricted to", "; ".join(trace.restrictions))]
    headline = f"{subject} · {' '.join(size)}"
    return Outline(badge, _TONES.get(badge, "plain"), headline, _stated(facts), trace)


def _stated(facts: list[words.Detail]) -> list[words.Detail]:
    return [(label, text) for label, text in facts if text]

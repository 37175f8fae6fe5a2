"""Answers in words, for the terminal and for failing tests."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from textwrap import TextWrapper

from fifocheck.answers.result import Bound, ProvenBounds, Ratio, Result
from fifocheck.model.setting import size_in_words
from fifocheck.support.words import counted, readable

_WIDTH = 80
_MARGIN = 14

Detail = tuple[str, str]
"""A label and its text. One with no text is left out."""


def after_verdict(answer: Result | Ratio) -> str:
    """The whole answer but a result's verdict, which a terminal may want in colour."""
    parts = [headline(answer), labelled(facts(answer))]
    if isinstance(answer, Result) and answer.counterexample:
        parts += [caption(answer), str(answer.counterexample)]
    if isinstance(answer, Ratio) and answer.witness:
        parts += [caption(answer), labelled(worst_input(answer)), str(answer.witness)]
    return "\n\n".join(parts)


def headline(answer: Result | Ratio) -> str:
    if isinstance(answer, Result):
        return f"{answer.property} for {answer.policy} at {size_in_words(answer)}"
    return f"The ratio of {answer.policy} against {answer.against} {size_and_value(answer)}"


def size_and_value(ratio: ProvenBounds) -> str:
    value = _with_decimal(ratio.lower)
    if ratio.value is None:
        value = f"between {value} and {_with_decimal(ratio.upper)}"
    return f"at {size_in_words(ratio)} is {value}"


def facts(answer: Result | Ratio) -> list[Detail]:
    if isinstance(answer, Ratio):
        return [
            ("Restricted to", "; ".join(answer.restrictions)),
            ("Not exact", answer.reason),
            ("Method", answer.method),
            ("Potential", answer.potential),
            ("Invariants", _numbered(answer.proof.invariants if answer.proof else ())),
            ("Assumes", answer.assumes),
            ("Search", effort(answer)),
            *(("Note", note) for note in (answer.proof.notes if answer.proof else ())),
        ]
    return [
        ("Theorem", answer.theorem),
        ("Statement", answer.statement),
        ("Restricted to", "; ".join(answer.restrictions)),
        ("Reason", answer.reason),
        ("Covered", answer.covered),
        ("Invariants", _numbered(answer.invariants)),
        ("Premise", answer.evidence),
        ("Engine", f"{answer.engine}: {effort(answer)}"),
        *(("Note", note) for note in answer.notes),
    ]


def caption(answer: Result | Ratio) -> str:
    """What the answer's trace shows. Empty if it has none."""
    if isinstance(answer, Ratio):
        if not answer.witness:
            return ""
        at = f" at B={answer.witness.B}" if answer.B == "any" else ""
        return f"An input that attains {answer.lower}{at}: the prefix, then the loop for ever."
    if not (trace := answer.counterexample):
        return ""
    sizes = (("B", answer.B, trace.B), ("k", answer.k, trace.k))
    found = " and ".join(f"{name}={size}" for name, asked, size in sizes if asked == "any")
    needs = f", which needs {found}" if found else ""
    return f"A counterexample of {counted(len(trace.events), 'event')}{needs}:"


def worst_input(ratio: Ratio) -> list[Detail]:
    """The arrivals of the witness, slot by slot."""
    from fifocheck.formats.packets import written_slots

    if not (trace := ratio.witness):
        return []
    moments = range(len(trace.events))
    parts = {"Prefix": moments[: trace.loop], "Loop": moments[trace.loop :]}
    return [(part, written_slots(trace, span) or "none") for part, span in parts.items()]


def labelled(facts: Iterable[Detail]) -> str:
    """Labels in a column, each with its text wrapped beside it."""
    wrap = TextWrapper(_WIDTH - _MARGIN - 1, break_long_words=False, break_on_hyphens=False).wrap
    lines = []
    for label, text in facts:
        for line in chain.from_iterable(map(wrap, text.splitlines())):
            lines.append(f"{label:{_MARGIN}} {line}")
            label = ""
    return "\n".join(lines)


def _numbered(texts: Iterable[str]) -> str:
    return "\n".join(f"{n}. {text}" for n, text in enumerate(texts, 1))


def effort(answer: Result | ProvenBounds) -> str:
    states = f"{counted(answer.states, 'state')} in " if answer.states else ""
    return f"{states}{answer.seconds:.2f} s"


def _with_decimal(bound: Bound) -> str:
    if isinstance(bound, Fraction) and 1 < bound.denominator <= 10**12:
        return f"{bound} ({float(bound):.4g})"
    return readable(bound)

"""Answers in words, for the terminal and for failing tests."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from fifocheck.answers.result import Bound, Ratio, Result
from fifocheck.support.words import counted

_WIDTH = 80
_MARGIN = 14

Fact = tuple[str, str]
"""A label and its text. One with no text is left out."""


def describe(answer: Result | Ratio) -> str:
    """The whole answer, table included. For a `Result` it starts with the verdict."""
    if isinstance(answer, Ratio):
        return _describe_ratio(answer)
    return f"{answer.verdict.upper()}  {after_verdict(answer)}"


def after_verdict(result: Result) -> str:
    """All of `describe` but its first word, which a terminal may want in colour."""
    facts = [
        ("Statement", result.statement),
        ("Restricted to", "; ".join(result.restrictions)),
        ("Reason", result.reason),
        ("Covered", result.covered),
        ("Invariants", "\n".join(f"{n}. {text}" for n, text in enumerate(result.invariants, 1))),
        ("Premise", result.evidence),
        ("Engine", f"{result.engine}: {_effort(result)}"),
        *(("Note", note) for note in result.notes),
    ]
    parts = [f"{result.property} for {result.policy} at {_size_of(result)}", labelled(facts)]
    if trace := result.counterexample:
        sizes = (("B", result.B, trace.B), ("k", result.k, trace.k))
        found = " and ".join(f"{name}={size}" for name, asked, size in sizes if asked == "any")
        needs = f", which needs {found}" if found else ""
        parts += [f"A counterexample of {counted(len(trace.events), 'event')}{needs}:"]
        parts += [str(trace)]
    return "\n\n".join(parts)


def _describe_ratio(ratio: Ratio) -> str:
    if ratio.value is None:
        value = f"between {_with_decimal(ratio.lower)} and {_with_decimal(ratio.upper)}"
    else:
        value = _with_decimal(ratio.value)
    facts = [
        ("Restricted to", "; ".join(ratio.restrictions)),
        ("Not exact", ratio.reason),
        ("Method", ratio.method),
        ("Assumes", ratio.assumes),
        ("Search", _effort(ratio)),
    ]
    headline = (
        f"The ratio of {ratio.policy} against {ratio.against} at {_size_of(ratio)} is {value}"
    )
    parts = [headline, labelled(facts)]
    if ratio.witness:
        lasso = ratio.to_json()["witness"]
        parts += [f"An input that attains {ratio.lower}: the prefix, then the loop for ever."]
        parts += [labelled([(part.title(), _slots(lasso[part])) for part in ("prefix", "loop")])]
        parts += [str(ratio.witness)]
    return "\n\n".join(parts)


def labelled(facts: Iterable[Fact]) -> str:
    """Labels in a column, each with its text wrapped beside it."""
    from textwrap import wrap

    lines = []
    for label, text in facts:
        for paragraph in text.splitlines():
            for line in wrap(
                paragraph, _WIDTH - _MARGIN - 1, break_long_words=False, break_on_hyphens=False
            ):
                lines.append(f"{label:{_MARGIN}} {line}")
                label = ""
    return "\n".join(lines)


def _size_of(answer: Result | Ratio) -> str:
    return f"B={answer.B}, k={answer.k}, C={answer.C}"


def _effort(answer: Result | Ratio) -> str:
    states = f"{counted(answer.states, 'state')} in " if answer.states else ""
    return f"{states}{answer.seconds:.2f} s"


def _with_decimal(bound: Bound) -> str:
    if isinstance(bound, Fraction) and bound.denominator > 1:
        return f"{bound} ({float(bound):.4g})"
    return str(bound)


def _slots(slots: Sequence[Sequence[int]]) -> str:
    return " ".join(f"[{' '.join(map(str, slot))}]" for slot in slots) or "none"

"""An audit's findings, in words and as JSON."""

from collections.abc import Iterable, Sequence
from typing import Any

from fifocheck.answers.statement import Check, Count, Finding, in_order
from fifocheck.formats.grid import Grid, render

from .answer import labelled
from .slots import slot_table

Size = tuple[Count, Count]
_TAKE_RANGES = ("verify ", "ratio ")


def after_verdict(finding: Finding) -> str:
    """The whole finding but its first word, the verdict, which a terminal may want in colour."""
    statement, checks = finding.statement, finding.checks
    rows = [
        (each.subject, each.B, each.k, each.paper, each.computed or "-", each.verdict or "")
        for each in checks
    ]
    facts = [
        ("Proved", "Outright: for every B and every k, at C=1." if finding.outright else ""),
        ("Reason", "\n".join(_distinct(check.reason for check in checks))),
        ("Assumes", "\n".join(_assumptions(finding))),
        ("Note", statement.note),
    ]
    # Commands are not wrapped, so that they can be copied.
    lines = [labelled(facts), *(f"$ {command}" for command in commands(finding))]
    parts = [
        f"{statement.name} at {_sizes(finding.sizes)}\n{labelled([('Statement', statement.text)])}",
        render(Grid(("subject", "B", "k", "paper", "computed", "verdict"), rows)),
        *[slot_table(check.counterexample) for check in checks if check.counterexample][:1],
        "\n".join(filter(None, lines)),
    ]
    return "\n\n".join(parts)


def summary(findings: Sequence[Finding]) -> str:
    """One line for each finding."""
    rows = [(_starred_name(each), each.verdict, _pairs(each.sizes)) for each in findings]
    assumed = _distinct(text for finding in findings for text in _assumptions(finding))
    return "\n".join(
        [
            render(Grid(("statement", "verdict", "at (B, k)"), rows)),
            "",
            "A verdict covers only the sizes beside it; (any, any) is every B and k.",
            *(f"* Its figures assume: {text}" for text in assumed),
        ]
    )


def _starred_name(finding: Finding) -> str:
    return f"{finding.statement.name}*" if _assumptions(finding) else finding.statement.name


def to_json(finding: Finding) -> dict[str, Any]:
    """One of the objects that `audit --json` lists."""
    return {
        "id": finding.statement.name,
        "verdict": finding.verdict,
        "statement": finding.statement.text,
        "sizes": [{"B": B, "k": k} for B, k in finding.sizes],
        "outright": finding.outright,
        "assumes": _assumptions(finding),
        "note": finding.statement.note or None,
        "commands": commands(finding),
        "checks": [_check_json(finding, check) for check in finding.checks],
    }


def _check_json(finding: Finding, check: Check) -> dict[str, Any]:
    trace = check.counterexample
    return {
        "subject": check.subject,
        "B": check.B,
        "k": check.k,
        "paper": check.paper or None,
        "computed": check.computed or None,
        "verdict": check.verdict,
        "reason": check.reason or None,
        "assumes": check.assumes or None,
        "command": _command(_stem(finding, check), [check.B], [check.k]),
        "counterexample": trace
        and {
            "events": len(trace.events),
            "arrivals": trace.arrivals,
            "opt_accepts": trace.opt_accepts,
        },
    }


def commands(finding: Finding) -> list[str]:
    """Commands that between them repeat every deciding check, and each construction once."""
    sizes: dict[str, list[Size]] = {}
    for check in finding.checks:
        stem, size = _stem(finding, check), (check.B, check.k)
        if check.verdict:
            sizes.setdefault(stem, []).append(size)
        elif check.command:
            sizes.setdefault(stem, [size])
    return [
        _command(stem, Bs, ks)
        for stem, listed in sizes.items()
        for Bs, ks in _blocks(listed, merge=stem.startswith(_TAKE_RANGES))
    ]


def _blocks(sizes: list[Size], merge: bool) -> list[tuple[Sequence[Count], Sequence[Count]]]:
    """The sizes as few products of a list of B and a list of k."""
    sizes = in_order(sizes)
    if not merge:
        return [([B], [k]) for B, k in sizes]
    by_ks: dict[tuple[Count, ...], list[Count]] = {}
    for B in dict(sizes):
        by_ks.setdefault(tuple(k for other, k in sizes if other == B), []).append(B)
    return [(Bs, ks) for ks, Bs in by_ks.items()]


def _stem(finding: Finding, check: Check) -> str:
    return check.command or f"audit {finding.statement.name}"


def _command(stem: str, Bs: Sequence[Count], ks: Sequence[Count]) -> str:
    return f"fifocheck {stem} --B {','.join(map(str, Bs))} --k {','.join(map(str, ks))}"


def _assumptions(finding: Finding) -> list[str]:
    return _distinct(check.assumes for check in finding.checks)


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))


def _sizes(sizes: Sequence[Size]) -> str:
    return "; ".join(f"B={B}, k={k}" for B, k in sizes) or "no size"


def _pairs(sizes: Sequence[Size]) -> str:
    return " ".join(f"({B}, {k})" for B, k in sizes)

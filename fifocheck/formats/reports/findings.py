"""An audit's findings, in words and as JSON."""

from collections.abc import Iterable, Sequence
from typing import Any

from fifocheck.answers.base import as_json
from fifocheck.answers.statement import Check, Count, Finding, in_order
from fifocheck.formats.grid import Grid, render
from fifocheck.formats.text import grouped

from .answer import labelled
from .slots import slot_table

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
    sizes = "; ".join(f"B={B}, k={k}" for B, k in finding.sizes) or "no size"
    parts = [
        f"{statement.name} at {sizes}\n{labelled([('Statement', statement.text)])}",
        render(Grid(("subject", "B", "k", "paper", "computed", "verdict"), rows)),
        *[slot_table(check.counterexample) for check in checks if check.counterexample][:1],
        "\n".join(filter(None, lines)),
    ]
    return "\n\n".join(parts)


def summary(findings: Sequence[Finding]) -> str:
    """One line for each finding."""
    rows = []
    for finding in findings:
        name = finding.statement.name + ("*" if _assumptions(finding) else "")
        rows.append((name, finding.verdict, " ".join(f"({B}, {k})" for B, k in finding.sizes)))
    table = render(Grid(("statement", "verdict", "at (B, k)"), rows))
    notes = ["A verdict covers only the sizes beside it; (any, any) is every B and k."]
    notes += [f"* Its figures assume: {text}" for text in _assumptions(*findings)]
    return "\n".join([table, "", *notes])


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
    run = trace and {"events": len(trace.events), **as_json(trace, "arrivals", "opt_accepts")}
    return {
        "subject": check.subject,
        **as_json(check, "B", "k", "paper", "computed", "verdict", "reason", "assumes"),
        "command": _command(_stem(finding, check), [check.B], [check.k]),
        "counterexample": run,
    }


def commands(finding: Finding) -> list[str]:
    """Commands that between them repeat every deciding check, and each construction once."""
    sizes: dict[str, list[tuple[Count, Count]]] = {}
    for check in finding.checks:
        stem, size = _stem(finding, check), (check.B, check.k)
        if check.verdict:
            sizes.setdefault(stem, []).append(size)
        elif check.command:
            sizes.setdefault(stem, [size])
    lines = []
    for stem, listed in sizes.items():
        if stem.startswith(_TAKE_RANGES):  # As few products of a list of B and a list of k.
            by_ks = grouped((tuple(ks), B) for B, ks in grouped(in_order(listed)).items())
            lines += [_command(stem, Bs, ks) for ks, Bs in by_ks.items()]
        else:
            lines += [_command(stem, [B], [k]) for B, k in in_order(listed)]
    return lines


def _stem(finding: Finding, check: Check) -> str:
    return check.command or f"audit {finding.statement.name}"


def _command(stem: str, Bs: Sequence[Count], ks: Sequence[Count]) -> str:
    return f"fifocheck {stem} --B {','.join(map(str, Bs))} --k {','.join(map(str, ks))}"


def _assumptions(*findings: Finding) -> list[str]:
    return _distinct(check.assumes for finding in findings for check in finding.checks)


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))

"""The answers at many sizes, as tables or as a plot."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import TypeVar

from fifocheck.answers.best import Best
from fifocheck.answers.result import Ratio, Result
from fifocheck.formats.grid import Grid, render
from fifocheck.formats.text import latex, markdown, one_line
from fifocheck.support.files import FilePath
from fifocheck.support.words import counted

from .answer import Detail, labelled

A = TypeVar("A", bound=Result | Ratio | Best)
Bounded = Ratio | Best


def verdict_overview(results: Sequence[Result]) -> str:
    """What was asked, a row for each size, and why some are not decided."""
    first = results[0]
    header = ["B", "k", "C", "verdict", "counterexample", "states", "seconds"]
    facts = [("Restricted to", "; ".join(first.restrictions))]
    for verdict in ("vacuous", "inconclusive"):
        such = [result for result in results if result.verdict == verdict]
        facts += _grouped(verdict.title(), such, lambda result: result.reason, len(results))
    parts = [
        f"{first.property} for {first.policy}, over {counted(len(results), 'size')}",
        render(Grid(header, [_verdict_row(result) for result in results]), "text"),
        labelled(facts),
    ]
    return "\n\n".join(filter(None, parts))


def _verdict_row(result: Result) -> list[str]:
    trace = result.counterexample
    return [
        *map(str, (result.B, result.k, result.C, result.verdict)),
        counted(len(trace.events), "event") if trace else "",
        "" if result.states is None else f"{result.states:,}",
        f"{result.seconds:.2f}",
    ]


def _grouped(
    label: str, answers: Sequence[A], text_of: Callable[[A], str], total: int
) -> list[Detail]:
    """Each different text once, with the sizes that it is about."""
    groups: dict[str, list[A]] = {}
    for answer in answers:
        groups.setdefault(text_of(answer), []).append(answer)
    return [
        (label, text if len(group) == total else f"At {sizes_in_brief(group)}: {text}")
        for text, group in groups.items()
        if text
    ]


def sizes_in_brief(answers: Sequence[A]) -> str:
    """Exactly these sizes, folded into ranges: "B=2..4, k=1,3, C=1; B=9, k=1, C=1"."""
    blocks: list[tuple[str, ...]] = [(str(a.B), str(a.k), str(a.C)) for a in answers]
    for axis in (1, 0, 2):
        blocks = _fold(blocks, axis)
    return "; ".join(f"B={B}, k={k}, C={C}" for B, k, C in blocks)


def _fold(blocks: list[tuple[str, ...]], axis: int) -> list[tuple[str, ...]]:
    """Join the blocks that differ only on this axis."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for block in blocks:
        groups.setdefault(block[:axis] + block[axis + 1 :], []).append(block[axis])
    return [(*rest[:axis], _spans(own), *rest[axis:]) for rest, own in groups.items()]


def _spans(values: list[str]) -> str:
    if len(values) == 1:
        return values[0]
    numbers = enumerate(sorted(map(int, values)))
    runs = ([n for _, n in run] for _, run in groupby(numbers, lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}..{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _ratio_facts(ratios: Sequence[Bounded]) -> list[Detail]:
    """What a reader must know before quoting the numbers."""
    inexact = _grouped("Not exact", ratios, lambda ratio: ratio.reason, len(ratios))
    return [*_conditions(ratios), *inexact]


def _conditions(ratios: Sequence[Bounded]) -> list[Detail]:
    restricted = _grouped("Restricted to", ratios, lambda r: "; ".join(r.restrictions), len(ratios))
    return [*restricted, *_grouped("Assumes", ratios, _assumption, len(ratios))]


def _assumption(ratio: Bounded) -> str:
    return ratio.assumes if isinstance(ratio, Ratio) else ""


def _title(ratio: Bounded) -> str:
    if isinstance(ratio, Best):
        return f"The best ratio in family {ratio.family}"
    return f"The ratio of {ratio.policy} against {ratio.against}"


def _values(ratios: Iterable[Bounded], name: str) -> list[int]:
    return list(dict.fromkeys(getattr(ratio, name) for ratio in ratios))


def _cells(ratio: Bounded) -> dict[str, str]:
    """By the name of its row. The best ratio has those of the built-in policies under it."""
    cell = f"[{ratio.lower}, {ratio.upper}]" if ratio.value is None else str(ratio.value)
    if isinstance(ratio, Ratio):
        return {"": cell}
    return {"best": cell} | {name: str(value) for name, value in ratio.built_ins}


def ratio_overview(ratios: Sequence[Bounded], style: str) -> str:
    """A B × k table for each C. The ratios are a full product of sizes, in any order."""
    cells = {(ratio.B, ratio.k, ratio.C): _cells(ratio) for ratio in ratios}
    Bs, ks, Cs = (_values(ratios, name) for name in "BkC")
    names = list(dict.fromkeys(name for own in cells.values() for name in own))
    header = ["B", *(["policy"] if any(names) else []), *(f"k={k}" for k in ks)]
    tables = {
        C: [
            [str(B), *filter(None, [name]), *(cells[B, k, C].get(name, "-") for k in ks)]
            for B in Bs
            for name in names
        ]
        for C in Cs
    }
    if style == "csv":
        return _as_one_csv(ratios, header, tables)
    parts = []
    for C, rows in tables.items():
        parts.append(_prose(f"{_title(ratios[0])} at C={C}", style))
        parts.append(render(Grid(header, rows), style))
    facts = _ratio_facts(ratios)
    if style == "text":
        parts.append(labelled(facts))
    else:
        parts += [_prose(f"{label}: {text}", style) for label, text in facts]
    return "\n\n".join(filter(None, parts))


def _as_one_csv(
    ratios: Sequence[Bounded], header: list[str], tables: dict[int, list[list[str]]]
) -> str:
    """CSV has no room for a second table or a footnote, so both become columns."""
    rows = []
    for C, table in tables.items():
        for row in table:
            own = [ratio for ratio in ratios if (str(ratio.B), ratio.C) == (row[0], C)]
            notes = " | ".join(f"{label}: {text}" for label, text in _ratio_facts(own))
            rows.append([*row, str(C), notes])
    return render(Grid([*header, "C", "notes"], rows), "csv")


def _prose(text: str, style: str) -> str:
    return {"latex": latex, "markdown": markdown}.get(style, one_line)(text)


def plot_ratios(ratios: Sequence[Bounded], path: FilePath) -> None:
    """The ratio over k, with a line for each B and a panel for each C, as far as these vary."""
    from fifocheck.formats.plots import Line, Panel, Point, save_plot

    across = next((name for name in "kBC" if len(_values(ratios, name)) > 1), "k")
    by_line, by_panel = (name for name in "BkC" if name != across)
    panels: dict[str, dict[str, list[Point]]] = {}
    for ratio in ratios:
        panel, line = (f"{name}={getattr(ratio, name)}" for name in (by_panel, by_line))
        value = None if ratio.value is None else float(ratio.value)
        point = Point(getattr(ratio, across), value, (float(ratio.lower), float(ratio.upper)))
        panels.setdefault(panel, {}).setdefault(line, []).append(point)
    notes = [f"{label}: {text}." for label, text in _conditions(ratios)]
    if any(ratio.value is None for ratio in ratios):
        notes.append("A dotted bar spans the proven bounds where the ratio is not exact.")
    drawn = [
        Panel(title, across, "ratio", [Line(*line) for line in lines.items()])
        for title, lines in panels.items()
    ]
    save_plot(drawn, path, title=_title(ratios[0]), caption=" ".join(notes))

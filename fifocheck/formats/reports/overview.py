"""The answers at many sizes, as tables or as a plot."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, TypeVar

from fifocheck.answers.best import Best
from fifocheck.answers.result import Bound, Ratio, Result
from fifocheck.formats.grid import Grid, render
from fifocheck.formats.plots import Line, Panel, Point, require_few_panels, save_plot
from fifocheck.formats.text import grouped, latex_with_math, markdown, one_line
from fifocheck.model.setting import extras_in_words
from fifocheck.support.files import FilePath
from fifocheck.support.words import counted

from .answer import Detail, labelled

A = TypeVar("A", bound=Result | Ratio | Best)
Bounded = Ratio | Best


def verdict_overview(results: Sequence[Result]) -> str:
    """What was asked, a row for each size, and why some are not decided."""
    first = results[0]
    asked = f"{first.property} for {first.policy}{_with_extras(results)}"
    header = ["B", "k", "C", "verdict", "counterexample", "states", "seconds"]
    facts = [("Restricted to", "; ".join(first.restrictions))]
    for verdict in ("vacuous", "inconclusive"):
        reasons = [result.reason if result.verdict == verdict else "" for result in results]
        facts += _about(verdict.title(), results, reasons)
    table = render(Grid(header, [_verdict_row(result) for result in results]))
    parts = [f"{asked}, over {counted(len(results), 'size')}", table, labelled(facts)]
    return "\n\n".join(filter(None, parts))


def _verdict_row(result: Result) -> list[str]:
    trace = result.counterexample
    return [
        *map(str, (result.B, result.k, result.C, result.verdict)),
        counted(len(trace.events), "event") if trace else "",
        "" if result.states is None else f"{result.states:,}",
        f"{result.seconds:.2f}",
    ]


def _extras(answers: Sequence[A]) -> dict[str, Any]:
    """Of them all together: OPT's size is no extra where it happens to be the policy's."""
    return {name: value for answer in answers for name, value in answer.extras.items()}


def _with_extras(answers: Sequence[A]) -> str:
    words = extras_in_words(_extras(answers))
    return f" with {', '.join(words)}" if words else ""


def _about(label: str, answers: Sequence[A], texts: Sequence[str]) -> list[Detail]:
    """Each different text once, with the answers that it is about unless those are all."""
    groups = grouped(zip(texts, answers, strict=True))
    if len(groups) == 1:
        return [(label, text) for text in groups if text]
    places = {text: where_among(group, answers) for text, group in groups.items() if text}
    return [(label, f"{where[0].upper()}{where[1:]}: {text}") for text, where in places.items()]


def _policies(answers: Iterable[A]) -> list[str]:
    return list(dict.fromkeys(answer.policy for answer in answers if isinstance(answer, Ratio)))


def where_among(some: Sequence[A], everything: Sequence[A]) -> str:
    """As in "at B=2..4, k=3, C=1", with "for po" in front if several policies are compared."""
    if len(_policies(everything)) < 2:
        return f"at {sizes_in_brief(some)}"
    by_policy = grouped((answer.policy, answer) for answer in some if isinstance(answer, Ratio))
    places = grouped((sizes_in_brief(own), policy) for policy, own in by_policy.items())
    return "; ".join(f"for {', '.join(names)} at {sizes}" for sizes, names in places.items())


def sizes_in_brief(answers: Sequence[A]) -> str:
    """Exactly these sizes, folded into ranges: "B=2..4, k=1,3, C=1; B=9, k=1, C=1"."""
    blocks: list[tuple[str, ...]] = [(str(a.B), str(a.k), str(a.C)) for a in answers]
    for axis in (1, 0, 2):  # Join the blocks that differ only on this axis.
        groups = grouped((block[:axis] + block[axis + 1 :], block[axis]) for block in blocks)
        blocks = [(*rest[:axis], _spans(own), *rest[axis:]) for rest, own in groups.items()]
    return "; ".join(f"B={B}, k={k}, C={C}" for B, k, C in blocks)


def _spans(values: list[str]) -> str:
    if len(values) == 1:
        return values[0]
    numbers = enumerate(sorted(map(int, values)))
    runs = ([n for _, n in run] for _, run in groupby(numbers, lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}..{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _conditions(ratios: Sequence[Bounded]) -> list[Detail]:
    """What a reader must know before quoting the numbers."""
    restricted = _about("Restricted to", ratios, ["; ".join(r.restrictions) for r in ratios])
    assumed = [ratio.assumes if isinstance(ratio, Ratio) else "" for ratio in ratios]
    return restricted + _about("Assumes", ratios, assumed)


def _inexact(ratios: Sequence[Bounded]) -> list[Detail]:
    return _about("Not exact", ratios, [ratio.reason for ratio in ratios])


def _title(ratios: Sequence[Bounded]) -> str:
    first, names = ratios[0], _policies(ratios)
    if isinstance(first, Best):
        return f"The best ratio in family {first.family}{_with_extras(ratios)}"
    return f"The ratio of {', '.join(names)} against {first.against}{_with_extras(ratios)}"


def _values(sizes: Iterable[Any], name: str) -> list[Any]:
    return list(dict.fromkeys(getattr(size, name) for size in sizes))


def _bounds(ratio: Bounded) -> dict[str, tuple[Bound, Bound]]:
    """By the name of a policy. The best ratio comes with those of the built-in policies."""
    if isinstance(ratio, Ratio):
        return {ratio.policy: (ratio.lower, ratio.upper)}
    return {"best": (ratio.lower, ratio.upper)} | {name: (x, x) for name, x in ratio.built_ins}


def _tables(ratios: Sequence[Bounded]) -> tuple[list[str], dict[int, list[list[str]]]]:
    """A header, and rows for each C. A column is one of several policies, or else a k."""
    cells = {
        (ratio.B, ratio.k, ratio.C, name): str(low) if low == high else f"[{low}, {high}]"
        for ratio in ratios
        for name, (low, high) in _bounds(ratio).items()
    }
    Bs, ks, Cs = (_values(ratios, name) for name in "BkC")
    names = list(dict.fromkeys(name for *_, name in cells))
    if len(_policies(ratios)) > 1:
        return ["B", "k", *names], {
            C: [[str(B), str(k), *(cells[B, k, C, n] for n in names)] for B in Bs for k in ks]
            for C in Cs
        }
    named = isinstance(ratios[0], Best)
    return ["B", *["policy"] * named, *(f"k={k}" for k in ks)], {
        C: [
            [str(B), *[name] * named, *(cells.get((B, k, C, name), "-") for k in ks)]
            for B in Bs
            for name in names
        ]
        for C in Cs
    }


def ratio_overview(ratios: Sequence[Bounded], style: str) -> str:
    """A table for each C. The ratios are a full product of sizes and policies, in any order."""
    header, tables = _tables(ratios)
    if style == "csv":
        return _as_one_csv(ratios, header, tables)
    parts = []
    for C, rows in tables.items():
        title, table = f"{_title(ratios)} at C={C}", render(Grid(header, rows), style)
        if style == "latex":
            parts.append(_latex_table(title, table, [ratio for ratio in ratios if ratio.C == C]))
        else:
            parts += [markdown(title) if style == "markdown" else one_line(title), table]
    facts = [*_conditions(ratios), *_inexact(ratios)]
    if style == "text":
        parts.append(labelled(facts))
    elif style == "markdown":
        parts += map(markdown, _sentences(facts))
    return "\n\n".join(filter(None, parts))


def _sentences(facts: Iterable[Detail]) -> list[str]:
    return [f"{label}: {text.removesuffix('.')}." for label, text in facts]


def _latex_table(title: str, tabular: str, ratios: Sequence[Bounded]) -> str:
    """The caption has what a paper's reader needs. Advice to its author goes in comments."""
    caption = [f"{title}.", *_sentences(_conditions(ratios))]
    if any(ratio.value is None for ratio in ratios):
        caption.append("An interval gives the proven bounds where the ratio is not exact.")
    comments = [f"% {one_line(sentence)}" for sentence in _sentences(_inexact(ratios))]
    head = [r"\begin{table}", r"\centering", rf"\caption{{{latex_with_math(' '.join(caption))}}}"]
    return "\n".join([*head, r"\smallskip", tabular, *comments, r"\end{table}"])


def _as_one_csv(
    ratios: Sequence[Bounded], header: list[str], tables: dict[int, list[list[str]]]
) -> str:
    """CSV has no room for a title, a second table or a footnote, so all become columns."""
    rows, extras = [], _extras(ratios)
    settings = [" ".join(map(str, x)) if name == "values" else x for name, x in extras.items()]
    keys = 2 if header[1] == "k" else 1
    groups = grouped(((str(r.C), str(r.B), str(r.k))[: 1 + keys], r) for r in ratios)
    for C, table in tables.items():
        for row in table:
            own = groups[str(C), *row[:keys]]
            notes = " | ".join(f"{name}: {text}" for name, text in _conditions(own) + _inexact(own))
            rows.append([*row, C, *settings, notes])
    return render(Grid([*header, "C", *extras, "notes"], rows), "csv")


def _axes(sizes: Sequence[Any], compares: bool) -> tuple[str, str, str]:
    """Which of B, k and C vary across a panel, from line to line, and from panel to panel."""
    across = next((name for name in "kBC" if len(_values(sizes, name)) > 1), "k")
    others = "BkC".replace(across, "")
    return (across, "", others) if compares else (across, others[0], others[1])


def _label(size: Any, names: str) -> str:
    return ", ".join(f"{name}={getattr(size, name)}" for name in names)


def check_panels(sizes: Sequence[Any], compares: bool) -> None:
    """Fail before a long run rather than after it."""
    by_panel = _axes(sizes, compares)[2]
    require_few_panels(len({_label(size, by_panel) for size in sizes}))


def plot_ratios(ratios: Sequence[Bounded], path: FilePath) -> None:
    """The ratio over k, B or C. A line is one of several policies, or else a size."""
    across, by_line, by_panel = _axes(ratios, compares=len(_policies(ratios)) != 1)
    panels: dict[str, dict[str, list[Point]]] = {}
    for ratio in ratios:
        lines = panels.setdefault(_label(ratio, by_panel), {})
        for name, (low, high) in _bounds(ratio).items():
            value = float(low) if low == high else None
            point = Point(getattr(ratio, across), value, (float(low), float(high)))
            lines.setdefault(_label(ratio, by_line) or name, []).append(point)
    notes = _sentences(_conditions(ratios))
    if any(ratio.value is None for ratio in ratios):
        notes.append("A dotted bar spans the proven bounds where the ratio is not exact.")
    drawn = [
        Panel(title, across, "ratio", [Line(*line) for line in lines.items()])
        for title, lines in panels.items()
    ]
    save_plot(drawn, path, title=_title(ratios), caption=" ".join(notes))

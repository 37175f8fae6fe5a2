"""A plain table, for a terminal, a spreadsheet, a web page or a paper."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fifocheck.support.errors import InputError

from .text import csv_cell, latex_with_math, markdown, one_line, pad, width

_FIGURE = re.compile(r"[-+≤≥<>]? ?\d[\d,./]* ?%?( ± [\d,.]+ ?%?)?|\[\S+, \S+\]|inf|-|")


class Grid(NamedTuple):
    """Cells are shown with `str`, and escaped for each style. Each row is as long as the header."""

    header: Sequence[object]
    rows: Sequence[Sequence[object]]


def render(grid: Grid, style: str = "text") -> str:
    """The table in one of `STYLES`, with no final newline."""
    if style not in _RENDERERS:
        raise InputError(f"Unknown table style {style!r}. Choose from {', '.join(STYLES)}.")
    return _RENDERERS[style](grid)


def _cells(grid: Grid, escape: Callable[[str], str]) -> list[list[str]]:
    return [[escape(str(cell)) for cell in row] for row in (grid.header, *grid.rows)]


def _figures(grid: Grid) -> list[bool]:
    """Which columns hold only numbers, and so are set flush right."""
    columns = range(len(grid.header))
    return [all(_FIGURE.fullmatch(str(row[column])) for row in grid.rows) for column in columns]


def _aligned(grid: Grid, escape: Callable[[str], str], least: int = 0) -> list[list[str]]:
    rows, figures = _cells(grid, escape), _figures(grid)
    widths = [max(least, *map(width, column)) for column in zip(*rows, strict=True)]
    return [list(map(pad, row, widths, figures)) for row in rows]


def _text(grid: Grid) -> str:
    return "\n".join("  ".join(row).rstrip() for row in _aligned(grid, one_line))


def _csv(grid: Grid) -> str:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(_cells(grid, csv_cell))
    return output.getvalue().removesuffix("\n")


def _markdown(grid: Grid) -> str:
    header, *rows = _aligned(grid, markdown, least=3)
    rule = [
        "-" * (width(cell) - 1) + (":" if right else "-")
        for cell, right in zip(header, _figures(grid), strict=True)
    ]
    return "\n".join(map(markdown_row, (header, rule, *rows)))


def _latex(grid: Grid) -> str:
    header, *rows = map(latex_row, _aligned(grid, latex_with_math))
    return tabular("".join("r" if right else "l" for right in _figures(grid)), header, rows)


def markdown_row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def latex_row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def tabular(columns: str, header: str, rows: Sequence[str]) -> str:
    """A LaTeX table around finished rows."""
    begin, rule = rf"\begin{{tabular}}{{{columns}}}", r"\hline"
    return "\n".join([begin, rule, header, rule, *rows, rule, r"\end{tabular}"])


_RENDERERS = {"text": _text, "csv": _csv, "markdown": _markdown, "latex": _latex}
STYLES = tuple(_RENDERERS)

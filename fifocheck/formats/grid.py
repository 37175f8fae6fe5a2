"""A plain table, for a terminal, a spreadsheet, a web page or a paper."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple

from .text import csv_cell, latex_with_math, markdown, one_line, pad, width

_ESCAPES = {"text": one_line, "csv": csv_cell, "markdown": markdown, "latex": latex_with_math}
_FIGURE = re.compile(r"[-+≤≥<>]? ?\d[\d,./]* ?%?( ± [\d,.]+ ?%?)?|\[\S+, \S+\]|inf|-|")


class Grid(NamedTuple):
    """Cells are shown with `str`, and escaped for each style. Each row is as long as the header."""

    header: Sequence[object]
    rows: Sequence[Sequence[object]]


def render(grid: Grid, style: str = "text") -> str:
    """The table as text, csv, markdown or latex, with no final newline."""
    cells = [[_ESCAPES[style](str(cell)) for cell in row] for row in (grid.header, *grid.rows)]
    if style == "csv":
        output = io.StringIO()
        csv.writer(output, lineterminator="\n").writerows(cells)
        return output.getvalue().removesuffix("\n")
    # A column that holds only numbers is set flush right.
    columns = range(len(grid.header))
    right = [all(_FIGURE.fullmatch(str(row[column])) for row in grid.rows) for column in columns]
    least = 3 if style == "markdown" else 0
    widths = [max(least, *map(width, column)) for column in zip(*cells, strict=True)]
    header, *rows = (list(map(pad, row, widths, right)) for row in cells)
    if style == "markdown":
        rule = [(":" if right[column] else "").rjust(widths[column], "-") for column in columns]
        return "\n".join(map(markdown_row, (header, rule, *rows)))
    if style == "latex":
        alignment = "".join("r" if is_right else "l" for is_right in right)
        return tabular(alignment, latex_row(header), list(map(latex_row, rows)))
    return "\n".join("  ".join(row).rstrip() for row in (header, *rows))


def markdown_row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def latex_row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def tabular(columns: str, header: str, rows: Sequence[str]) -> str:
    """A LaTeX table around finished rows."""
    begin, rule = rf"\begin{{tabular}}{{{columns}}}", r"\hline"
    return "\n".join([begin, rule, header, rule, *rows, rule, r"\end{tabular}"])

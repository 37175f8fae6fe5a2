"""A simulation's results as a table or a plot."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any, NamedTuple

from fifocheck.engines.simulation.parameters import OFF_MEAN, ON_FEWEST, ON_MOST
from fifocheck.formats.grid import Grid, render
from fifocheck.formats.plots import Line, Panel, Point, save_plot
from fifocheck.formats.text import grouped, markdown
from fifocheck.support.files import FilePath
from fifocheck.support.words import counted

Row = dict[str, Any]
"""One policy at one size, as `--json` prints it."""

_KEYS = ("B", "k", "C", "policy")
_SHARE = "share_of_srpt"
# For each figure: its heading, and its decimals if it is a quotient.
_COLUMNS = {
    "sent": ("sent", 0),
    "throughput": ("throughput", 4),
    _SHARE: ("share", 4),
    "dropped": ("dropped", 0),
    "pushed_out": ("pushed out", 0),
    "held": ("held", 0),
    "mean_delay": ("delay", 2),
}
_LEGEND = (
    "Throughput is packets sent per slot, and share is of what srpt sent. Held packets were still "
    "in the buffer at the end. Delay is the mean number of slots that a sent packet spent there."
)


class Series(NamedTuple):
    """Sizes that differ in only one of B, k and C. A plot has a panel for each series."""

    across: str
    values: Sequence[int]
    fixed: Mapping[str, int]

    def sizes(self) -> list[dict[str, Any]]:
        return [{**self.fixed, self.across: value} for value in self.values]


PAPER_SERIES = (
    *(Series("k", range(1, 41), {"B": B, "C": 1}) for B in (5, 15, 40)),
    *(Series("B", range(1, 41), {"k": k, "C": 1}) for k in (3, 5, 10)),
    *(Series("C", range(1, 11), {"k": k, "B": B}) for k, B in ((5, 5), (5, 10), (25, 10))),
)


def as_series(sizes: Sequence[Mapping[str, int]]) -> list[Series]:
    """Lay the sizes out across whichever of k, B and C takes the most values."""
    across = max("kBC", key=lambda name: len({size[name] for size in sizes}))
    others = [name for name in sizes[0] if name != across]
    groups = grouped((tuple((name, size[name]) for name in others), size[across]) for size in sizes)
    return [Series(across, values, dict(fixed)) for fixed, values in groups.items()]


def describe_traffic(settings: Row) -> str:
    cores = "ticks of one core in each slot" if settings["speedup"] else "separate cores"
    return (
        f"{counted(settings['runs'], 'run')} of {counted(settings['slots'], 'slot')}, "
        f"seed {settings['seed']}. An OFF slot brings a Poisson number of packets with mean "
        f"{OFF_MEAN}, and an ON slot {ON_FEWEST} to {ON_MOST}. The source switches on with "
        f"probability {settings['switch_on']:g} and off with {settings['switch_off']:g}; "
        f"the paper gives no switching probability. C counts {cores}."
    )


def table(rows: Sequence[Row], settings: Row, style: str) -> str:
    if style == "csv":
        # Unrounded, and with the settings in each row, so that files can be joined.
        records = [flat(row) | settings for row in rows]
        cells = [["" if value is None else value for value in own.values()] for own in records]
        return render(Grid(list(records[0]), cells), style)
    header = [*_KEYS, *(heading for heading, _ in _COLUMNS.values())]
    cells = [[*(row[key] for key in _KEYS), *(_cell(row, n) for n in _COLUMNS)] for row in rows]
    notes = [describe_traffic(settings), _LEGEND]
    if settings["runs"] > 1:
        notes.append("Each figure is a mean over the runs, and ± gives their standard deviation.")
    prose = markdown(" ".join(notes)) if style == "markdown" else " ".join(notes)
    indent = "% " if style == "latex" else ""
    prose = fill(prose, 80, initial_indent=indent, subsequent_indent=indent)
    return f"{render(Grid(header, cells), style)}\n\n{prose}"


def _cell(row: Row, name: str) -> str:
    if row[name] is None:
        return "-"
    decimals, deviation = _COLUMNS[name][1], _deviation(row, name)
    spread = f" ± {deviation:.{decimals}f}" if decimals and deviation is not None else ""
    return f"{row[name]:,.{decimals}f}{spread}"


def _deviation(row: Row, name: str) -> float | None:
    return row["spread"][name] if row.get("spread") else None


def flat(row: Row) -> Row:
    """With a column for each standard deviation. A figure that the row lacks is None."""
    figures = ("arrived", *_COLUMNS)
    return {name: row.get(name) for name in ("policy", "B", "k", "C", *figures)} | {
        f"{name}_sd": _deviation(row, name) for name in figures
    }


def plot(rows: Sequence[Row], series: Sequence[Series], settings: Row, path: FilePath) -> None:
    """Each policy's share. A size that did not finish leaves a gap."""
    by_size = {(row["policy"], row["B"], row["k"], row["C"]): row for row in rows}

    def point(policy: str, size: Row, across: str) -> Point:
        row = by_size.get((policy, size["B"], size["k"], size["C"]), {_SHARE: None})
        share, deviation = row[_SHARE], _deviation(row, _SHARE)
        band = (share - deviation, share + deviation) if deviation else None
        return Point(size[across], share, band)

    names, panels = dict.fromkeys(row["policy"] for row in rows), []
    for one in series:
        title = ", ".join(f"{name}={value}" for name, value in one.fixed.items())
        lines = [
            Line(name, [point(name, size, one.across) for size in one.sizes()]) for name in names
        ]
        panels.append(Panel(title, one.across, "share of srpt's packets", lines))
    bands = " A band is one standard deviation to each side." if settings["runs"] > 1 else ""
    save_plot(panels, path, caption=describe_traffic(settings) + bands)

"""Panels of lines, saved as PNG, SVG or PDF."""

import io
import math
import os
import warnings
from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING, NamedTuple

from fifocheck.support.errors import InputError
from fifocheck.support.files import FilePath, require_writable, write_atomically
from fifocheck.support.process import SETTINGS_LOCK

from .text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

# With no date, the same data gives the same file.
_METADATA = {"png": None, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MARKERS = "osDvPX<>p"
_DASHES = ("--", "-.", ":")
_MOST_MARKERS = 14
_MOST_PANELS = 24
_PANEL_INCHES = (4.4, 3.2)


class Point(NamedTuple):
    """A value, or None if it is unknown, and perhaps a range around it. Both may be infinite."""

    x: float
    y: float | None
    spread: tuple[float, float] | None = None
    """Drawn as a band around a known value, and as a dotted bar in place of an unknown one."""


class Line(NamedTuple):
    label: str
    points: Sequence[Point]


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]


def check_plot_path(path: FilePath) -> None:
    """Fail before a long run rather than after it."""
    _kind(path)
    require_writable(path)


def require_few_panels(count: int) -> None:
    if count > _MOST_PANELS:
        raise InputError(
            f"The plot would have {count} panels. Narrow the ranges to {_MOST_PANELS} at most."
        )


def save_plot(
    panels: Sequence[Panel], path: FilePath, *, title: str = "", caption: str = ""
) -> None:
    """Draw the panels three to a row. Lines with the same label share a look and a legend entry."""
    from matplotlib import rc_context

    kind, image = _kind(path), io.BytesIO()
    plain = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "fifocheck"}
    with SETTINGS_LOCK, rc_context(plain), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw(panels, title, caption)
        figure.savefig(image, format=kind, dpi=150, metadata=_METADATA[kind], bbox_inches="tight")
    write_atomically(path, image.getvalue())


def _kind(path: FilePath) -> str:
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in _METADATA:
        raise InputError(f"Cannot tell how to draw {path}. End its name in .png, .svg or .pdf.")
    return kind


def draw(panels: Sequence[Panel], title: str, caption: str) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    columns = min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    width, height = _PANEL_INCHES[0] * columns + 1.4, _PANEL_INCHES[1] * rows + 0.8
    figure = Figure(figsize=(width, height), layout="constrained")
    labels = list(dict.fromkeys(line.label for panel in panels for line in panel.lines))
    handles = {}
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        for label, points in panel.lines:
            handles[label] = _draw_line(axes, points, labels.index(label))
        axes.set_title(printable(panel.title), fontsize="medium")
        axes.set(xlabel=printable(panel.x_label), ylabel=printable(panel.y_label), ymargin=0.1)
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    if handles:
        legend = [printable(label) for label in handles]
        figure.legend(handles.values(), legend, loc="outside right center", frameon=False)
    if title:
        figure.suptitle(fill(printable(title), int(9 * width)))
    if caption:
        figure.supxlabel(fill(printable(caption), int(14 * width)), fontsize="small")
    return figure


def _draw_line(axes: "Axes", points: Sequence[Point], look: int) -> "Line2D":
    points, colour = sorted(points, key=lambda point: point.x), f"C{look % 10}"
    xs, ys = [point.x for point in points], [_finite(point.y) for point in points]
    (handle,) = axes.plot(
        xs,
        ys,
        color=colour,
        marker=_MARKERS[look % len(_MARKERS)],
        markersize=6 if len(points) <= _MOST_MARKERS else 3,
        # Lines often coincide, and each must still show.
        markerfacecolor="none",
        linestyle=_DASHES[(look - 1) % len(_DASHES)] if look else "-",
        linewidth=1.3,
    )
    bands = [
        point.spread if point.spread and not math.isnan(y) else (y, y)
        for point, y in zip(points, ys, strict=True)
    ]
    lows, highs = ([_finite(band[side]) for band in bands] for side in (0, 1))
    axes.fill_between(xs, lows, highs, color=colour, alpha=0.2, linewidth=0)
    for point in points:
        _draw_exception(axes, point, colour)
    return handle


def _draw_exception(axes: "Axes", point: Point, colour: str) -> None:
    """Mark a value that is infinite or unknown, which a line would skip in silence."""
    x, y, spread = point
    top_edge = ("data", "axes fraction")
    if y == math.inf:
        axes.annotate("∞", (x, 0.98), xycoords=top_edge, color=colour, ha="center", va="top")
    elif y is None and spread:
        axes.plot([x, x], [*map(_finite, spread)], color=colour, linestyle=":", marker="_")
        if spread[1] == math.inf:
            arrow = {"arrowstyle": "->", "color": colour, "linestyle": ":"}
            axes.annotate(
                "", (x, 1), (x, spread[0]), xycoords=top_edge, textcoords="data", arrowprops=arrow
            )
    axes.update_datalim([(x, 0)], updatey=False)


def _finite(value: float | None) -> float:
    return math.nan if value is None or math.isinf(value) else value

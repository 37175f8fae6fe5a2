"""A column for each event in a window around the current one, and a row for each measure.

A row works out only the cells that are asked of it, since a trace may be very long.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from textual.content import Content

from fifocheck.formats.indexed import START, IndexedTrace, gain_word
from fifocheck.formats.packets import arrival_name

from .ink import BAD, CURSOR, QUIET, fitted, ink, line, stacked
from .panels import MomentView

_WIDEST_LABEL = 24
_WIDEST_CELL = 16
_NARROWEST_CELL = 5
_ROOMY_CELL = 10
_MEMORIES_READ = 50
_CHART_HEIGHT = 3
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|, (?=\w+=)|.""", re.DOTALL)
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Row(NamedTuple):
    label: str
    cell: Callable[[int], str]
    is_chart: bool = False
    """In a line of a bar chart, `cell` gives the character to fill the column with."""


class Stretches(NamedTuple):
    """A row of named stretches of events."""

    label: str
    cell: Callable[[int], tuple[str, str, bool]]
    """The stretch's name, the character of its line, and whether this event is its first."""


class Timeline(MomentView):
    def render(self) -> Content:
        rows = _rows(self.indexed, self.lane, self.size.height - 1)
        gutter = min(_WIDEST_LABEL, max(line(row.label).cell_length for row in rows)) + 1
        cells = [row.cell for row in rows if isinstance(row, Row)]
        columns = self._columns([self._event, *cells], self.size.width - gutter)
        heads = [self._head(moment, width) for moment, width in columns.items()]
        header = fitted(ink("event"), gutter) + Content().join(heads)
        lines = [fitted(header, self.size.width).stylize_before("on $panel")]
        for row in rows:
            if isinstance(row, Stretches):
                parts = _stretches(row, columns)
            else:
                parts = [self._cell(row, moment, width) for moment, width in columns.items()]
            lines.append(fitted(line(row.label, QUIET), gutter) + Content().join(parts))
        return stacked(lines)

    def _columns(self, cells: list[Callable[[int], str]], room: int) -> dict[int, int]:
        """The width of each event that is shown: as many as fit, the nearest first."""
        columns, centre = {}, max(self.moment, 0)
        narrowest = max(_NARROWEST_CELL, min(_ROOMY_CELL, room // (self.indexed.last + 2)))
        nearby = range(max(0, centre - room), min(self.indexed.last, centre + room) + 1)
        for moment in sorted(nearby, key=lambda moment: abs(moment - centre)):
            longest = max(line(cell(moment)).cell_length for cell in cells)
            width = max(narrowest, min(_WIDEST_CELL, longest + 2))
            room -= width
            if room < 0:
                break
            columns[moment] = width
        return dict(sorted(columns.items()))

    def _event(self, moment: int) -> str:
        broken = "!" if moment == self.indexed.trace.violation else ""
        if self.indexed.is_tick(moment):
            return f"tick {self.indexed.slot(moment)}{broken}"
        return f"+{arrival_name(self.indexed.trace, moment)}{broken}"

    def _head(self, moment: int, width: int) -> Content:
        text, style = self._event(moment), "bold"
        if moment == self.moment:
            text, style = f"[{text}]", CURSOR
        if moment == self.indexed.trace.violation:
            style += f" {BAD}"
        return _centred(ink(text), width).stylize(style)

    def _cell(self, row: Row, moment: int, width: int) -> Content:
        if row.is_chart:
            style = "$text-accent" if moment == self.moment else "$primary"
            return ink(row.cell(moment) * (width - 1) + " ", style)
        cell = _centred(line(row.cell(moment)).truncate(width - 2, ellipsis=True), width)
        if moment == self.moment:
            return cell.stylize("bold on $primary-muted")
        return cell.stylize(QUIET) if START < self.moment < moment else cell


def _centred(content: Content, width: int) -> Content:
    return fitted(content.pad_left(max(0, width - content.cell_length) // 2), width)


def _stretches(row: Stretches, columns: dict[int, int]) -> list[Content]:
    """Each stretch as a line with its name. A bar marks where one begins."""
    widths: dict[int, int] = {}
    for moment, width in columns.items():
        start = moment if not widths or row.cell(moment)[2] else max(widths)
        widths[start] = widths.get(start, 0) + width
    stretches = zip(map(row.cell, widths), widths.values(), strict=True)
    return [
        ink(f"{'┃' if begins else fill}{name} ".ljust(width, fill)[:width])
        for (name, fill, begins), width in stretches
    ]


def _rows(indexed: IndexedTrace, lane: int, height: int) -> list[Row | Stretches]:
    """The fullest set of rows about `lane` and its rival that fits, or else the smallest."""
    rival, memory = indexed.rival(lane), _memory(indexed)
    pair = [lane] if rival is None else [lane, rival]
    names = [indexed.trace.lanes[each].name for each in pair]
    measures = [_measures(indexed, each) for each in pair]
    charts = [row for each in pair for row in _chart(indexed, each)]
    spread = [
        Row(f"{name} {row.label}", row.cell)
        for name, rows in zip(names, measures, strict=True)
        for row in rows
    ]
    for upper in (charts + spread, spread):
        rows = [*upper, *_context(indexed, pair, memory)]
        if len(rows) <= height:
            return rows
    held, work, largest, sent = zip(*measures, strict=True)
    if memory:
        memory = [_joined("/".join(row.label for row in memory), *memory)]
    return [
        _joined(f"held {'/'.join(names)}", *held),
        _joined(f"W/M {names[0]}", work[0], largest[0]),
        _joined(f"{sent[0].label} {'/'.join(names)}", *sent),
        *_context(indexed, pair, memory),
    ]


def _joined(label: str, *rows: Row) -> Row:
    return Row(label, lambda moment: "/".join(row.cell(moment) for row in rows))


def _measures(indexed: IndexedTrace, lane: int) -> list[Row]:
    return [
        Row("held", lambda moment: str(len(indexed.move(lane, moment).after))),
        Row("total work W", lambda moment: str(sum(indexed.move(lane, moment).after))),
        Row("largest M", lambda moment: str(max(indexed.move(lane, moment).after, default=0))),
        Row(gain_word(indexed.trace), lambda moment: str(indexed.gain(lane, moment))),
    ]


def _chart(indexed: IndexedTrace, lane: int) -> list[Row]:
    """From the top down. The first line is always blank."""

    def row(level: int) -> Row:
        def cell(moment: int) -> str:
            held = len(indexed.move(lane, moment).after)
            eighths = -(-held * 8 * _CHART_HEIGHT // indexed.capacities[lane])
            return _EIGHTHS[max(0, min(8, eighths - 8 * level))]

        return Row("" if level else f"{indexed.trace.lanes[lane].name} occupancy", cell, True)

    return [row(level) for level in range(_CHART_HEIGHT, -1, -1)]


def _context(indexed: IndexedTrace, pair: list[int], memory: list[Row]) -> list[Row | Stretches]:
    trace, lane, rival, loop = indexed.trace, pair[0], pair[-1], indexed.trace.loop

    def lead(moment: int) -> str:
        ahead = indexed.gain(rival, moment) - indexed.gain(lane, moment)
        return f"{ahead:+}" if ahead else "0"

    def stage(moment: int) -> tuple[str, str, bool]:
        move, earlier = indexed.move(lane, moment), indexed.move(lane, moment - 1)
        begins = not moment or earlier.drained or bool(earlier.marked) != bool(move.marked)
        return ("drain", "═", begins) if move.marked else ("iteration", "─", begins)

    def lasso(moment: int) -> tuple[str, str, bool]:
        begins = moment in (0, loop)
        return ("prefix", "─", begins) if moment < (loop or 0) else ("↻ loop", "━", begins)

    above = [Row(f"{trace.lanes[rival].name}'s lead", lead)] if rival != lane else []
    below = [Stretches("input", lasso)] if loop is not None else []
    return [*above, Stretches("stage", stage), *memory, *below]


def _memory(indexed: IndexedTrace) -> list[Row]:
    """A row for each field of the property's memory."""

    def row(name: str) -> Row:
        return Row(name, lambda at: fields(indexed.observation(at).memory).get(name, "-"))

    names = (name for memory in indexed.memories[:_MEMORIES_READ] for name in fields(memory))
    return [row(name) for name in dict.fromkeys(names)]


def fields(memory: str) -> dict[str, str]:
    """Reads "place=1, bound=3" and "Watch(place=1)". Any other text is one field, "memory"."""
    if record := re.fullmatch(r"[\w.<>]+\((\w+=.*)\)", memory, re.DOTALL):
        memory = record[1]
    if not re.match(r"\w+=", memory):
        return {"memory": memory} if memory else {}
    parts, depth = [""], 0
    for token in _TOKEN.findall(memory):
        depth += _DEPTH.get(token, 0)
        if token == ", " and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return {name: value for name, _, value in (part.partition("=") for part in parts)}

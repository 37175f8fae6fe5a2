"""A column for each event in a window around the current one."""

from textual.content import Content

from fifocheck.formats.indexed import START

from ..state.series import Bars, Readings, Span, Stretch, Track, event_row, timeline_rows
from .ink import BAD, CURSOR, QUIET, centred, fitted, ink, line, stacked
from .panels import MomentView

_WIDEST_LABEL = 24
_WIDEST_CELL = 16
_NARROWEST_CELL = 5
_ROOMY_CELL = 10
_HEADER = "on $panel"
_HERE = "bold on $primary-muted"


class EventColumns(MomentView):
    def render(self) -> Content:
        header = event_row(self.indexed)
        rows = timeline_rows(self.indexed, self.lane, self.size.height - 1)
        gutter = min(_WIDEST_LABEL, max(line(row.label).cell_length for row in rows)) + 1
        columns = self._columns([header, *rows], self.size.width - gutter)
        lines = [self._header(header, gutter, columns)]
        for row in rows:
            label = fitted(line(row.label, QUIET), gutter)
            if isinstance(row, Span):
                lines.append(label + _stretches(row, columns))
            else:
                cells = (self._cell(row, moment, width) for moment, width in columns.items())
                lines.append(label + Content().join(cells))
        return stacked(lines)

    def _columns(self, rows: list[Track], room: int) -> dict[int, int]:
        """The width of each event that is shown: as many as fit, the nearest first."""
        columns, centre = {}, max(self.moment, 0)
        narrowest = max(_NARROWEST_CELL, min(_ROOMY_CELL, room // (self.indexed.last + 2)))
        nearby = range(max(0, centre - room), min(self.indexed.last, centre + room) + 1)
        for moment in sorted(nearby, key=lambda moment: abs(moment - centre)):
            cells = [
                line(row.cell(moment)).cell_length for row in rows if isinstance(row, Readings)
            ]
            width = max(narrowest, min(_WIDEST_CELL, max(cells) + 2))
            room -= width
            if room < 0:
                break
            columns[moment] = width
        return dict(sorted(columns.items()))

    def _header(self, header: Readings, gutter: int, columns: dict[int, int]) -> Content:
        parts = [fitted(ink(header.label), gutter)]
        for moment, width in columns.items():
            text, here = header.cell(moment), moment == self.moment
            style = CURSOR if here else "bold"
            if moment == self.indexed.trace.violation:
                style += f" {BAD}"
            parts.append(centred(ink(f"[{text}]" if here else text), width).stylize(style))
        return fitted(Content().join(parts), self.size.width).stylize_before(_HEADER)

    def _cell(self, row: Readings | Bars, moment: int, width: int) -> Content:
        if isinstance(row, Bars):
            style = "$text-accent" if moment == self.moment else "$primary"
            return ink(row.cell(moment) * (width - 1) + " ", style)
        cell = centred(line(row.cell(moment)).truncate(width - 2, ellipsis=True), width)
        if moment == self.moment:
            return cell.stylize(_HERE)
        return cell.stylize(QUIET) if START < self.moment < moment else cell


def _stretches(row: Span, columns: dict[int, int]) -> Content:
    """Each stretch as a line with its name. A bar marks where one begins."""
    stretches: list[tuple[Stretch, int]] = []
    for moment, width in columns.items():
        stretch = row.cell(moment)
        if stretches and not stretch.begins:
            stretch, before = stretches.pop()
            width += before
        stretches.append((stretch, width))
    return Content().join(
        ink(f"{'┃' if begins else fill}{name} ".ljust(width, fill)[:width])
        for (name, fill, begins), width in stretches
    )

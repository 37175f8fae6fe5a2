"""A trace as a slot-by-slot table for a terminal."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from fifocheck.answers.trace import Trace
from fifocheck.formats.fates import Fate
from fifocheck.formats.packets import ShownPacket
from fifocheck.formats.text import fill, pad, width

from .rows import Arrival, LaneRow, Slot, Streak, closing, header, legend, notation, queues, table

READING = "Buffers show residual work, head first. The last column is a running total."
_COLUMNS = 80
_MOST_SLOTS = 60
_NARROWEST = 10
_ARRIVALS = 2
_WRAPPED = (3, 4, 5)
_FIGURES = (0, 6)

Cell = list[str]
"""Words that are kept whole when a cell is wrapped."""


def slot_table(trace: Trace) -> str:
    """Each slot's arrivals and tick in each lane, the violation or the loop, and a legend.

    Cells wrap to fit 80 columns. Of a long trace it shows the parts that matter, and says so.
    """
    entries = table(trace, _MOST_SLOTS)
    if not entries:
        return "The trace has no events."
    cells = {entry.number: _cells(entry) for entry in entries if isinstance(entry, Slot)}
    titles = [[title] for title in header(trace)]
    widths = _fit([titles, *(row for rows in cells.values() for row in rows)])
    rule = "-" * _total(widths)
    lines = list(_lines(titles, widths))
    for entry in entries:
        lines.append(rule)
        if isinstance(entry, str):
            lines.append(entry)
            continue
        lines += _slot_lines(cells[entry.number], widths)
        lines += [paragraph(note, " " * (widths[0] + 2)) for note in entry.notes]
    *signs, last = (f"{sign(example)} {meaning}" for example, meaning in legend(entries))
    key = _wrap([*(f"{entry};" for entry in signs), f"{last}."], _COLUMNS)
    footer = [paragraph(closing(trace)), paragraph(READING + notation(trace)), *key]
    return "\n".join([*lines, rule, *filter(None, footer)])


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, _COLUMNS, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def sign(streak: Streak | str) -> str:
    """An arrival's fate or a packet, in plain characters."""
    if isinstance(streak, str):
        return streak
    item, times = streak
    if isinstance(item, ShownPacket):
        text = f"({item.name})" if item.watched else item.name
        text += "*" if item.marked else ""
    elif isinstance(item, Arrival):
        text = f"{'flush' if item.flushed else ''}{plus_or_minus(item)}{item.packet.full_name}"
        text += "".join(f">{victim.full_name}{at_place(victim)}" for victim in item.victims)
    else:
        return f"… {times:,} more"
    return text if times == 1 else f"{text}×{times}"


def plus_or_minus(arrival: Arrival) -> str:
    return "+" if arrival.packet.fate is Fate.ACCEPTED else "-"


def at_place(victim: ShownPacket) -> str:
    return f"@{victim.place}" if victim.place else ""


def buffer_words(streaks: Sequence[Streak] | None) -> Cell:
    words = []
    for port, queue in [] if streaks is None else queues(streaks):
        first, *rest = [sign(streak) for streak in queue] or [""]
        words += [f"{port}[{first}", *rest]
        words[-1] += "]"
    return words


def _cells(slot: Slot) -> list[list[Cell]]:
    signs = [[sign(streak) for streak in row.arrivals] for row in slot.rows]
    widths = [max(map(len, column)) for column in zip(*signs, strict=True)]

    def cells(number: str, row: LaneRow, arrivals: Cell) -> list[Cell]:
        padded = list(map(pad, arrivals, widths))
        before, after = buffer_words(row.before), buffer_words(row.after)
        tick = re.findall(r"[a-z]+ \S+|\S+", row.tick)  # a verb stays with its first place
        return [[number], [row.name], padded, before, tick, after, [str(row.gain)]]

    numbers = [str(slot.number)] + [""] * len(slot.rows)
    return list(map(cells, numbers, slot.rows, signs))


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + 2 * (len(widths) - 1)


def _fit(rows: Sequence[list[Cell]]) -> list[int]:
    """The columns' widths. Arrivals give way first, then the widest, until the table fits."""
    columns = list(zip(*rows, strict=True))
    widths = [max(width(" ".join(cell)) for cell in column) for column in columns]
    room = _COLUMNS - _total(widths) + widths[_ARRIVALS]
    fitting = [size for cell in columns[_ARRIVALS] if (size := len(" ".join(cell))) <= room]
    widths[_ARRIVALS] = max([len(rows[0][_ARRIVALS][0]), *fitting])
    least = {
        at: max(_NARROWEST, *(len(word) for cell in columns[at] for word in cell))
        for at in _WRAPPED
    }
    while _total(widths) > _COLUMNS and (loose := [at for at in least if widths[at] > least[at]]):
        widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _wrap(words: Cell, columns: int) -> list[str]:
    return [" ".join(line) for line in fill(words, lambda word: len(word) + 1, columns + 1)]


def _slot_lines(rows: list[list[Cell]], widths: Sequence[int]) -> Iterator[str]:
    """Arrivals that overflow their column come first, across the page, lane above lane."""
    if len(" ".join(rows[0][_ARRIVALS])) > widths[_ARRIVALS]:
        room = _COLUMNS - _total([*widths[:_ARRIVALS], 0])
        for parts in zip(*(_wrap(row[_ARRIVALS], room) for row in rows), strict=True):
            for row, part in zip(rows, parts, strict=True):
                yield from _lines([*row[:_ARRIVALS], [part]], widths)
        rows = [[[], row[1], [], *row[_ARRIVALS + 1 :]] for row in rows]
    for row in rows:
        yield from _lines(row, widths)


def _lines(row: list[Cell], widths: Sequence[int]) -> Iterator[str]:
    right = [at in _FIGURES for at in range(len(widths))]
    for parts in zip_longest(*map(_wrap, row, widths), fillvalue=""):
        yield "  ".join(map(pad, parts, widths, right)).rstrip()

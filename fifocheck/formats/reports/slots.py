"""A trace as a slot-by-slot table for a terminal."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest

from fifocheck.answers.trace import Trace
from fifocheck.formats.packets import Fate, ShownPacket
from fifocheck.formats.text import fill, pad, width

from .rows import Block, Streak, at_place, closing, header, notation, queues, table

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
    if not (blocks := list(table(trace, _MOST_SLOTS))):
        return "The trace has no events."
    titles, cells = [[title] for title in header(trace)], list(map(_cells, blocks))
    widths = _fit([titles, *(row for rows in cells for row in rows)])
    rule, indent = "-" * _total(widths), " " * (widths[0] + 2)
    lines = list(_lines(titles, widths))
    for block, rows in zip(blocks, cells, strict=True):
        lines += [rule, *_slot_lines(rows, widths)]
        lines += [paragraph(note, indent if rows else "") for note, _ in block.notes]
    key = _wrap(legend(blocks, sign, "{} {}"), _COLUMNS)
    footer = [paragraph(closing(trace)), paragraph(READING + notation(trace)), *key]
    return "\n".join([*lines, rule, *filter(None, footer)])


def legend(blocks: Sequence[Block], spell: Callable[[Streak], str], form: str) -> list[str]:
    """An example of each sign that the table uses, and its meaning, filled into `form`."""
    rows = [row for block in blocks for row in block.rows]
    used = {streak for row in rows for streak in (*row.arrivals, *row.before, *(row.after or ()))}
    fates = {streak.packet.fate for streak in used}
    taken, victim = ShownPacket(2, Fate.ACCEPTED), ShownPacket(3, Fate.PUSHED_OUT)
    repeats = any(streak.times > 1 and not streak.is_hidden for streak in used)
    signs = [
        (Fate.ACCEPTED in fates, Streak(taken), "accepted"),
        (Fate.REJECTED in fates, Streak(ShownPacket(2, Fate.REJECTED)), "rejected"),
        (any(s.victims for s in used), Streak(taken, (victim,)), "pushes out a 3"),
        (any(s.flushed for s in used), Streak(taken, flushed=True), "after a free flush"),
        (any(s.packet.marked for s in used), Streak(ShownPacket(1, marked=True)), "marked"),
        (any(s.packet.watched for s in used), Streak(ShownPacket(2, watched=True)), "watched"),
        (repeats, Streak(ShownPacket(1), times=8), "eight in a row"),
    ]
    entries = [form.format(spell(sign), f"{meaning};") for shows, sign, meaning in signs if shows]
    return [*entries, form.format("@1", "place 1.")]


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, _COLUMNS, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def sign(streak: Streak) -> str:
    """An arrival's fate or a packet, in plain characters."""
    packet = streak.packet
    if streak.is_hidden:
        return f"… {streak.times:,} more"
    if streak.is_arrival:
        text = "flush" * streak.flushed + plus_or_minus(packet) + packet.full_name
        text += "".join(f">{victim.full_name}{at_place(victim)}" for victim in streak.victims)
    else:
        text = (f"({packet.name})" if packet.watched else packet.name) + "*" * packet.marked
    return text if streak.times == 1 else f"{text}×{streak.times}"


def plus_or_minus(arrival: ShownPacket) -> str:
    return "+" if arrival.fate is Fate.ACCEPTED else "-"


def bracketed(streaks: Sequence[Streak] | None) -> Cell:
    words = []
    for port, queue in [] if streaks is None else queues(streaks):
        first, *rest = [sign(streak) for streak in queue] or [""]
        words += [f"{port}[{first}", *rest]
        words[-1] += "]"
    return words


def _cells(block: Block) -> list[list[Cell]]:
    columns = zip(*(row.arrivals for row in block.rows), strict=True)
    widths = [max(len(sign(streak)) for streak in column) for column in columns]
    cells = []
    for number, name, arrivals, before, tick, after, gain in block.rows:
        signs = list(map(pad, map(sign, arrivals), widths))
        verbs = re.findall(r"[a-z]+ \S+|\S+", tick)  # a verb stays with its first place
        cells.append([[number], [name], signs, bracketed(before), verbs, bracketed(after), [gain]])
    return cells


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
    if rows and len(" ".join(rows[0][_ARRIVALS])) > widths[_ARRIVALS]:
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

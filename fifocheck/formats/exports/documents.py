"""The slot-by-slot table as Markdown, and as LaTeX with boxed packets."""

import re
from collections.abc import Iterator, Sequence

from fifocheck.answers.trace import Trace
from fifocheck.formats.grid import latex_row, markdown_row, tabular
from fifocheck.formats.packets import ShownPacket
from fifocheck.formats.reports.rows import (
    Arrival,
    LaneRow,
    Slot,
    Streak,
    closing,
    header,
    legend,
    notation,
    queues,
    table,
)
from fifocheck.formats.reports.slots import READING, at_place, buffer_words, plus_or_minus, sign
from fifocheck.formats.text import fill, latex, markdown
from fifocheck.model.setting import extras_in_words

_COLUMNS = 7
_MOST_SLOTS = 1000
_LINES_A_PAGE = 32
_BOXES_A_LINE = 6

_MACROS = r"""% Written by fifocheck. \input this file into a document; it needs no packages.
% To restyle it, define any of these commands first.
\providecommand{\fifopacket}[1]{{\setlength{\fboxsep}{1.5pt}\fbox{#1}}}
\providecommand{\fifomarked}[1]{\fifopacket{\textbf{#1}\smash{\textsuperscript{*}}}}
\providecommand{\fifowatched}[1]{{\setlength{\fboxsep}{1pt}\fbox{\fifopacket{#1}}}}"""


def _introduction(trace: Trace) -> list[str]:
    names = ", ".join(lane.name for lane in trace.lanes)
    subject = names
    if trace.property_name:
        verdict = "is not broken" if trace.violation is None else "is refuted"
        subject = f"{trace.property_name} {verdict} by this run of {names}"
    size = f"B={trace.B}, {'' if trace.k is None else f'k={trace.k}, '}C={trace.C}"
    size = ", ".join([size, *extras_in_words(trace.extras)])
    limits = f"Input restricted to: {'; '.join(trace.restrictions)}." if trace.restrictions else ""
    return list(filter(None, [f"Trace: {subject}, at {size}.", trace.statement, limits]))


def to_markdown(trace: Trace) -> str:
    entries = table(trace, _MOST_SLOTS)
    rule = ["--:", *["---"] * (_COLUMNS - 2), "--:"]
    rows = [header(trace), rule, *(row for entry in entries for row in _markdown_rows(entry))]
    key = "; ".join(f"`{sign(example)}` {meaning}" for example, meaning in legend(entries))
    parts = [
        markdown(" ".join(_introduction(trace))),
        "\n".join(map(markdown_row, rows)),
        markdown(closing(trace)),
        f"{READING}{notation(trace)} {key}." if key else "",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _markdown_rows(entry: Slot | str) -> Iterator[Sequence[str]]:
    def remark(text: str) -> list[str]:
        return ["", "", f"*{markdown(text.strip())}*", *[""] * (_COLUMNS - 3)]

    def code(words: Sequence[str]) -> str:
        return f"`{' '.join(words)}`" if words else ""

    if isinstance(entry, str):
        yield remark(entry)
        return
    for index, row in enumerate(entry.rows):
        yield [
            "" if index else str(entry.number),
            markdown(row.name),
            code([sign(streak) for streak in row.arrivals]),
            code(buffer_words(row.before)),
            code(row.tick.split()),
            code(buffer_words(row.after)),
            str(row.gain),
        ]
    yield from map(remark, entry.notes)


def to_latex(trace: Trace) -> str:
    entries = table(trace, _MOST_SLOTS)
    key = "; ".join(f"{_boxed(example)}~{meaning}" for example, meaning in legend(entries))
    parts = [
        latex(" ".join(_introduction(trace))),
        *(tabular("rlllllr", latex_row(header(trace)), page) for page in _pages(entries)),
        latex(closing(trace)),
        f"{READING}{notation(trace)} {key}." if key else "",
    ]
    body = "\n\n\\medskip\n".join(f"\\noindent {part}" for part in parts if part)
    style = r"\footnotesize\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{1.4}"
    return f"{_MACROS}\n\\par\\begingroup{style}\n{body}\n\\par\\endgroup\n"


def _pages(entries: Sequence[Slot | str]) -> list[list[str]]:
    """A tabular cannot break across pages, so a long table is set as several."""
    pages: list[list[str]] = []
    for entry in entries:
        lines = list(_latex_lines(entry))
        if pages and len(pages[-1]) + len(lines) <= _LINES_A_PAGE:
            pages[-1] += [r"\hline", *lines]
        else:
            pages += [lines[at : at + _LINES_A_PAGE] for at in range(0, len(lines), _LINES_A_PAGE)]
    return pages


def _latex_lines(entry: Slot | str) -> Iterator[str]:
    def remark(text: str) -> str:
        column = r"p{0.7\linewidth}"
        return latex_row(["", rf"\multicolumn{{6}}{{{column}}}{{\emph{{{latex(text)}}}}}"])

    if isinstance(entry, str):
        yield remark(entry)
        return
    for index, row in enumerate(entry.rows):
        yield from _latex_rows("" if index else str(entry.number), row)
    yield from map(remark, entry.notes)


def _latex_rows(number: str, row: LaneRow) -> Iterator[str]:
    cells = [
        [number],
        [latex(row.name)],
        _box_lines(row.arrivals, r"\;"),
        _buffer_lines(row.before),
        [latex(clause) for clause in row.tick.split(", ")],
        [] if row.after is None else _buffer_lines(row.after),
        [str(row.gain)],
    ]
    for line in range(max(map(len, cells))):
        yield latex_row([cell[line] if line < len(cell) else "" for cell in cells])


def _buffer_lines(streaks: Sequence[Streak]) -> list[str]:
    return [
        f"{port}~{line}" if port else line
        for port, queue in queues(streaks)
        for line in _box_lines(queue, "", _BOXES_A_LINE - bool(port))
    ] or ["empty"]


def _box_lines(streaks: Sequence[Streak], gap: str, room: int = _BOXES_A_LINE) -> list[str]:
    def boxes(streak: Streak) -> int:
        """A value or a port makes a box as wide as two or three."""
        item = streak.item
        held = [item.name] if isinstance(item, ShownPacket) else [""]
        names = (
            [p.full_name for p in (item.packet, *item.victims)]
            if isinstance(item, Arrival)
            else held
        )
        return (streak.times > 1) + sum(1 + len(re.findall("[vp]", name)) for name in names)

    return [gap.join(map(_boxed, line)) for line in fill(streaks, boxes, room)]


def _boxed(streak: Streak | str) -> str:
    if isinstance(streak, str) or streak.item is None:
        return latex(sign(streak))
    item = streak.item
    if isinstance(item, ShownPacket):
        style = "watched" if item.watched else "marked" if item.marked else "packet"
        text = rf"\fifo{style}{{{item.name}}}"
    else:
        text = f"{'flush' if item.flushed else ''}${plus_or_minus(item)}$"
        text += rf"\fifopacket{{{item.packet.full_name}}}"
        for victim in item.victims:
            text += rf"$\triangleright$\fifopacket{{{victim.full_name}}}{at_place(victim)}"
    return text if streak.times == 1 else rf"{text}$\times${streak.times}\,"

"""The slot-by-slot table as Markdown, and as LaTeX with boxed packets."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from fifocheck.answers.trace import Trace
from fifocheck.formats.grid import latex_row, markdown_row, tabular
from fifocheck.formats.reports import rows
from fifocheck.formats.reports.rows import Block, Streak
from fifocheck.formats.reports.slots import READING, bracketed, legend, plus_or_minus, sign
from fifocheck.formats.text import fill, latex, markdown
from fifocheck.model.setting import size_in_words

_MOST_SLOTS = 1000
_LINES_A_PAGE = 32
_BOXES_A_LINE = 6

_MACROS = r"""% Written by fifocheck. \input this file into a document; it needs no packages.
% To restyle it, define any of these commands first.
\providecommand{\fifopacket}[1]{{\setlength{\fboxsep}{1.5pt}\fbox{#1}}}
\providecommand{\fifomarked}[1]{\fifopacket{\textbf{#1}\smash{\textsuperscript{*}}}}
\providecommand{\fifowatched}[1]{{\setlength{\fboxsep}{1pt}\fbox{\fifopacket{#1}}}}"""


def _introduction(trace: Trace) -> str:
    subject = ", ".join(lane.name for lane in trace.lanes)
    if trace.property_name:
        verdict = "is not broken" if trace.violation is None else "is refuted"
        subject = f"{trace.property_name} {verdict} by this run of {subject}"
    size = size_in_words(trace).replace(", k=None", "")
    limits = f"Input restricted to: {'; '.join(trace.restrictions)}." if trace.restrictions else ""
    return " ".join(filter(None, [f"Trace: {subject}, at {size}.", trace.statement, limits]))


def _key(trace: Trace, signs: list[str]) -> str:
    return " ".join([READING + rows.notation(trace), *signs]) if trace.events else ""


def to_markdown(trace: Trace) -> str:
    blocks = list(rows.table(trace, _MOST_SLOTS))
    lines = [rows.header(trace), ["--:", *["---"] * 5, "--:"]]
    for block in blocks:
        for number, name, arrivals, before, tick, after, gain in block.rows:
            cells = [map(sign, arrivals), bracketed(before), [tick], bracketed(after)]
            code = [text and f"`{text}`" for text in map(" ".join, cells)]
            lines.append([number, markdown(name), *code, gain])
        lines += [["", "", f"*{markdown(note.strip())}*", *[""] * 4] for note, _ in block.notes]
    parts = [
        markdown(_introduction(trace)),
        "\n".join(map(markdown_row, lines)),
        markdown(rows.closing(trace)),
        _key(trace, legend(blocks, sign, "`{}` {}")),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def to_latex(trace: Trace) -> str:
    blocks = list(rows.table(trace, _MOST_SLOTS))
    parts = [
        latex(_introduction(trace)),
        *(tabular("rlllllr", latex_row(rows.header(trace)), page) for page in _pages(blocks)),
        latex(rows.closing(trace)),
        _key(trace, legend(blocks, _boxed, "{}~{}")),
    ]
    body = "\n\n\\medskip\n".join(f"\\noindent {part}" for part in parts if part)
    style = r"\footnotesize\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{1.4}"
    return f"{_MACROS}\n\\par\\begingroup{style}\n{body}\n\\par\\endgroup\n"


def _pages(blocks: Sequence[Block]) -> list[list[str]]:
    """A tabular cannot break across pages, so a long table is set as several."""
    pages: list[list[str]] = []
    for block in blocks:
        lines = list(map(latex_row, _latex_cells(block)))
        if pages and len(pages[-1]) + len(lines) <= _LINES_A_PAGE:
            pages[-1] += [r"\hline", *lines]
        else:
            pages += [lines[at : at + _LINES_A_PAGE] for at in range(0, len(lines), _LINES_A_PAGE)]
    return pages


def _latex_cells(block: Block) -> Iterator[Sequence[str]]:
    for number, name, arrivals, before, tick, after, gain in block.rows:
        verbs = map(latex, tick.split(", "))
        cells = _box_lines(arrivals, r"\;"), _buffer_lines(before), verbs, _buffer_lines(after)
        yield from zip_longest([number], [latex(name)], *cells, [gain], fillvalue="")
    for note, _ in block.notes:
        yield "", rf"\multicolumn{{6}}{{p{{0.7\linewidth}}}}{{\emph{{{latex(note)}}}}}"


def _buffer_lines(streaks: Sequence[Streak] | None) -> list[str]:
    if not streaks:
        return [] if streaks is None else ["empty"]
    return [
        f"{port}~{line}" if port else line
        for port, queue in rows.queues(streaks)
        for line in _box_lines(queue, "", _BOXES_A_LINE - bool(port))
    ]


def _box_lines(streaks: Sequence[Streak], gap: str, room: int = _BOXES_A_LINE) -> list[str]:
    def boxes(streak: Streak) -> int:
        """Each value, port and victim takes the room of one more box, and so does a count."""
        return 1 + len(re.findall("[vp>]", sign(streak))) + (streak.times > 1)

    return [gap.join(map(_boxed, line)) for line in fill(streaks, boxes, room)]


def _boxed(streak: Streak) -> str:
    packet = streak.packet
    if streak.is_hidden:
        return latex(sign(streak))
    if streak.is_arrival:
        text = "flush" * streak.flushed + f"${plus_or_minus(packet)}$"
        text += rf"\fifopacket{{{packet.full_name}}}"
        for victim in streak.victims:
            text += rf"$\triangleright$\fifopacket{{{victim.full_name}}}{rows.at_place(victim)}"
    else:
        style = "watched" if packet.watched else "marked" if packet.marked else "packet"
        text = rf"\fifo{style}{{{packet.name}}}"
    return text if streak.times == 1 else rf"{text}$\times${streak.times}\,"

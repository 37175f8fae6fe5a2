"""Arrivals as people give them: a table with slot, work and count, or a short inline form."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

from fifocheck.answers.trace import by_slot
from fifocheck.engines.replay.limits import (
    MOST_PACKETS,
    MOST_SLOTS,
    MOST_WORK,
    events_of,
    require_size,
)
from fifocheck.formats.decoding import decode_lines
from fifocheck.formats.text import shorten
from fifocheck.support.errors import InputError

from .columns import names_of, resembles
from .numbers import tidy, whole_number

if TYPE_CHECKING:
    from _csv import Reader

_RANGES = {"slot": (1, MOST_SLOTS), "work": (1, MOST_WORK), "count": (0, MOST_PACKETS)}
_HEADER_WITHIN = 200
_LONGEST_HEADER = 10_000
_END = "\0end"
_INLINE = re.compile(r"[-+.,;x×*\[\]\d\s]*", re.IGNORECASE)


class ArrivalTable(NamedTuple):
    slots: list[list[int]]
    """One list of work for each slot."""
    ignored: tuple[str, ...] = ()
    """The columns that were not read."""


class _Batch(NamedTuple):
    slot: int
    work: int
    times: int = 1


class _Header(NamedTuple):
    line: int
    last_line: int
    """A quoted cell may hold line breaks."""
    delimiter: str
    names: list[str]
    cells: list[str]
    """The names as they were written."""


def read_table(data: bytes, name: str) -> ArrivalTable:
    """`name` is for messages."""
    top = [line[:_LONGEST_HEADER] for line in islice(decode_lines(data), _HEADER_WITHIN)]
    header = _find_header(top, name)
    samples: dict[int, str] = {}
    slots = _expand(_batches(decode_lines(data), header, name, samples))
    if not slots:
        raise InputError(f"{name} has no arrivals below its header. Add a row such as 1,3.")
    if "count" not in header.names:
        for at, cell in enumerate(header.names):
            if resembles(cell, "count") and re.match(r"[-+]?\d", samples.get(at, "")):
                raise _misspelt(name, header.line, header.cells[at], "count")
    return ArrivalTable(slots, _ignored(header, samples))


def _misspelt(name: str, line: int, cell: str, known: str) -> InputError:
    return InputError(
        f"{name}, line {line}: the column {shorten(tidy(cell), 30)!r} looks like a misspelling of "
        f"{known}. Correct it, or, if it means something else, give it another name."
    )


def _ignored(header: _Header, samples: dict[int, str]) -> tuple[str, ...]:
    """A column with no name counts only if it holds something."""
    named = {
        at: tidy(header.cells[at])
        for at, name in enumerate(header.names)
        if name and name not in _RANGES
    }
    return tuple(named.get(at, f"column {at + 1}") for at in sorted({*named, *samples}))


def _find_header(lines: Sequence[str], name: str) -> _Header:
    # A title such as "work by slot" could pass for the header. So spaces are tried last, and of
    # several candidates above the first number, the lowest counts.
    for delimiters in (",;\t|", " "):
        header = None
        for number, line in enumerate(lines, 1):
            if header and number <= header.last_line:
                continue
            if found := _as_header(number, lines, delimiters, name):
                header = found
            elif header and re.search(r"\d", line):
                break
        if header:
            return header
    _refuse_near_miss(lines, name)
    problem = "has no header with the columns slot and work" if any(lines) else "is empty"
    raise InputError(f"{name} {problem}. Start it with the line slot,work or slot,work,count.")


def _refuse_near_miss(lines: Sequence[str], name: str) -> None:
    for number, line in enumerate(lines, 1):
        cells = re.split(r"[,;\t| ]+", line[:1000].strip())
        names = names_of(cells)
        for present, missing in (("slot", "work"), ("work", "slot")):
            near = [cell for cell in cells if resembles(tidy(cell).lower(), missing)]
            if present in names and missing not in names and near:
                raise _misspelt(name, number, near[0], missing)


def _as_header(number: int, lines: Sequence[str], delimiters: str, name: str) -> _Header | None:
    """The header that starts on this line, if one does."""
    for delimiter in delimiters:
        # Only a strict reading may go past the line: a stray quote must not swallow rows.
        reader = _reader(lines[number - 1 :], delimiter, strict=True)
        try:
            cells, is_whole = next(reader), True
        except csv.Error:
            reader = _reader([lines[number - 1], _END], delimiter)
            cells = next(reader)
            is_whole = reader.line_num == 1
        names = names_of(cells)
        if "slot" in names and "work" in names:
            if not is_whole:
                raise _never_ends(name, number)
            return _Header(number, number + reader.line_num - 1, delimiter, names, cells)
    return None


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> "Reader":
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" * (line != _END) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _never_ends(name: str, line: int) -> InputError:
    return InputError(f"{name}, line {line}: a cell never ends. Close or remove its quote.")


def _rows(lines: Iterable[str], header: _Header, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row below the header, with the line on which it starts."""
    reader = _reader(chain(islice(lines, header.last_line, None), [_END]), header.delimiter)
    number = header.last_line + 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            if any(cells):
                yield number, cells
            number = header.last_line + reader.line_num + 1
    except csv.Error:
        pass
    raise _never_ends(name, number)


def _batches(
    lines: Iterable[str], header: _Header, name: str, samples: dict[int, str]
) -> Iterator[_Batch]:
    """Also notes in `samples` a cell of each column that is not read: a number, if it has one."""
    for column in _RANGES:
        if header.names.count(column) > 1:
            raise InputError(f"{name}, line {header.line}: two columns are {column}. Rename one.")
    columns = {column: header.names.index(column) for column in _RANGES if column in header.names}
    for number, cells in _rows(lines, header, name):
        try:
            batch = _batch(cells, columns, len(header.names))
        except InputError as error:
            if not _is_filler(cells, header):
                raise InputError(f"{name}, line {number}: {error}") from None
        else:
            if len(cells) > len(columns):
                for at, cell in enumerate(cells):
                    wanted = at not in columns.values() and not samples.get(at, "")[:1].isdecimal()
                    if wanted and (cell := tidy(cell)):
                        samples[at] = cell
            yield batch


def _batch(cells: list[str], columns: dict[str, int], width: int) -> _Batch:
    if len(cells) > width and any(map(tidy, cells[width:])):
        # An unquoted 2,5 falls into two cells, and must not be read as 2.
        following = tidy(cells[max(columns.values()) + 1])
        if following.isdecimal() and following not in ("0", "00"):
            raise InputError(
                "the row has more cells than the header. Write whole numbers with digits only, "
                "or name the extra column."
            )
    values = []
    for column, at in columns.items():
        cell, (least, most) = cells[at] if at < len(cells) else "", _RANGES[column]
        is_plain = len(cell) < 10 and cell.isdecimal() and least <= int(cell) <= most
        values.append(int(cell) if is_plain else whole_number(cell, column, least, most))
    return _Batch(*values)


def _is_filler(cells: list[str], header: _Header) -> bool:
    """An empty row, a comment, Markdown's fence, or the header again, as in joined files."""
    names = names_of(cells)
    if not any(names) or names in (header.names, ["```"]):
        return True
    slot = "".join(names[header.names.index("slot") :][:1])
    return bool(re.match(r"#(\s|#|$)", names[0])) and not slot[:1].isdecimal()


def _expand(batches: Iterable[_Batch]) -> list[list[int]]:
    slots: list[list[int]] = []
    packets = 0
    for slot, work, times in batches:
        packets += times
        require_size(slot, packets)
        if slot > len(slots):
            slots += [[] for _ in range(slot - len(slots))]
        slots[slot - 1] += [work] * times
    return slots


def looks_inline(text: str) -> bool:
    return bool(_INLINE.fullmatch(text) and re.search(r"[\d;\[]", text))


def read_inline(text: str) -> list[list[int]]:
    """Read "1 1 2; ; 3x4", where 3x4 is four packets of work 3, or a list as --json prints it."""
    require_size(text.count(";") + text.count("[") - 1, 0)
    if re.fullmatch(
        r"(\s*\[[\d\s]*\]){2,}\s*|\s*\[[\d\s]+\]\s*", text
    ):  # As `ratio` prints a loop.
        text = text.replace("[", "").replace("]", ";")
    elif text.lstrip().startswith("["):
        return _read_lists(text)
    return _expand(_inline_batches(re.sub(r"\s*[xX×*]\s*", "x", text)))


def _inline_batches(text: str) -> Iterator[_Batch]:
    for slot, part in enumerate(text.split(";"), 1):
        for word in part.replace(",", " ").split():
            work, repeated, times = word.partition("x")
            try:
                cells = [str(slot), work or word, (times or word) if repeated else "1"]
                yield _batch(cells, {"slot": 0, "work": 1, "count": 2}, len(cells))
            except InputError as error:
                raise InputError(f'Slot {slot}: {error} Arrivals look like "1 2; ; 3x4".') from None


def _read_lists(text: str) -> list[list[int]]:
    try:
        slots = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("Cannot read the arrivals. Write them like [[1, 2], [], [3]].") from None
    events = events_of(slots)
    return by_slot(events, events)

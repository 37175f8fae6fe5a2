"""Arrivals as people give them: a table with a row for each batch of packets."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

from fifocheck.formats.decoding import decode_lines
from fifocheck.formats.text import shorten
from fifocheck.support.errors import InputError

from .batches import COLUMNS, Batch, Slots, expand, read_batch
from .columns import names_of, resembles
from .numbers import tidy

if TYPE_CHECKING:
    from _csv import Reader

_HEADER_WITHIN = 200
_LONGEST_HEADER = 10_000
_END = "\0end"


class ArrivalTable(NamedTuple):
    slots: Slots
    ignored: tuple[str, ...] = ()
    """The columns that were not read."""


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
    slots = expand(_batches(decode_lines(data), header, name, samples))
    if not slots:
        raise InputError(f"{name} has no arrivals below its header. Add a row such as 1,3.")
    for at, cell in enumerate(header.names):
        if cell and re.match(r"[-+]?\d", samples.get(at, "")):
            for known in COLUMNS.keys() - header.names:
                if resembles(cell, known):
                    raise _misspelt(name, header.line, header.cells[at], known)
            if "work" not in header.names:
                raise InputError(
                    f"{name} has no column work, and {shorten(cell, 30)!r} might be it. "
                    "Rename that, or add a column work."
                )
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
        if name and name not in COLUMNS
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
    raise InputError(
        f"{name} {problem}. Start it with the line slot,work, with any of count, value and port."
    )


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
        if "slot" in names and {"work", "value", "port"}.intersection(names):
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
) -> Iterator[Batch]:
    """Also notes in `samples` a cell of each column that is not read: a number, if it has one."""
    for column in COLUMNS:
        if header.names.count(column) > 1:
            raise InputError(f"{name}, line {header.line}: two columns are {column}. Rename one.")
    columns = {column: header.names.index(column) for column in COLUMNS if column in header.names}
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


def _batch(cells: list[str], columns: dict[str, int], width: int) -> Batch:
    if len(cells) > width and any(map(tidy, cells[width:])):
        # An unquoted 2,5 falls into two cells, and must not be read as 2.
        following = tidy(cells[max(columns.values()) + 1])
        if following.isdecimal() and following not in ("0", "00"):
            raise InputError(
                "the row has more cells than the header. Write whole numbers with digits only, "
                "or name the extra column."
            )
    return read_batch(cells, columns)


def _is_filler(cells: list[str], header: _Header) -> bool:
    """An empty row, a comment, Markdown's fence, or the header again, as in joined files."""
    names = names_of(cells)
    if not any(names) or names in (header.names, ["```"]):
        return True
    slot = "".join(names[header.names.index("slot") :][:1])
    return bool(re.match(r"#(\s|#|$)", names[0])) and not slot[:1].isdecimal()

"""Arrivals as people give them: a table with a row for each batch of packets."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import chain, islice
from typing import Any, NamedTuple

from fifocheck.formats.decoding import decode_lines
from fifocheck.formats.text import shorten
from fifocheck.support.errors import InputError

from .batches import COLUMNS, Batch, Slots, expand, tidy, whole_number

_HEADER_WITHIN = 200
_LONGEST_HEADER = 10_000
_HEADING = re.compile(r"#? ?(\w+?)s?( ?[(\[].*[)\]])?:?")
_END = "\0end"
_NEVER_ENDS = "a cell never ends. Close or remove its quote."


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
    # A column with no name counts only if it holds something.
    ignored = {at: f"column {at + 1}" for at in samples}
    for at, column in enumerate(header.names):
        if column and column not in COLUMNS:
            ignored[at] = tidy(header.cells[at])
        if column and re.match(r"[-+]?\d", samples.get(at, "")):
            for known in COLUMNS.keys() - header.names:
                if _resembles(column, known):
                    raise _misspelt(name, header.line, header.cells[at], known)
            if "work" not in header.names:
                raise InputError(
                    f"{name} has no column work, and {shorten(column, 30)!r} might be it. "
                    "Rename that, or add a column work."
                )
    return ArrivalTable(slots, tuple(ignored[at] for at in sorted(ignored)))


def _names_of(cells: Iterable[str]) -> list[str]:
    """Each cell in lower case, and as the plain name of a known column if it is one."""
    names = [" ".join(tidy(cell).lower().split()) for cell in cells]
    plain = COLUMNS.keys() - names
    return [_bare(name) if _bare(name) in plain else name for name in names]


def _resembles(name: str, known: str) -> bool:
    """Whether `name` is a slip of the finger away from `known`, or is `known` without vowels."""
    word = re.sub(r"[\W_]", "", _bare(name))
    if sorted(word) == sorted(known) or word == re.sub("[aeiou]", "", known):
        return True
    if known == "port" and not word.startswith("p"):  # Captures have a sport and a dport.
        return False
    return abs(len(word) - len(known)) <= 1 and SequenceMatcher(None, word, known).ratio() >= 0.75


def _bare(name: str) -> str:
    """Without a plural or a unit."""
    return found[1] if (found := _HEADING.fullmatch(name)) else name


def _misspelt(name: str, line: int, cell: str, known: str) -> InputError:
    return InputError(
        f"{name}, line {line}: the column {shorten(tidy(cell), 30)!r} looks like a misspelling of "
        f"{known}. Correct it, or, if it means something else, give it another name."
    )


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
    for number, line in enumerate(lines, 1):
        cells = re.split(r"[,;\t| ]+", line[:1000].strip())
        if len(missing := {"slot", "work"}.difference(_names_of(cells))) == 1:
            for cell in cells:
                if _resembles(tidy(cell).lower(), *missing):
                    raise _misspelt(name, number, cell, *missing)
    problem = "has no header with the columns slot and work" if any(lines) else "is empty"
    raise InputError(
        f"{name} {problem}. Start it with the line slot,work, with any of count, value and port."
    )


def _as_header(number: int, lines: Sequence[str], delimiters: str, name: str) -> _Header | None:
    """The header that starts on this line, if one does."""
    for delimiter in delimiters:
        # Only a strict reading may go past the line: a stray quote must not swallow rows.
        reader = _reader(lines[number - 1 :], delimiter, strict=True)
        try:
            cells, is_whole = next(reader), True
        except csv.Error:
            reader = _reader([lines[number - 1], _END], delimiter)
            cells, is_whole = next(reader), reader.line_num == 1
        names = _names_of(cells)
        if "slot" in names and {"work", "value", "port"}.intersection(names):
            if not is_whole:
                raise InputError(f"{name}, line {number}: {_NEVER_ENDS}")
            return _Header(number, number + reader.line_num - 1, delimiter, names, cells)
    return None


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" * (line != _END) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _batches(
    lines: Iterable[str], header: _Header, name: str, samples: dict[int, str]
) -> Iterator[Batch]:
    """Also notes in `samples` a cell of each column that is not read: a number, if it has one."""
    for column in COLUMNS:
        if header.names.count(column) > 1:
            raise InputError(f"{name}, line {header.line}: two columns are {column}. Rename one.")
    columns = {column: header.names.index(column) for column in COLUMNS if column in header.names}
    reader = _reader(chain(islice(lines, header.last_line, None), [_END]), header.delimiter)
    number = header.last_line + 1  # The line on which the next row starts.
    try:
        while (cells := next(reader)) != [_END]:
            if cells and cells[-1].endswith(_END):
                raise InputError(_NEVER_ENDS)
            if any(cells) and (batch := _batch(cells, columns, header)):
                if len(cells) > len(columns):
                    _note_samples(cells, columns, samples)
                yield batch
            number = header.last_line + reader.line_num + 1
    except (InputError, csv.Error) as error:
        problem = _NEVER_ENDS if isinstance(error, csv.Error) else error
        raise InputError(f"{name}, line {number}: {problem}") from None


def _note_samples(cells: list[str], columns: dict[str, int], samples: dict[int, str]) -> None:
    for at, cell in enumerate(cells):
        if at not in columns.values() and not samples.get(at, "")[:1].isdecimal() and tidy(cell):
            samples[at] = tidy(cell)


def _batch(cells: list[str], columns: dict[str, int], header: _Header) -> Batch | None:
    """None for an empty row, a comment, Markdown's fence, or the header again in joined files."""
    width = len(header.names)
    try:
        if len(cells) > width and any(map(tidy, cells[width:])):
            # An unquoted 2,5 falls into two cells, and must not be read as 2.
            following = tidy(cells[max(columns.values()) + 1])
            if following.isdecimal() and following not in ("0", "00"):
                raise InputError(
                    "the row has more cells than the header. Write whole numbers with digits only, "
                    "or name the extra column."
                )
        padded = cells + [""] * (width - len(cells))
        return {column: whole_number(padded[at], column) for column, at in columns.items()}
    except InputError:
        names = _names_of(cells)
        slot = "".join(names[columns["slot"] :][:1])
        is_comment = re.match(r"#(\s|#|$)", names[0]) and not slot[:1].isdecimal()
        if is_comment or not any(names) or names in (header.names, ["```"]):
            return None
        raise

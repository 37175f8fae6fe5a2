"""Arrivals that are typed, or copied from what fifocheck prints."""

import json
import re
from collections.abc import Iterator

from fifocheck.answers.trace import by_slot
from fifocheck.engines.replay.limits import events_of, require_size
from fifocheck.support.errors import InputError

from .batches import COLUMNS, Batch, Slots, expand, whole_number

_INLINE = re.compile(r"(?:[-+.,;x×*\[\]\d\s]++|(?<=\d)[vp])*+", re.IGNORECASE)
_LOOP = re.compile(r"(?:\s*+\[[\dvp\s]*+\]){2,}+\s*|\s*\[[\dvp\s]++\]\s*")
_PACKET = re.compile(r"(?P<work>[^vp]+)?(?:v(?P<value>[^vp]*))?(?:p(?P<port>[^vp]*))?")
_EXAMPLE = 'Arrivals look like "1 2; ; 3x4", or with a value and a port, "1v5p0".'


def looks_inline(text: str) -> bool:
    if re.match(r"\s*\[\s*\[", text):
        return True
    return bool(_INLINE.fullmatch(text) and re.search(r"[\d;\[]", text))


def read_inline(text: str) -> Slots:
    """Read "1 1 2; ; 3x4", where 3x4 is four packets of work 3, or a list as --json prints it."""
    require_size(text.count(";") + text.count("[") - 1, 0)
    if _LOOP.fullmatch(text):  # As `ratio` prints it.
        text = text.replace("[", "").replace("]", ";")
    elif text.lstrip().startswith("["):
        return _read_lists(text)
    return expand(_batches(re.sub(" ?[xX×*] ?", "x", " ".join(text.split()))))


def packet_parts(word: str) -> tuple[str | None, ...]:
    """The work, the value and the port in "2v10p1", unchecked. None for one that is left out."""
    found = _PACKET.fullmatch(word.lower())
    return found.groups() if found else (word, None, None)


def _batches(text: str) -> Iterator[Batch]:
    for slot, part in enumerate(text.split(";"), 1):
        for word in part.replace(",", " ").split():
            packet, repeated, times = word.partition("x")
            work, value, port = packet_parts(packet)
            parts = (str(slot), work or "", value, port, times if repeated else None)
            given = (pair for pair in zip(COLUMNS, parts, strict=True) if pair[1] is not None)
            try:
                yield {column: whole_number(part or word, column) for column, part in given}
            except InputError as error:
                raise InputError(f"Slot {slot}: {error} {_EXAMPLE}") from None


def _read_lists(text: str) -> Slots:
    try:
        slots = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("Cannot read the arrivals. Write them like [[1, 2], [], [3]].") from None
    events = events_of(slots)
    short = (packet.work if packet[1:] == (1, 0) else packet for packet in events)
    return by_slot([packet.work for packet in events], short)

"""A move in a few words, such as "drop 2, accept". With the buffer before it, that is all of it."""

import re
from functools import lru_cache
from typing import NamedTuple

from fifocheck.formats.fates import Fate, places_left
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK
from fifocheck.model.move import Move
from fifocheck.support.words import counted

SEPARATOR = "; "
"""Between the moves of one slot."""

_CLAUSES = re.compile(
    r"""(?:draining\ (?P<draining>N),\ )?
        (?:serve(?P<served>(?:\ N)+),\ )?
        (?:drop(?P<dropped>(?:\ N)+),\ )?
        (?P<flush>flush,\ )?
        (?:(?P<accept>accept)(?:\ at\ (?P<at>N))?,\ |(?P<reject>reject),\ )?
        (?P<drained>drained,\ )?
        (?:marked\ (?P<marked>N),\ )?""".replace("N", "[0-9]{1,9}"),
    re.VERBOSE,
)


class Contradiction(Exception):
    """A stored move or state that the model rules out. The text says how."""


class MoveClauses(NamedTuple):
    """Places count from 1 and refer to the buffer before the event, except for `at`."""

    is_arrival: bool
    served: tuple[int, ...]
    dropped: tuple[int, ...]
    flush: bool
    accept: bool
    at: int
    """Where the arrival lands; 0 for the tail."""
    drained: bool
    draining: int | None
    """`Move.marked`, if it is not the count from before the event."""
    marked: int | None
    """The count after the event, if it changed."""


def spell(move: Move, event: int) -> str:
    clauses = []
    if move.marked != move.before.marked:
        clauses.append(f"draining {move.marked}")
    for verb, places in (("serve", move.cycles), ("drop", places_left(move, Fate.PUSHED_OUT))):
        if places:
            clauses.append(" ".join([verb, *map(str, places)]))
    if move.freed:
        clauses.append("flush")
    if move.accepted:
        clauses.append("accept" if move.landed == len(move.after) else f"accept at {move.landed}")
    elif event != TICK:
        clauses.append("reject")
    if move.drained:
        clauses.append("drained")
    if move.after.marked != move.before.marked:
        clauses.append(f"marked {move.after.marked}")
    return ", ".join(clauses) or "idle"


@lru_cache(maxsize=1 << 16)
def parse(words: str) -> MoveClauses:
    """The inverse of `spell`, as far as it can be checked without the buffer."""
    found = _CLAUSES.fullmatch("" if words == "idle" else f"{words}, ")
    if not found:
        raise Contradiction("that is not a move")
    edit = MoveClauses(
        is_arrival=bool(found["accept"] or found["reject"]),
        served=_places(found["served"]),
        dropped=_places(found["dropped"]),
        flush=bool(found["flush"]),
        accept=bool(found["accept"]),
        at=sum(_places(found["at"])),
        drained=bool(found["drained"]),
        draining=int(found["draining"]) if found["draining"] else None,
        marked=int(found["marked"]) if found["marked"] else None,
    )
    if edit.is_arrival and edit.served:
        raise Contradiction("only a tick can serve packets")
    if not edit.served and (edit.drained or edit.draining is not None):
        raise Contradiction("a drain needs a cycle")
    return edit


def _places(words: str | None) -> tuple[int, ...]:
    places = tuple(map(int, (words or "").split()))
    if 0 in places or list(places) != sorted(set(places)):
        raise Contradiction("places must count from 1 and rise")
    return places


def apply(edit: MoveClauses, event: int, packets: list[int]) -> int:
    """Change `packets` as the edit says, and return how many were sent."""
    _, served, dropped, flush, accept, at, drained, draining, _ = edit
    held, sent = len(packets), 0
    if (served and served[-1] > held) or (dropped and dropped[-1] > held):
        raise Contradiction(f"the buffer holds only {counted(held, 'packet')}")
    for place in served:
        packets[place - 1] -= 1
        if not packets[place - 1]:
            sent += 1
    for place in dropped[::-1]:
        if not packets.pop(place - 1):
            raise Contradiction("a packet that is sent cannot be dropped too")
    if (drained and not sent) or (draining and draining > held):
        raise Contradiction("the drain does not fit the packets")
    if sent:
        for _ in range(sent):
            packets.remove(0)
    if flush:
        packets.clear()
    if at:
        if at > len(packets) + 1:
            raise Contradiction(f"the buffer has no place {at}")
        packets.insert(at - 1, event)
    elif accept:
        packets.append(event)
    return sent


def rebuild(before: Buffer, event: int, words: str, memory: str) -> Move:
    """The move that `words` spell. They must have been checked against this buffer."""
    edit, packets = parse(words), list(before)
    sent = apply(edit, event, packets)
    landed = (edit.at or len(packets)) if edit.accept else 0
    gone = {*edit.dropped, *(place for place in edit.served if before[place - 1] == 1)}
    free = (place for place in range(1, len(packets) + 1) if place != landed)
    places = tuple(0 if old in gone else next(free, 0) for old in range(1, len(before) + 1))
    marked = before.marked if edit.marked is None else edit.marked
    return Move(
        before=before,
        after=Buffer(tuple(packets), before.capacity, marked, memory or None),
        places=places,
        landed=landed,
        cycles=edit.served,
        sent=sent,
        freed=len(before) - sent if edit.flush else 0,
        marked=before.marked if edit.draining is None else edit.draining,
        drained=edit.drained,
    )

"""A move in a few words, such as "drop 2, accept". With the buffer before it, that is all of it."""

import re
from functools import lru_cache
from typing import NamedTuple

from attrs import evolve

from fifocheck.formats.fates import Fate, places_left
from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event, Packet
from fifocheck.model.move import Move, derive_move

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
    """Where the arrival lands; 0 for the tail of its queue."""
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
        clauses.append(
            "accept" if _is_tail(move.after, move.landed) else f"accept at {move.landed}"
        )
    elif event != TICK:
        clauses.append("reject")
    if move.drained:
        clauses.append("drained")
    if move.after.marked != move.before.marked:
        clauses.append(f"marked {move.after.marked}")
    return ", ".join(clauses) or "idle"


def _is_tail(buffer: Buffer, place: int) -> bool:
    return place == len(buffer) or any(queue[-1:] == (place - 1,) for queue in buffer.queues)


@lru_cache(maxsize=1 << 16)
def parse(words: str) -> MoveClauses:
    """The inverse of `spell`, as far as it can be checked without the buffer."""
    found = _CLAUSES.fullmatch("" if words == "idle" else f"{words}, ")
    if not found:
        raise Contradiction("that is not a move")
    return MoveClauses(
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


def _places(words: str | None) -> tuple[int, ...]:
    places = tuple(map(int, (words or "").split()))
    if 0 in places or list(places) != sorted(set(places)):
        raise Contradiction("places must count from 1 and rise")
    return places


def rebuild(before: Buffer, packet: Packet, words: str, memory: str, cores: int) -> Move:
    """The move that `words` spell. If there is none, the model raises its own error."""
    edit = parse(words)
    if edit.flush:
        return opt_move(before, Event.of(packet, edit.accept), cores, flush=True)
    # A file holds the marks before and after, and not when in between they changed.
    buffer = before._offered(packet).mark(0).serve(*(place - 1 for place in edit.served))
    for place in reversed(edit.dropped):
        sent_ahead = sum(before[served - 1] == 1 for served in edit.served if served < place)
        buffer = buffer.drop(place - 1 - sent_ahead)
    if edit.accept:
        buffer = buffer.accept(packet.work, edit.at - 1 if edit.at else None)
    buffer = buffer.mark(before.marked if edit.marked is None else edit.marked)
    arrival = packet if edit.is_arrival else None
    move = derive_move(before, buffer.remember(memory or None), arrival, cores)
    marked = before.marked if edit.draining is None else edit.draining
    return evolve(move, marked=marked, drained=edit.drained)

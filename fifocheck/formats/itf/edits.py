"""A move in a few words, such as "drop 2, accept". With the buffer before it, that is all of it."""

import re
from functools import lru_cache

from attrs import evolve

from fifocheck.formats.packets import Fate, places_left
from fifocheck.model.adversary import opt_move
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event, Packet
from fifocheck.model.move import Move, derive_move

SEPARATOR = "; "
"""Between the moves of one slot."""

_CLAUSES = re.compile(
    (
        "(draining N, )?(serve( N)+, )?(drop( N)+, )?(flush, )?"
        "(accept( at N)?, |reject, )?(drained, )?(marked N, )?"
    ).replace("N", "[0-9]{1,9}")
)


class Contradiction(Exception):
    """A stored move or state that the model rules out. The text says how."""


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
        clauses.append("accept" if _joined_tail(move) else f"accept at {move.landed}")
    elif event != TICK:
        clauses.append("reject")
    if move.drained:
        clauses.append("drained")
    if move.after.marked != move.before.marked:
        clauses.append(f"marked {move.after.marked}")
    return ", ".join(clauses) or "idle"


def _joined_tail(move: Move) -> bool:
    buffer, place = move.after, move.landed
    return place == len(buffer) or any(queue[-1:] == (place - 1,) for queue in buffer.queues)


@lru_cache(maxsize=1 << 16)
def parse(words: str) -> dict[str, list[int]]:
    """The numbers of each clause, by its first word."""
    if words != "idle" and not _CLAUSES.fullmatch(f"{words}, "):
        raise Contradiction("that is not a move")
    clauses = {}
    for verb, *rest in map(str.split, words.split(", ")):
        numbers = clauses[verb] = [int(word) for word in rest if word != "at"]
        if verb in ("serve", "drop", "accept") and numbers != sorted(set(numbers) - {0}):
            raise Contradiction("places must count from 1 and rise")
    return clauses


def is_arrival(words: str) -> bool:
    return "accept" in parse(words) or "reject" in parse(words)


def rebuild(before: Buffer, packet: Packet, words: str, memory: str, cores: int) -> Move:
    """The move that `words` spell. If there is none, the model raises its own error."""
    clauses = parse(words)
    if "flush" in clauses:
        return opt_move(before, Event.of(packet, "accept" in clauses), cores, flush=True)
    served = clauses.get("serve", [])
    # A file holds the marks before and after, and not when in between they changed.
    (draining,), (marked,) = (clauses.get(verb, [before.marked]) for verb in ("draining", "marked"))
    buffer = before._offered(packet).mark(0).serve(*(place - 1 for place in served))
    for place in reversed(clauses.get("drop", [])):
        sent_ahead = sum(before[other - 1] == 1 for other in served if other < place)
        buffer = buffer.drop(place - 1 - sent_ahead)
    if "accept" in clauses:
        buffer = buffer.accept(packet.work, *(place - 1 for place in clauses["accept"]))
    buffer = buffer.mark(marked).remember(memory or None)
    move = derive_move(before, buffer, packet if is_arrival(words) else None, cores)
    return evolve(move, marked=draining, drained="drained" in clauses)

"""Writing a trace as ITF. docs/formats.md describes the layout; `reader` reads it.

A state stands for a whole slot, which keeps long traces small enough to open at once.
"""

import json
from functools import lru_cache
from itertools import compress, pairwise

from msgspec import Raw
from msgspec.json import encode

from fifocheck import __version__
from fifocheck.answers.trace import Observation, Trace
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Packet
from fifocheck.model.move import Move

from .edits import SEPARATOR, spell

VERSION = 2
"""The newest. A run in the paper's model is written in format 1."""
SOURCE = "fifocheck"
# Each variable's type, in the notation of Apalache, whose reader requires them.
VARS = {
    "arrivals": "Seq(PACKET)",
    "tick": "Bool",
    "moves": "Seq(Str)",
    "buffers": "Seq(Seq(PACKET))",
    "marked": "Seq(Int)",
    "memories": "Seq(Seq(Str))",
    "observations": "Seq({ memory: Str, watched: Int, choice: Bool, premise: Bool })",
}


@lru_cache(maxsize=1 << 16)
def as_itf(item: int | Packet | str) -> Raw:
    """Text is escaped to ASCII, which msgspec would not do."""
    if isinstance(item, Packet):
        return Raw(encode({name: as_itf(number) for name, number in item._asdict().items()}))
    return Raw(json.dumps(item) if isinstance(item, str) else b'{"#bigint":"%d"}' % item)


def to_itf(trace: Trace) -> bytes:
    """One state a line. The first is the empty start; each other is the end of a slot."""
    cuts = {0, len(trace.events), trace.loop or 0}
    cuts.update(index + 1 for index, event in enumerate(trace.events) if event == TICK)
    ends = sorted(cuts)
    head: dict[str, object] = {"#meta": _meta(trace), "vars": list(VARS)}
    if trace.loop is not None:
        head["loop"] = ends.index(trace.loop)
    is_plain, spans = not trace.extras, pairwise([0, *ends])
    states = b",\n".join(encode(_state(trace, start, end, is_plain)) for start, end in spans)
    return b'%b,\n"states": [\n%b\n]}\n' % (json.dumps(head)[:-1].encode(), states)


def _meta(trace: Trace) -> dict[str, object]:
    lanes = [
        {
            "name": lane.name,
            "opt": lane.is_opt,
            "memory": (lane.moves[0].before.memory if lane.moves else None) or "",
            **({"rival": True} if lane.is_rival and trace.extras else {}),
        }
        for lane in trace.lanes
    ]
    packet = "{ work: Int, value: Int, port: Int }" if trace.extras else "Int"
    return {
        "format": "ITF",
        "format-description": "https://apalache-mc.org/docs/adr/015adr-trace.html",
        "source": SOURCE,
        "version": VERSION if trace.extras else 1,
        "description": f"Written by fifocheck {__version__}",
        "varTypes": {name: kind.replace("PACKET", packet) for name, kind in VARS.items()},
        "B": trace.B,
        "C": trace.C,
        "k": trace.k,
        **trace.extras,
        "events": len(trace.events),
        "lanes": lanes,
        "property": trace.property_name,
        "statement": trace.statement,
        "restrictions": trace.restrictions,
        "violation": trace.violation,
        "broken": trace.broken,
    }


def _state(trace: Trace, start: int, end: int, is_plain: bool) -> dict[str, object]:
    events, lanes = trace.events[start:end], [lane.moves[start:end] for lane in trace.lanes]
    arrivals = events if is_plain else map(trace.packet, range(start, end))
    buffers = [moves[-1].after if moves else Buffer((), 0) for moves in lanes]
    remembered = [[move.after.memory or "" for move in moves] for moves in lanes]
    memories = [[*map(as_itf, texts)] if any(texts) else [] for texts in remembered]
    return {
        "arrivals": [*map(as_itf, compress(arrivals, events))],
        "tick": TICK in events,
        "moves": [SEPARATOR.join(map(spell, moves, events)) for moves in lanes],
        "buffers": [[*map(as_itf, held if is_plain else held.packets)] for held in buffers],
        "marked": [as_itf(held.marked) for held in buffers],
        "memories": memories if any(memories) else [],
        "observations": [*map(_observation, trace.observations[start:end], lanes[-1])],
    }


def _observation(seen: Observation, opt: Move) -> dict[str, object]:
    return {
        "memory": as_itf(seen.memory),
        # A user's `watching` may name a place where there is no packet.
        "watched": as_itf(seen.watched if 0 <= seen.watched <= len(opt.after) else 0),
        "choice": bool(seen.choice),
        "premise": bool(seen.premise),
    }

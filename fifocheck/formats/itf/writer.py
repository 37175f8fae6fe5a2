"""Writing a trace as ITF. docs/formats.md describes the layout; `reader` reads it.

A state stands for a whole slot, which keeps long traces small enough to open at once.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import compress, pairwise

from fifocheck import __version__
from fifocheck.answers.trace import Observation, Trace
from fifocheck.model.event import TICK, Packet
from fifocheck.model.move import Move

from .edits import SEPARATOR, spell

VERSION = 2
"""The newest. A run in the paper's model is written in format 1."""
SOURCE = "fifocheck"
# Each variable's type, in the notation of Apalache, whose reader requires them.
_VAR_TYPES = {
    "arrivals": "Seq(PACKET)",
    "tick": "Bool",
    "moves": "Seq(Str)",
    "buffers": "Seq(Seq(PACKET))",
    "marked": "Seq(Int)",
    "memories": "Seq(Seq(Str))",
    "observations": "Seq({ memory: Str, watched: Int, choice: Bool, premise: Bool })",
}
_PACKET_TYPES = {1: "Int", 2: "{ work: Int, value: Int, port: Int }"}
VARS = tuple(_VAR_TYPES)


class Spellings(dict[int | Packet, bytes]):
    """Each integer or packet as ITF writes it."""

    def __missing__(self, item: int | Packet) -> bytes:
        if isinstance(item, Packet):
            text = b'{"work":%b,"value":%b,"port":%b}' % tuple(map(self.__getitem__, item))
        else:
            text = b'{"#bigint":"%d"}' % item
        self[item] = text
        return text

    def listed(self, items: Iterable[int | Packet]) -> bytes:
        return b"[%b]" % b",".join(map(self.__getitem__, items))


def to_itf(trace: Trace) -> bytes:
    """One state a line. The first is the empty start; each other is the end of a slot."""
    cuts = {0, len(trace.events), trace.loop or 0}
    cuts.update(index + 1 for index, event in enumerate(trace.events) if event == TICK)
    ends = sorted(cuts)
    head: dict[str, object] = {"#meta": _meta(trace), "vars": VARS}
    if trace.loop is not None:
        head["loop"] = ends.index(trace.loop)
    states = b",\n".join(_states(trace, [0, *ends]))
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
    version = VERSION if trace.extras else 1
    return {
        "format": "ITF",
        "format-description": "https://apalache-mc.org/docs/adr/015adr-trace.html",
        "source": SOURCE,
        "version": version,
        "description": f"Written by fifocheck {__version__}",
        "varTypes": {
            name: kind.replace("PACKET", _PACKET_TYPES[version])
            for name, kind in _VAR_TYPES.items()
        },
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


def _states(trace: Trace, ends: Sequence[int]) -> Iterator[bytes]:
    spelled, is_plain = Spellings(), not trace.extras
    quoted = lru_cache(maxsize=1 << 16)(lambda text: json.dumps(text).encode())

    def strings(texts: Iterable[str]) -> bytes:
        return _listed(map(quoted, texts))

    def held(moves: Sequence[Move]) -> bytes:
        if not moves:
            return b"[]"
        return spelled.listed(moves[-1].after if is_plain else moves[-1].after.packets)

    def memories(lanes: Sequence[Sequence[Move]]) -> bytes:
        texts = [[move.after.memory or "" for move in moves] for moves in lanes]
        if not any(map(any, texts)):
            return b"[]"
        return _listed(strings(lane if any(lane) else ()) for lane in texts)

    def observed(seen: Observation, opt: Move) -> bytes:
        # A user's `watching` may name a place where there is no packet.
        watched = seen.watched if 0 <= seen.watched <= len(opt.after) else 0
        return b'{"memory":%b,"watched":%b,"choice":%b,"premise":%b}' % (
            quoted(seen.memory),
            spelled[watched],
            _boolean(seen.choice),
            _boolean(seen.premise),
        )

    template = b"{%b}" % b",".join(b'"%b":%%b' % name.encode() for name in VARS)
    for start, end in pairwise(ends):
        events = trace.events[start:end]
        lanes = [lane.moves[start:end] for lane in trace.lanes]
        arrivals = events if is_plain else [trace.packet(at) for at in range(start, end)]
        yield template % (
            spelled.listed(compress(arrivals, events)),
            _boolean(TICK in events),
            strings(SEPARATOR.join(map(spell, moves, events)) for moves in lanes),
            _listed(map(held, lanes)),
            spelled.listed(moves[-1].after.marked if moves else 0 for moves in lanes),
            memories(lanes),
            _listed(map(observed, trace.observations[start:end], lanes[-1])),
        )


def _listed(items: Iterable[bytes]) -> bytes:
    return b"[%b]" % b",".join(items)


def _boolean(value: object) -> bytes:
    return b"true" if value else b"false"

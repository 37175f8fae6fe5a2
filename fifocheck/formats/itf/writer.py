"""Writing a trace as ITF. docs/formats.md describes the layout; `reader` reads it.

A state stands for a whole slot, which keeps long traces small enough to open at once.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from fifocheck import __version__
from fifocheck.answers.trace import Observation, Trace
from fifocheck.model.event import TICK
from fifocheck.model.move import Move

from .edits import SEPARATOR, spell

VERSION = 1
SOURCE = "fifocheck"
# Each variable's type, in the notation of Apalache, whose reader requires them.
_VAR_TYPES = {
    "arrivals": "Seq(Int)",
    "tick": "Bool",
    "moves": "Seq(Str)",
    "buffers": "Seq(Seq(Int))",
    "marked": "Seq(Int)",
    "memories": "Seq(Seq(Str))",
    "observations": "Seq({ memory: Str, watched: Int, choice: Bool, premise: Bool })",
}
VARS = tuple(_VAR_TYPES)


class Integers(dict[int, bytes]):
    """Each integer as ITF writes it."""

    def __missing__(self, number: int) -> bytes:
        self[number] = text = b'{"#bigint":"%d"}' % number
        return text

    def listed(self, numbers: Iterable[int]) -> bytes:
        return b"[%b]" % b",".join(map(self.__getitem__, numbers))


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
        }
        for lane in trace.lanes
    ]
    return {
        "format": "ITF",
        "format-description": "https://apalache-mc.org/docs/adr/015adr-trace.html",
        "source": SOURCE,
        "version": VERSION,
        "description": f"Written by fifocheck {__version__}",
        "varTypes": _VAR_TYPES,
        "B": trace.B,
        "C": trace.C,
        "k": trace.k,
        "events": len(trace.events),
        "lanes": lanes,
        "property": trace.property_name,
        "statement": trace.statement,
        "restrictions": trace.restrictions,
        "violation": trace.violation,
        "broken": trace.broken,
    }


def _states(trace: Trace, ends: Sequence[int]) -> Iterator[bytes]:
    integers = Integers()
    quoted = lru_cache(maxsize=1 << 16)(lambda text: json.dumps(text).encode())

    def strings(texts: Iterable[str]) -> bytes:
        return _listed(map(quoted, texts))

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
            integers[watched],
            _boolean(seen.choice),
            _boolean(seen.premise),
        )

    template = b"{%b}" % b",".join(b'"%b":%%b' % name.encode() for name in VARS)
    for start, end in pairwise(ends):
        events = trace.events[start:end]
        lanes = [lane.moves[start:end] for lane in trace.lanes]
        yield template % (
            integers.listed(filter(None, events)),
            _boolean(TICK in events),
            strings(SEPARATOR.join(map(spell, moves, events)) for moves in lanes),
            _listed(integers.listed(moves[-1].after if moves else ()) for moves in lanes),
            integers.listed(moves[-1].after.marked if moves else 0 for moves in lanes),
            memories(lanes),
            _listed(map(observed, trace.observations[start:end], lanes[-1])),
        )


def _listed(items: Iterable[bytes]) -> bytes:
    return b"[%b]" % b",".join(items)


def _boolean(value: object) -> bytes:
    return b"true" if value else b"false"

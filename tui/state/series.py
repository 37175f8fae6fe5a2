"""The timeline's rows. Each works out only the cells that are asked of it."""

from collections.abc import Callable
from typing import NamedTuple

from fifocheck.formats.indexed import IndexedTrace, gain_word
from fifocheck.formats.packets import arrival_name

from .memory import fields

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_MEMORIES_READ = 50
_CHART_HEIGHT = 3


class Readings(NamedTuple):
    label: str
    cell: Callable[[int], str]


class Stretch(NamedTuple):
    name: str
    fill: str
    begins: bool
    """Whether this event is its first."""


class Span(NamedTuple):
    """A row of named stretches of events."""

    label: str
    cell: Callable[[int], Stretch]


class Bars(NamedTuple):
    """One line of a bar chart. `cell` gives the character to fill the column with."""

    label: str
    cell: Callable[[int], str]


Track = Readings | Span | Bars


def event_row(indexed: IndexedTrace) -> Readings:
    def cell(moment: int) -> str:
        broken = "!" if moment == indexed.trace.violation else ""
        if indexed.is_tick(moment):
            return f"tick {indexed.slot(moment)}{broken}"
        return f"+{arrival_name(indexed.trace, moment)}{broken}"

    return Readings("event", cell)


def timeline_rows(indexed: IndexedTrace, lane: int, height: int) -> list[Track]:
    """The fullest set of rows about `lane` and its rival that fits, or else the smallest."""
    rival = indexed.rival(lane)
    pair = [lane] if rival is None else [lane, rival]
    charts = [line for each in pair for line in _chart(indexed, each)]
    memory = _memory(indexed)
    spread = [*_spread(indexed, pair), *_context(indexed, pair, memory)]
    for rows in ([*charts, *spread], spread):
        if len(rows) <= height:
            return rows
    if memory:
        memory = [_joined("/".join(row.label for row in memory), *memory)]
    return [*_packed(indexed, pair), *_context(indexed, pair, memory)]


def _measures(indexed: IndexedTrace, lane: int) -> tuple[Readings, Readings, Readings, Readings]:
    return (
        Readings("held", lambda moment: str(len(indexed.move(lane, moment).after))),
        Readings("total work W", lambda moment: str(sum(indexed.move(lane, moment).after))),
        Readings("largest M", lambda moment: str(max(indexed.move(lane, moment).after, default=0))),
        Readings(gain_word(indexed.trace), lambda moment: str(indexed.gain(lane, moment))),
    )


def _spread(indexed: IndexedTrace, pair: list[int]) -> list[Track]:
    return [
        Readings(f"{indexed.trace.lanes[lane].name} {row.label}", row.cell)
        for lane in pair
        for row in _measures(indexed, lane)
    ]


def _memory(indexed: IndexedTrace) -> list[Readings]:
    """A row for each field of the property's memory."""

    def row(name: str) -> Readings:
        return Readings(name, lambda at: fields(indexed.observation(at).memory).get(name, "-"))

    names = (name for memory in indexed.memories[:_MEMORIES_READ] for name in fields(memory))
    return [row(name) for name in dict.fromkeys(names)]


def _joined(label: str, *rows: Readings) -> Readings:
    return Readings(label, lambda moment: "/".join(row.cell(moment) for row in rows))


def _packed(indexed: IndexedTrace, pair: list[int]) -> list[Track]:
    held, work, largest, sent = zip(*(_measures(indexed, lane) for lane in pair), strict=True)
    names = [indexed.trace.lanes[lane].name for lane in pair]
    return [
        _joined(f"held {'/'.join(names)}", *held),
        _joined(f"W/M {names[0]}", work[0], largest[0]),
        _joined(f"{sent[0].label} {'/'.join(names)}", *sent),
    ]


def _chart(indexed: IndexedTrace, lane: int) -> list[Track]:
    def line(level: int) -> Bars:
        def cell(moment: int) -> str:
            held = len(indexed.move(lane, moment).after)
            eighths = -(-held * 8 * _CHART_HEIGHT // indexed.capacities[lane])
            return _EIGHTHS[max(0, min(8, eighths - 8 * level))]

        return Bars("" if level else f"{indexed.trace.lanes[lane].name} occupancy", cell)

    return [Bars("", lambda _: " "), *map(line, reversed(range(_CHART_HEIGHT)))]


def _context(indexed: IndexedTrace, pair: list[int], memory: list[Readings]) -> list[Track]:
    trace, lane, rival, loop = indexed.trace, pair[0], pair[-1], indexed.trace.loop

    def lead(moment: int) -> str:
        ahead = indexed.gain(rival, moment) - indexed.gain(lane, moment)
        return f"{ahead:+}" if ahead else "0"

    def iteration(moment: int) -> Stretch:
        move, earlier = indexed.move(lane, moment), indexed.move(lane, moment - 1)
        begins = not moment or earlier.drained or bool(earlier.marked) != bool(move.marked)
        return Stretch("drain", "═", begins) if move.marked else Stretch("iteration", "─", begins)

    def lasso(moment: int) -> Stretch:
        name, fill = ("prefix", "─") if moment < (loop or 0) else ("↻ loop", "━")
        return Stretch(name, fill, moment in (0, loop))

    rows: list[Track] = []
    if rival != lane:
        rows.append(Readings(f"{trace.lanes[rival].name}'s lead", lead))
    rows.append(Span("stage", iteration))
    rows += memory
    if loop is not None:
        rows.append(Span("input", lasso))
    return rows

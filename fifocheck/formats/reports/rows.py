"""What a slot-by-slot table says, before it is set for a terminal, Markdown or LaTeX."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby, islice, repeat
from typing import NamedTuple, TypeVar

from fifocheck.answers.trace import Lane, Trace
from fifocheck.formats.itf.edits import dropped_places, sent_places
from fifocheck.formats.itf.stored import sent_per_event
from fifocheck.formats.text import one_line, shorten
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK
from fifocheck.model.move import Move

T = TypeVar("T")

HEADER = ("slot", "buffer", "arrivals", "before tick", "tick", "after tick", "sent")
_SHORTEST_RUN = 6
_MOST_ITEMS = 60
_LONGEST_NAME = 24


class Packet(NamedTuple):
    work: int
    marked: bool = False
    watched: bool = False


class Fate(NamedTuple):
    """What became of one arrival."""

    work: int
    accepted: bool
    victims: tuple[tuple[int, int], ...] = ()
    """The work of each packet pushed out, and its place if another had the same work, else 0."""
    flushed: bool = False


class Run(NamedTuple):
    """Equal items in a row. With no item, it stands for `times` that are not shown."""

    item: Packet | Fate | None
    times: int = 1


class Row(NamedTuple):
    """One lane in one slot. `after` is None if the slot has no tick."""

    name: str
    arrivals: list[Run]
    before: list[Run]
    tick: str
    after: list[Run] | None
    sent: int


class Slot(NamedTuple):
    number: int
    rows: list[Row]
    notes: list[str]


def table(trace: Trace, most_slots: int) -> list[Slot | str]:
    """The slots to show, and remarks to put between them."""
    ends = [index + 1 for index, event in enumerate(trace.events) if event == TICK]
    if trace.events and trace.events[-1] != TICK:
        ends.append(len(trace.events))
    totals = [list(accumulate(sent_per_event(lane))) for lane in trace.lanes]
    entries: list[Slot | str] = []
    previous = 0
    for number in _chosen(trace, len(ends), most_slots):
        span = range(ends[number - 2] if number > 1 else 0, ends[number - 1])
        if number > previous + 1:
            entries.append(f"… {_slots(previous + 1, number - 1)} not shown …")
        if trace.loop is not None and trace.loop in span:
            skipped = trace.loop - span.start
            entries.append("The loop starts here" + f", after arrival {skipped}" * bool(skipped))
        entries.append(_slot(trace, number, span, [total[span[-1]] for total in totals]))
        previous = number
    return entries


def _chosen(trace: Trace, count: int, most: int) -> Sequence[int]:
    """All slots, or else both ends and the surroundings of the loop's start and the violation."""
    if count <= most:
        return range(1, count + 1)
    reach = most // 4
    numbers = {*range(1, reach + 1), *range(count - reach + 1, count + 1)}
    for index in (trace.loop, trace.violation):
        if index is not None:
            middle = _slot_of(trace, index)
            numbers.update(range(max(1, middle - reach // 2), min(count, middle + reach // 2) + 1))
    return sorted(numbers)


def _slot_of(trace: Trace, index: int) -> int:
    return trace.events[:index].count(TICK) + 1


def _slots(first: int, last: int) -> str:
    return f"slot {first}" if first == last else f"slots {first} to {last}"


def _slot(trace: Trace, number: int, span: range, totals: list[int]) -> Slot:
    arrivals = span[:-1] if trace.events[span[-1]] == TICK else span
    # Arrivals are grouped over all lanes at once, so that their columns line up.
    runs = _runs(_fates(trace, arrivals), len(arrivals))
    rows = []
    for column, (lane, sent) in enumerate(zip(trace.lanes, totals, strict=True)):
        name = shorten(one_line(lane.name), _LONGEST_NAME)
        own = [Run(items[column] if items else None, times) for items, times in runs]
        at, move = span[-1], lane.moves[span[-1]]
        after = _packets(move.after, _watched(trace, lane, at))
        if arrivals == span:
            rows.append(Row(name, own, after, "", None, sent))
        else:
            before = _packets(move.before, _watched(trace, lane, at - 1))
            rows.append(Row(name, own, before, _tick(move), after, sent))
    return Slot(number, rows, list(_notes(trace, span)))


def _fates(trace: Trace, arrivals: range) -> Iterator[tuple[Fate, ...]]:
    """Each arrival's fate in every lane. In a huge burst, most moves equal the one before."""
    lanes = [map(lane.moves.__getitem__, arrivals) for lane in trace.lanes]
    events = zip(map(trace.events.__getitem__, arrivals), zip(*lanes, strict=True), strict=True)
    for (work, moves), group in groupby(events):
        yield from repeat(tuple(_fate(work, move) for move in moves), sum(1 for _ in group))


def _runs(items: Iterable[T], count: int) -> list[tuple[T | None, int]]:
    def every_run() -> Iterator[tuple[T | None, int]]:
        for item, group in groupby(items):
            times = sum(1 for _ in group)
            yield from [(item, times)] if times >= _SHORTEST_RUN else [(item, 1)] * times

    runs = list(islice(every_run(), _MOST_ITEMS))
    hidden = count - sum(times for _, times in runs)
    return [*runs, (None, hidden)] if hidden else runs


def _fate(work: int, move: Move) -> Fate:
    lost = [(move.before[place - 1], place) for place in dropped_places(move)]
    victims = tuple((left, place if move.before.count(left) > 1 else 0) for left, place in lost)
    return Fate(work, move.accepted, victims, move.freed > 0)


def _watched(trace: Trace, lane: Lane, index: int) -> int:
    return (
        trace.observations[index].watched
        if lane.is_opt and trace.observations and index >= 0
        else 0
    )


def _packets(buffer: Buffer, watched: int) -> list[Run]:
    packets = (
        Packet(work, at <= buffer.marked, at == watched) for at, work in enumerate(buffer, 1)
    )
    return [Run(*run) for run in _runs(packets, len(buffer))]


def _tick(move: Move) -> str:
    sent = sent_places(move)
    served = [place for place in move.cycles if place not in sent]
    verbs = (("sends", sent), ("serves", served), ("drops", dropped_places(move)))
    clauses = [f"{verb} {_places(places)}" for verb, places in verbs if places]
    if move.freed:
        clauses.append(f"flushes {move.freed}")
    return ", ".join(clauses) or "idle"


def _places(places: list[int]) -> str:
    if len(places) > 2 and places[-1] - places[0] == len(places) - 1:
        return f"@{places[0]}..{places[-1]}"
    return " ".join(f"@{place}" for place in places)


def _notes(trace: Trace, span: range) -> Iterator[str]:
    """In a counterexample: the memories that this slot changed, and the violation."""
    if trace.observations:
        for lane in trace.lanes:
            memory = lane.moves[span[-1]].after.memory
            if memory != lane.moves[span.start].before.memory:
                yield _remembers(lane.name, memory)
        memory = trace.observations[span[-1]].memory
        earlier = trace.observations[span.start - 1].memory if span.start else ""
        if memory != earlier:
            yield _remembers("the property", memory)
    if trace.violation is not None and trace.violation in span:
        is_tick = trace.events[trace.violation] == TICK
        event = "the tick" if is_tick else f"arrival {trace.violation - span.start + 1}"
        number = _slot_of(trace, span.start)
        yield f"BROKEN at {event} of slot {number}: {one_line(trace.broken)}"


def _remembers(name: str, memory: str | None) -> str:
    return shorten(one_line(f"{name} remembers {memory or 'nothing'}"), 140)


def closing(trace: Trace) -> str:
    """What a looped trace does in each round of its loop. Empty for any other."""
    if trace.loop is None:
        return ""
    span = _slots(_slot_of(trace, trace.loop), _slot_of(trace, len(trace.events) - 1))
    gains = [f"{lane.name} {sum(sent_per_event(lane)[trace.loop :])}" for lane in trace.lanes]
    return one_line(f"The loop, {span}, repeats for ever. Sent in each round: {', '.join(gains)}.")


def legend(entries: Sequence[Slot | str]) -> list[tuple[Run | str, str]]:
    """An example of each sign that the table uses, with its meaning."""
    rows = [row for entry in entries if isinstance(entry, Slot) for row in entry.rows]
    runs = {run for row in rows for run in (*row.arrivals, *row.before, *(row.after or ()))}
    fates = [run.item for run in runs if isinstance(run.item, Fate)]
    packets = [run.item for run in runs if isinstance(run.item, Packet)]
    signs: list[tuple[bool, Run | str, str]] = [
        (any(fate.accepted for fate in fates), Run(Fate(2, True)), "accepted"),
        (not all(fate.accepted for fate in fates), Run(Fate(2, False)), "rejected"),
        (any(fate.victims for fate in fates), Run(Fate(2, True, ((3, 0),))), "pushes out a 3"),
        (any(fate.flushed for fate in fates), Run(Fate(2, True, (), True)), "after a free flush"),
        (any(packet.marked for packet in packets), Run(Packet(1, marked=True)), "marked"),
        (any(packet.watched for packet in packets), Run(Packet(2, watched=True)), "watched"),
        (any(run.item and run.times > 1 for run in runs), Run(Packet(1), 8), "eight in a row"),
        (bool(rows), "@1", "place 1"),
    ]
    return [(sign, meaning) for used, sign, meaning in signs if used]

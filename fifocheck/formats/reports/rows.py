"""What a slot-by-slot table says, before it is set for a terminal, Markdown, LaTeX or HTML."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, repeat
from typing import NamedTuple, TypeVar

from fifocheck.answers.trace import Trace
from fifocheck.formats.indexed import IndexedTrace, gain_word
from fifocheck.formats.packets import Fate, ShownPacket, places_left, shown
from fifocheck.formats.text import one_line, shorten
from fifocheck.model.event import Packet
from fifocheck.model.move import Move

T = TypeVar("T")

_SHORTEST_STREAK = 6
_MOST_ITEMS = 60
_LONGEST_NAME = 24


class Streak(NamedTuple):
    """Equal packets in a row, or equal arrivals with what made room for each."""

    packet: ShownPacket
    victims: tuple[ShownPacket, ...] = ()
    """Those pushed out. One keeps the place that it had only if the buffer held its equal."""
    flushed: bool = False
    times: int = 1

    @property
    def is_arrival(self) -> bool:
        return self.packet.fate in (Fate.ACCEPTED, Fate.REJECTED)

    @property
    def is_hidden(self) -> bool:
        """Whether it stands for `times` packets that are not shown."""
        return not self.packet.work


_HIDDEN = Streak(ShownPacket(0))


class Row(NamedTuple):
    """One lane in one slot. Only the first has a `number`, and only a tick has an `after`."""

    number: str
    name: str
    arrivals: list[Streak]
    before: list[Streak]
    tick: str
    after: list[Streak] | None
    gain: str


class Block(NamedTuple):
    """A slot, or with no rows a remark between slots."""

    rows: list[Row]
    notes: list[tuple[str, str]]
    """The text and the tone of each."""
    last: int = 0
    """The index of its last event."""


def header(trace: Trace) -> tuple[str, ...]:
    return ("slot", "buffer", "arrivals", "before tick", "tick", "after tick", gain_word(trace))


def table(trace: Trace, most_slots: int) -> Iterator[Block]:
    indexed, previous = IndexedTrace(trace), 0
    for number in _chosen(indexed, most_slots):
        span = range(indexed.first_of(number), indexed.last_of(number) + 1)
        if number > previous + 1:
            yield Block([], [(f"… {_slots(previous + 1, number - 1)} not shown …", "plain")])
        if trace.loop is not None and trace.loop in span:
            after = f", after arrival {trace.loop - span.start}" if trace.loop > span.start else ""
            yield Block([], [(f"The loop starts here{after}", "plain")])
        yield Block(list(_rows(indexed, span)), list(_notes(indexed, span)), span[-1])
        previous = number


def _chosen(indexed: IndexedTrace, most: int) -> Sequence[int]:
    """All slots, or else both ends and the surroundings of the loop's start and the violation."""
    count, reach = indexed.slots, most // 4
    if count <= most:
        return range(1, count + 1)
    numbers = {*range(1, reach + 1), *range(count - reach + 1, count + 1)}
    for index in (indexed.trace.loop, indexed.trace.violation):
        if index is not None:
            middle = indexed.slot(index)
            numbers.update(range(max(1, middle - reach // 2), min(count, middle + reach // 2) + 1))
    return sorted(numbers)


def _slots(first: int, last: int) -> str:
    return f"slot {first}" if first == last else f"slots {first} to {last}"


def _rows(indexed: IndexedTrace, span: range) -> Iterator[Row]:
    trace, last = indexed.trace, span[-1]
    arrivals = span[:-1] if indexed.is_tick(last) else span
    # Arrivals are grouped over all lanes at once, so that their columns line up.
    columns = _runs(_arrivals(trace, arrivals), len(arrivals), (_HIDDEN,) * len(trace.lanes))
    for index, lane in enumerate(trace.lanes):
        yield Row(
            number="" if index else str(indexed.slot(last)),
            name=shorten(one_line(lane.name), _LONGEST_NAME),
            arrivals=[column[index]._replace(times=times) for column, times in columns],
            before=_held(indexed, index, arrivals.stop - 1),
            tick=_tick(lane.moves[last]) if indexed.is_tick(last) else "",
            after=_held(indexed, index, last) if indexed.is_tick(last) else None,
            gain=str(indexed.gain(index, last)),
        )


def _arrivals(trace: Trace, arrivals: range) -> Iterator[tuple[Streak, ...]]:
    """Each arrival's fate in every lane. In a huge burst, most moves equal the one before."""
    lanes = [map(lane.moves.__getitem__, arrivals) for lane in trace.lanes]
    for (packet, *moves), group in groupby(zip(map(trace.packet, arrivals), *lanes, strict=True)):
        fates = tuple(_arrival(trace, packet, move) for move in moves)
        yield from repeat(fates, sum(1 for _ in group))


def _arrival(trace: Trace, packet: Packet, move: Move) -> Streak:
    held, victims = move.before.packets, []
    for place in places_left(move, Fate.PUSHED_OUT):
        is_in_doubt = held.count(held[place - 1]) > 1
        victims.append(shown(trace, held[place - 1], Fate.PUSHED_OUT, place if is_in_doubt else 0))
    fate = Fate.ACCEPTED if move.accepted else Fate.REJECTED
    return Streak(shown(trace, packet, fate), tuple(victims), move.freed > 0)


def _held(indexed: IndexedTrace, lane: int, moment: int) -> list[Streak]:
    buffer, watched = indexed.move(lane, moment).after, indexed.watched(lane, moment)
    packets = [
        shown(indexed.trace, packet, marked=at <= buffer.marked, watched=at == watched)
        for at, packet in enumerate(buffer.packets, 1)
    ]
    return streaks_of(packets)


def streaks_of(packets: Sequence[ShownPacket]) -> list[Streak]:
    runs = _runs(packets, len(packets), _HIDDEN.packet)
    return [Streak(packet, times=times) for packet, times in runs]


def _runs(items: Iterable[T], count: int, hidden: T) -> list[tuple[T, int]]:
    """The first few items, each with how often it stands in a row. `hidden` is for the rest."""

    def every_run() -> Iterator[tuple[T, int]]:
        for item, group in groupby(items):
            times = sum(1 for _ in group)
            yield from [(item, times)] if times >= _SHORTEST_STREAK else [(item, 1)] * times

    runs = list(islice(every_run(), _MOST_ITEMS))
    rest = count - sum(times for _, times in runs)
    return [*runs, (hidden, rest)] if rest else runs


def queues(streaks: Sequence[Streak]) -> list[tuple[str, list[Streak]]]:
    """A buffer's packets under the name of each port that has any. An empty one has no name."""
    by_port = groupby(streaks, lambda streak: streak.packet.port)
    return [(name, list(queue)) for name, queue in by_port] or [("", [])]


def _tick(move: Move) -> str:
    sent = places_left(move, Fate.SENT)
    served = [place for place in move.cycles if place not in sent]
    verbs = (("sends", sent), ("serves", served), ("drops", places_left(move, Fate.PUSHED_OUT)))
    clauses = [f"{verb} {_places(places)}" for verb, places in verbs if places]
    if move.freed:
        clauses.append(f"flushes {move.freed}")
    return ", ".join(clauses) or "idle"


def _places(places: list[int]) -> str:
    if len(places) > 2 and places[-1] - places[0] == len(places) - 1:
        return f"@{places[0]}..{places[-1]}"
    return " ".join(f"@{place}" for place in places)


def _notes(indexed: IndexedTrace, span: range) -> Iterator[tuple[str, str]]:
    """In a property's run: the memories that this slot changed, and the violation."""
    trace, first, last = indexed.trace, span[0], span[-1]
    memories = [
        (lane.name, lane.moves[first].before.memory, lane.moves[last].after.memory)
        for lane in trace.lanes
    ]
    before, after = indexed.observation(first - 1), indexed.observation(last)
    for name, old, new in [*memories, ("the property", before.memory, after.memory)]:
        if trace.observations and old != new:
            yield shorten(one_line(f"{name} remembers {new or 'nothing'}"), 140), "quiet"
    if (at := trace.violation) is not None and at in span:
        event = "the tick" if indexed.is_tick(at) else f"arrival {at - first + 1}"
        yield f"BROKEN at {event} of slot {indexed.slot(at)}: {one_line(trace.broken)}", "bad"


def closing(trace: Trace) -> str:
    """What a looped trace does in each round of its loop. Empty for any other."""
    if trace.loop is None:
        return ""
    indexed = IndexedTrace(trace)
    span = _slots(indexed.slot(trace.loop), indexed.slots)
    gains = [f"{lane.name} {indexed.score(index)}" for index, lane in enumerate(trace.lanes)]
    each = f"{gain_word(trace).title()} in each round: {', '.join(gains)}."
    return one_line(f"The loop, {span}, repeats for ever. {each}")


def notation(trace: Trace) -> str:
    """How values and ports are written, after a space. Empty if the run has neither."""
    values = " v5 is a value of 5, and the gain is the value sent." * trace.has_values
    ports = " p1 is port 1, and places count on from one port's queue to the next."
    return values + ports * (trace.ports > 1)


def at_place(victim: ShownPacket) -> str:
    return f"@{victim.place}" if victim.place else ""

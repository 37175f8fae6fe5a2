"""What a slot-by-slot table says, before it is set for a terminal, Markdown or LaTeX."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, repeat
from typing import NamedTuple, TypeVar

from fifocheck.answers.trace import Trace
from fifocheck.formats.fates import Fate, places_left
from fifocheck.formats.indexed import IndexedTrace, gain_word
from fifocheck.formats.packets import ShownPacket, shown
from fifocheck.formats.text import one_line, shorten
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import Packet
from fifocheck.model.move import Move

T = TypeVar("T")

_SHORTEST_STREAK = 6
_MOST_ITEMS = 60
_LONGEST_NAME = 24


class Arrival(NamedTuple):
    """One arrival in one lane, with what made room for it."""

    packet: ShownPacket
    victims: tuple[ShownPacket, ...] = ()
    """Those pushed out. One keeps the place that it had only if the buffer held its equal."""
    flushed: bool = False


class Streak(NamedTuple):
    """Equal items in a row. With no item, it stands for `times` that are not shown."""

    item: ShownPacket | Arrival | None
    times: int = 1


class LaneRow(NamedTuple):
    """One lane in one slot. `after` is None if the slot has no tick."""

    name: str
    arrivals: list[Streak]
    before: list[Streak]
    tick: str
    after: list[Streak] | None
    gain: int


class Slot(NamedTuple):
    number: int
    rows: list[LaneRow]
    span: range
    """The indexes of its events."""
    memories: list[str]
    broken: str

    @property
    def notes(self) -> list[str]:
        return [*self.memories, self.broken] if self.broken else self.memories


def header(trace: Trace) -> tuple[str, ...]:
    return ("slot", "buffer", "arrivals", "before tick", "tick", "after tick", gain_word(trace))


def table(trace: Trace, most_slots: int) -> list[Slot | str]:
    """The slots to show, and remarks to put between them."""
    indexed = IndexedTrace(trace)
    entries: list[Slot | str] = []
    previous = 0
    for number in _chosen(indexed, most_slots):
        span = range(indexed.first_of(number), indexed.last_of(number) + 1)
        if number > previous + 1:
            entries.append(f"… {_slots(previous + 1, number - 1)} not shown …")
        if trace.loop is not None and trace.loop in span:
            skipped = trace.loop - span.start
            after = f", after arrival {skipped}" if skipped else ""
            entries.append(f"The loop starts here{after}")
        entries.append(_slot(indexed, number, span))
        previous = number
    return entries


def _chosen(indexed: IndexedTrace, most: int) -> Sequence[int]:
    """All slots, or else both ends and the surroundings of the loop's start and the violation."""
    count = indexed.slots
    if count <= most:
        return range(1, count + 1)
    reach = most // 4
    numbers = {*range(1, reach + 1), *range(count - reach + 1, count + 1)}
    for index in (indexed.trace.loop, indexed.trace.violation):
        if index is not None:
            middle = indexed.slot(index)
            numbers.update(range(max(1, middle - reach // 2), min(count, middle + reach // 2) + 1))
    return sorted(numbers)


def _slots(first: int, last: int) -> str:
    return f"slot {first}" if first == last else f"slots {first} to {last}"


def _slot(indexed: IndexedTrace, number: int, span: range) -> Slot:
    last = span[-1]
    arrivals = span[:-1] if indexed.is_tick(last) else span
    # Arrivals are grouped over all lanes at once, so that their columns line up.
    streaks = _streaks(_arrivals(indexed.trace, arrivals), len(arrivals))
    rows = []
    for index, lane in enumerate(indexed.trace.lanes):
        name, gain = shorten(one_line(lane.name), _LONGEST_NAME), indexed.gain(index, last)
        own = [Streak(items[index] if items else None, times) for items, times in streaks]
        after = _packets(indexed.trace, lane.moves[last].after, indexed.watched(index, last))
        if arrivals == span:
            rows.append(LaneRow(name, own, after, "", None, gain))
        else:
            before = _packets(
                indexed.trace, lane.moves[last].before, indexed.watched(index, last - 1)
            )
            rows.append(LaneRow(name, own, before, _tick(lane.moves[last]), after, gain))
    return Slot(number, rows, span, list(_memories(indexed, span)), _broken(indexed, span))


def _arrivals(trace: Trace, arrivals: range) -> Iterator[tuple[Arrival, ...]]:
    """Each arrival's fate in every lane. In a huge burst, most moves equal the one before."""
    lanes = [map(lane.moves.__getitem__, arrivals) for lane in trace.lanes]
    events = zip(map(trace.packet, arrivals), zip(*lanes, strict=True), strict=True)
    for (packet, moves), group in groupby(events):
        yield from repeat(
            tuple(_arrival(trace, packet, move) for move in moves), sum(1 for _ in group)
        )


def _streaks(items: Iterable[T], count: int) -> list[tuple[T | None, int]]:
    def every_streak() -> Iterator[tuple[T | None, int]]:
        for item, group in groupby(items):
            times = sum(1 for _ in group)
            yield from [(item, times)] if times >= _SHORTEST_STREAK else [(item, 1)] * times

    streaks = list(islice(every_streak(), _MOST_ITEMS))
    hidden = count - sum(times for _, times in streaks)
    return [*streaks, (None, hidden)] if hidden else streaks


def _arrival(trace: Trace, packet: Packet, move: Move) -> Arrival:
    held = move.before.packets
    lost = [(held[place - 1], place) for place in places_left(move, Fate.PUSHED_OUT)]
    victims = tuple(
        shown(trace, left, Fate.PUSHED_OUT, place if held.count(left) > 1 else 0)
        for left, place in lost
    )
    fate = Fate.ACCEPTED if move.accepted else Fate.REJECTED
    return Arrival(shown(trace, packet, fate), victims, move.freed > 0)


def _packets(trace: Trace, buffer: Buffer, watched: int) -> list[Streak]:
    packets = [
        shown(trace, packet, marked=at <= buffer.marked, watched=at == watched)
        for at, packet in enumerate(buffer.packets, 1)
    ]
    return streaks_of(packets)


def queues(streaks: Sequence[Streak]) -> list[tuple[str, list[Streak]]]:
    """A buffer's packets under the name of each port that has any. An empty one has no name."""

    def port(streak: Streak) -> str:
        return streak.item.port if isinstance(streak.item, ShownPacket) else ""

    return [(name, list(queue)) for name, queue in groupby(streaks, port)] or [("", [])]


def streaks_of(packets: Sequence[ShownPacket]) -> list[Streak]:
    return [Streak(*streak) for streak in _streaks(packets, len(packets))]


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


def _memories(indexed: IndexedTrace, span: range) -> Iterator[str]:
    """In a property's run: the memories that this slot changed."""
    if not indexed.trace.observations:
        return
    for lane in indexed.trace.lanes:
        memory = lane.moves[span[-1]].after.memory
        if memory != lane.moves[span.start].before.memory:
            yield _remembers(lane.name, memory)
    memory = indexed.observation(span[-1]).memory
    if memory != indexed.observation(span.start - 1).memory:
        yield _remembers("the property", memory)


def _broken(indexed: IndexedTrace, span: range) -> str:
    at = indexed.trace.violation
    if at is None or at not in span:
        return ""
    event = "the tick" if indexed.is_tick(at) else f"arrival {at - span.start + 1}"
    return f"BROKEN at {event} of slot {indexed.slot(at)}: {one_line(indexed.trace.broken)}"


def _remembers(name: str, memory: str | None) -> str:
    return shorten(one_line(f"{name} remembers {memory or 'nothing'}"), 140)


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


def legend(entries: Sequence[Slot | str]) -> list[tuple[Streak | str, str]]:
    """An example of each sign that the table uses, with its meaning."""
    rows = [row for entry in entries if isinstance(entry, Slot) for row in entry.rows]
    streaks = {
        streak for row in rows for streak in (*row.arrivals, *row.before, *(row.after or ()))
    }
    arrivals = [streak.item for streak in streaks if isinstance(streak.item, Arrival)]
    packets = [streak.item for streak in streaks if isinstance(streak.item, ShownPacket)]
    fates = {arrival.packet.fate for arrival in arrivals}
    taken, victim = ShownPacket(2, Fate.ACCEPTED), ShownPacket(3, Fate.PUSHED_OUT)
    repeats = any(streak.item and streak.times > 1 for streak in streaks)
    signs: list[tuple[bool, Streak | str, str]] = [
        (Fate.ACCEPTED in fates, Streak(Arrival(taken)), "accepted"),
        (Fate.REJECTED in fates, Streak(Arrival(ShownPacket(2, Fate.REJECTED))), "rejected"),
        (any(a.victims for a in arrivals), Streak(Arrival(taken, (victim,))), "pushes out a 3"),
        (any(a.flushed for a in arrivals), Streak(Arrival(taken, (), True)), "after a free flush"),
        (any(p.marked for p in packets), Streak(ShownPacket(1, marked=True)), "marked"),
        (any(p.watched for p in packets), Streak(ShownPacket(2, watched=True)), "watched"),
        (repeats, Streak(ShownPacket(1), 8), "eight in a row"),
        (bool(rows), "@1", "place 1"),
    ]
    return [(sign, meaning) for used, sign, meaning in signs if used]

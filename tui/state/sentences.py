"""What a trace claims, and what each event did, in plain words."""

from collections.abc import Iterable

from fifocheck.formats.indexed import START, IndexedTrace
from fifocheck.formats.packets import WATCHED, Fate, ShownPacket, packets_at
from fifocheck.formats.reports.rows import notation
from fifocheck.model.move import Move
from fifocheck.support.words import counted


def _listed(parts: Iterable[str]) -> str:
    *rest, last = parts
    return f"{', '.join(rest)} and {last}" if rest else last


def sentence(indexed: IndexedTrace, moment: int) -> str:
    if moment == START:
        return _opening(indexed)
    if indexed.is_tick(moment):
        return _tick_sentence(indexed, moment)
    parts = [_arrival_clause(indexed, lane, moment) for lane in indexed.top_down]
    if indexed.begins_watch(moment):
        parts.append(f"the property starts to watch {WATCHED}")
    trace, packet = indexed.trace, indexed.trace.packet(moment)
    value = f" and value {packet.value}" if trace.has_values else ""
    port = f" for port {packet.port}" if trace.ports > 1 else ""
    return f"A packet of work {packet.work}{value} arrives{port}: {'; '.join(parts)}."


def memories(indexed: IndexedTrace, moment: int) -> str:
    """What the property and each policy remember after the event."""
    kept = [("The property", indexed.observation(moment).memory)]
    for index, lane in enumerate(indexed.trace.lanes):
        kept.append((lane.name, indexed.move(index, moment).after.memory))
    return " ".join(f"{name} remembers {memory}." for name, memory in kept if memory)


def _opening(indexed: IndexedTrace) -> str:
    if indexed.last == START:
        return "This trace has no events. Press a to add an arrival."
    trace = indexed.trace
    own = f" ({trace.lanes[-1].name}: {trace.opt_B})" if trace.opt_B else ""
    text = (
        f"Each buffer starts empty and holds {counted(trace.B, 'packet')}{own}; a packet's "
        f"number is the cycles of work that it still needs.{notation(trace)} "
        "Press ↓ for the next event"
    )
    return text + ("." if indexed.trace.violation is None else ", or v for the violation.")


def _having(row: list[ShownPacket], *fates: Fate) -> list[ShownPacket]:
    return [packet for packet in row if packet.fate in fates]


def _losses(row: list[ShownPacket]) -> list[str]:
    deeds = []
    if flushed := _having(row, Fate.FLUSHED):
        deeds.append(f"flushes {counted(len(flushed), 'packet')} for free")
    if pushed := _having(row, Fate.PUSHED_OUT):
        deeds.append("pushes out " + _listed(f"a {packet.full_name}" for packet in pushed))
    return deeds


def _arrival_clause(indexed: IndexedTrace, lane: int, moment: int) -> str:
    move, deeds = indexed.move(lane, moment), _losses(packets_at(indexed, lane, moment))
    if move.accepted:
        deeds.append("accepts it")
    else:
        deeds += ["is full", "rejects it"] if move.after.full else ["rejects it"]
    return f"{indexed.trace.lanes[lane].name} {_listed(deeds)}"


def _tick_sentence(indexed: IndexedTrace, moment: int) -> str:
    processing, transmission = [], []
    for lane in indexed.top_down:
        name, move = indexed.trace.lanes[lane].name, indexed.move(lane, moment)
        row = packets_at(indexed, lane, moment)
        processing.append(f"{name} {_listed(_processing(move, row))}")
        if deeds := _transmission(move, row):
            transmission.append(f"{name} {_listed(deeds)}")
    sending = ", ".join(transmission) or "nothing is sent"
    return f"In processing, {', '.join(processing)}; in transmission, {sending}."


def _processing(move: Move, row: list[ShownPacket]) -> list[str]:
    marks = [f"marks {counted(move.marked, 'packet')}"] if move.marked > move.before.marked else []
    if not move.cycles:
        return [*marks, "is idle"]
    steps = [f"{move.before[place - 1]}→{move.before[place - 1] - 1}" for place in move.cycles]
    watched = any(packet.watched for packet in _having(row, Fate.SERVED, Fate.SENT))
    detail = f" ({', '.join(steps)})" if len(steps) < 4 else ""
    return [*marks, f"serves {_packets(len(steps), watched)}{detail}"]


def _transmission(move: Move, row: list[ShownPacket]) -> list[str]:
    deeds, sent = [], _having(row, Fate.SENT)
    if sent:
        deeds.append(f"sends {_packets(len(sent), any(packet.watched for packet in sent))}")
    if move.drained:
        deeds.append("ends its drain")
    if move.after.marked > move.marked - sum(packet.marked for packet in sent):
        deeds.append(f"marks {counted(move.after.marked, 'packet')}")
    return deeds + _losses(row)


def _packets(count: int, watched: bool) -> str:
    if not watched:
        return counted(count, "packet")
    return WATCHED if count == 1 else f"{WATCHED} and {counted(count - 1, 'packet')}"

"""What a trace claims, and what each event did, in plain words."""

from collections.abc import Iterable

from fifocheck.formats.course import START, Course
from fifocheck.formats.packets import WATCHED, Fate, Packet, packets_at
from fifocheck.model.move import Move
from fifocheck.support.words import counted


def _listed(parts: Iterable[str]) -> str:
    *rest, last = parts
    return f"{', '.join(rest)} and {last}" if rest else last


def sentence(course: Course, moment: int) -> str:
    if moment == START:
        return _opening(course)
    if course.is_tick(moment):
        return _tick_sentence(course, moment)
    parts = [_arrival_clause(course, lane, moment) for lane in course.top_down]
    if course.begins_watch(moment):
        parts.append(f"the property starts to watch {WATCHED}")
    return f"A packet of work {course.trace.events[moment]} arrives: {'; '.join(parts)}."


def memories(course: Course, moment: int) -> str:
    """What the property and each policy remember after the event."""
    kept = [("The property", course.observation(moment).memory)]
    for index, lane in enumerate(course.trace.lanes):
        kept.append((lane.name, course.move(index, moment).after.memory))
    return " ".join(f"{name} remembers {memory}." for name, memory in kept if memory)


def _opening(course: Course) -> str:
    if course.last == START:
        return "This trace has no events. Press a to add an arrival."
    text = (
        f"Each buffer starts empty and holds {counted(course.trace.B, 'packet')}; a packet's "
        "number is the cycles of work that it still needs. Press ↓ for the next event"
    )
    return text + ("." if course.trace.violation is None else ", or v for the violation.")


def _having(row: list[Packet], *fates: Fate) -> list[Packet]:
    return [packet for packet in row if packet.fate in fates]


def _losses(row: list[Packet]) -> list[str]:
    deeds = []
    if flushed := _having(row, Fate.FLUSHED):
        deeds.append(f"flushes {counted(len(flushed), 'packet')} for free")
    if pushed := _having(row, Fate.PUSHED_OUT):
        deeds.append("pushes out " + _listed(f"a {packet.work}" for packet in pushed))
    return deeds


def _arrival_clause(course: Course, lane: int, moment: int) -> str:
    move, deeds = course.move(lane, moment), _losses(packets_at(course, lane, moment))
    if move.accepted:
        deeds.append("accepts it")
    else:
        deeds += ["is full", "rejects it"] if move.after.full else ["rejects it"]
    return f"{course.trace.lanes[lane].name} {_listed(deeds)}"


def _tick_sentence(course: Course, moment: int) -> str:
    processing, transmission = [], []
    for lane in course.top_down:
        name, move = course.trace.lanes[lane].name, course.move(lane, moment)
        row = packets_at(course, lane, moment)
        processing.append(f"{name} {_listed(_processing(move, row))}")
        if deeds := _transmission(move, row):
            transmission.append(f"{name} {_listed(deeds)}")
    sending = ", ".join(transmission) or "nothing is sent"
    return f"In processing, {', '.join(processing)}; in transmission, {sending}."


def _processing(move: Move, row: list[Packet]) -> list[str]:
    marks = [f"marks {counted(move.marked, 'packet')}"] if move.marked > move.before.marked else []
    if not move.cycles:
        return [*marks, "is idle"]
    steps = [f"{move.before[place - 1]}→{move.before[place - 1] - 1}" for place in move.cycles]
    watched = any(packet.watched for packet in _having(row, Fate.SERVED, Fate.SENT))
    detail = f" ({', '.join(steps)})" if len(steps) < 4 else ""
    return [*marks, f"serves {_packets(len(steps), watched)}{detail}"]


def _transmission(move: Move, row: list[Packet]) -> list[str]:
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

"""The built-in policies. Each is written once, here, and every engine runs this text."""

from typing import NamedTuple

from fifocheck import Buffer, Move, Policy


def accept_if_room(buffer: Buffer, work: int) -> Buffer:
    if not buffer.full:
        return buffer.accept(work)
    return buffer


npo = Policy("npo", arrive=accept_if_room, summary="Accepts if there is room. Never pushes out.")


def push_out_largest(buffer: Buffer, work: int) -> Buffer:
    if not buffer.full:
        return buffer.accept(work)
    largest = max(buffer)
    if work < largest:
        return buffer.drop(buffer.index(largest)).accept(work)
    return buffer


po = Policy(
    "po",
    arrive=push_out_largest,
    summary="When full, a smaller arrival pushes out the first largest packet.",
)


def mark_if_all_ones(buffer: Buffer) -> Buffer:
    if buffer and not buffer.marked and max(buffer) == 1:
        return buffer.mark()
    return buffer


def first_above_one(buffer: Buffer, count: int) -> list[int]:
    """The indices of the first `count` packets that need more than one cycle."""
    found: list[int] = []
    start = 0
    while len(found) < count and (index := buffer.first_above(1, start)) is not None:
        found.append(index)
        start = index + 1
    return found


def serve_lazily(buffer: Buffer, cores: int) -> Buffer:
    buffer = mark_if_all_ones(buffer)
    if buffer.marked:
        buffer = buffer.serve(*range(min(buffer.marked, cores)))
    else:
        buffer = buffer.serve(*first_above_one(buffer, cores))
    return mark_if_all_ones(buffer)


lpo = Policy(
    "lpo",
    arrive=push_out_largest,
    tick=serve_lazily,
    lazy=True,
    summary="Admits as po. Works every packet down to 1, then marks and sends them all.",
)


def safe_packets(buffer: Buffer) -> list[int]:
    """Those served in the last tick and still above 1. They come first, so memory is a count."""
    return first_above_one(buffer, buffer.memory)


def push_out_largest_unserved(buffer: Buffer, work: int) -> Buffer:
    if not buffer.full:
        return buffer.accept(work)
    safe = safe_packets(buffer)
    exposed = [0 if index in safe else residual for index, residual in enumerate(buffer)]
    largest = max(exposed)
    if work < largest:
        return buffer.drop(exposed.index(largest)).accept(work)
    return buffer


def serve_lazily_and_protect(buffer: Buffer, cores: int) -> Buffer:
    served = [] if buffer.marked else first_above_one(buffer, cores)
    return serve_lazily(buffer, cores).remember(sum(buffer[index] > 2 for index in served))


lpo_p = Policy(
    "lpo-p",
    arrive=push_out_largest_unserved,
    tick=serve_lazily_and_protect,
    memory=0,
    lazy=True,
    summary="As lpo, but never pushes out a packet that it is working on.",
)


class Shadow(NamedTuple):
    """The buffer that lpo would have, and which of its packets lpo-eager still holds."""

    packets: tuple[int, ...] = ()
    marked: int = 0
    held: tuple[bool, ...] = ()

    def buffer(self, capacity: int) -> Buffer:
        return Buffer(self.packets, capacity, self.marked)

    def held_places(self) -> list[int]:
        return [place for place, held in enumerate(self.held, 1) if held]


def shadow_after(move: Move, held_places: list[int]) -> Shadow:
    places = [move.follow(place) for place in held_places] + [move.landed]
    held = tuple(place in places for place in range(1, len(move.after) + 1))
    return Shadow(tuple(move.after), move.after.marked, held)


def admit_as_shadow(buffer: Buffer, work: int) -> Buffer:
    move = lpo.on_arrival(buffer.memory.buffer(buffer.capacity), work)
    held = buffer.memory.held_places()
    for index, place in enumerate(held):
        if not move.follow(place):
            buffer = buffer.drop(index)
    # The shadow has one queue. Beside several ports it can fall out of step, and find room first.
    if move.accepted and not buffer.full:
        buffer = buffer.accept(work)
    return buffer.remember(shadow_after(move, held))


def serve_ahead_of_shadow(buffer: Buffer, cores: int) -> Buffer:
    move = lpo.on_tick(buffer.memory.buffer(buffer.capacity), cores)
    held = buffer.memory.held_places()
    order = list(range(len(buffer)))
    if cores > 1 and len(held) == len(buffer):
        # Plain FIFO can fall behind lpo here: on 1 9 1 1 1 9, two cores need 13 ticks, not 11.
        order.sort(key=lambda index: held[index] not in move.cycles)
    served = order[:cores]
    left = [place for index, place in enumerate(held) if index not in served or buffer[index] > 1]
    return buffer.serve(*served).remember(shadow_after(move, left))


lpo_eager = Policy(
    "lpo-eager",
    arrive=admit_as_shadow,
    tick=serve_ahead_of_shadow,
    memory=Shadow(),
    summary="Admits and pushes out as a shadow lpo does, but sends each packet when it is done.",
)


def keep_smallest(buffer: Buffer, work: int) -> Buffer:
    if buffer.full:
        if work >= buffer[-1]:
            return buffer
        buffer = buffer.drop(-1)
    return buffer.accept(work, at=buffer.first_above(work))


srpt = Policy(
    "srpt",
    arrive=keep_smallest,
    summary="The paper's OPT*: keeps the B smallest, sorted. Not FIFO; a yardstick.",
)


def push_out_no_smaller(buffer: Buffer, work: int) -> Buffer:
    if not buffer.full:
        return buffer.accept(work)
    largest = max(buffer)
    if work <= largest:
        return buffer.drop(buffer.index(largest)).accept(work)
    return buffer


def shed_heavy_head(buffer: Buffer, cores: int) -> Buffer:
    if buffer.full and len(buffer) > cores and buffer.first_above(buffer[0] - 1, 1) is None:
        buffer = buffer.drop(0)
    return buffer.serve(*range(min(cores, len(buffer))))


po_shed = Policy(
    "po-shed",
    arrive=push_out_no_smaller,
    tick=shed_heavy_head,
    summary="Not from the paper. As po, but ties push out, and a full buffer drops a heavy head.",
)

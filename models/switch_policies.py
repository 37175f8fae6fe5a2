"""Policies for packets with values, and for ports that share a buffer."""

from fifocheck import Buffer, Policy


def push_out_cheapest(buffer: Buffer, work: int) -> Buffer:
    if not buffer.full:
        return buffer.accept(work)
    values = [packet.value for packet in buffer.packets]
    cheapest = min(values)
    if buffer.arrival.value > cheapest:
        return buffer.drop(values.index(cheapest)).accept(work)
    return buffer


po_value = Policy(
    "po-value",
    arrive=push_out_cheapest,
    summary="When full, a more valuable arrival pushes out the first cheapest packet.",
)


def drop_from_longest(buffer: Buffer, work: int) -> Buffer:
    if not buffer.full:
        return buffer.accept(work)
    queues, port = buffer.queues, buffer.arrival.port
    lengths = [len(queue) for queue in queues]
    lengths[port] += 1
    longest = lengths.index(max(lengths))
    return buffer if longest == port else buffer.drop(queues[longest][-1]).accept(work)


lqd = Policy(
    "lqd",
    arrive=drop_from_longest,
    summary="Longest Queue Drop. When full, drops the tail of a longest queue, arrival included.",
)


def accept_below_free_places(buffer: Buffer, work: int) -> Buffer:
    if len(buffer.queues[buffer.arrival.port]) < buffer.capacity - len(buffer):
        return buffer.accept(work)
    return buffer


dt = Policy(
    "dt",
    arrive=accept_below_free_places,
    summary="Dynamic Thresholds. Accepts if its queue is shorter than the number of free places.",
)


def accept_below_share(buffer: Buffer, work: int) -> Buffer:
    queues = buffer.queues
    if len(queues[buffer.arrival.port]) < buffer.capacity // len(queues):
        return buffer.accept(work)
    return buffer


partition = Policy(
    "partition",
    arrive=accept_below_share,
    summary="Accepts if its queue is shorter than B // ports.",
)

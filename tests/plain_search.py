"""A slow search that shares only the definitions with the explorer. OPT is written out afresh."""

from typing import NamedTuple

from fifocheck import Buffer, Inputs, Move, Packet, Step
from fifocheck.model.buffer import Labels
from fifocheck.model.memory import canonical

TICK = Packet(0, 0, 0)


class Found(NamedTuple):
    verdict: str
    states: int
    run: tuple = ()
    """Each event's work, and whether OPT accepted it."""
    packets: tuple = ()
    """Each event's packet."""


def buffer_of(packets, B, ports=0, memory=None):
    """`ports` is 0 in the paper's model, where a packet is just its work."""
    if not ports:
        return Buffer(packets, B, 0, memory)
    lengths = tuple(sum(packet.port == port for packet in packets) for port in range(ports))
    labels = Labels(tuple(packet.value for packet in packets), lengths)
    return Buffer([packet.work for packet in packets], B, 0, memory, None, labels)


def opt_move(packets, B, C, arrival, accept, flush, ports=0):
    """Follows packets by name: their places before the event, and 0 for the arrival."""
    before = buffer_of(packets, B, ports)
    if not ports:
        packets, arrival = list(map(Packet, packets)), Packet(arrival)
    held = dict(enumerate(packets, 1))
    cycles, sent, freed = (), [], 0
    if arrival.work:
        if flush:
            held, freed = {}, len(held)
        if accept and len(held) < B:
            held[0] = arrival
    else:
        cycles = tuple(
            name
            for name, packet in held.items()
            if sum(other.port == packet.port for other in packets[:name]) <= C
        )
        held = {name: p._replace(work=p.work - (name in cycles)) for name, p in held.items()}
        sent = [packet.value for packet in held.values() if not packet.work]
        held = {name: packet for name, packet in held.items() if packet.work}
        if flush:
            held, freed = {}, len(held)
    order = sorted(held, key=lambda name: held[name].port)
    place = {name: index for index, name in enumerate(order, 1)}
    places = tuple(place.get(name, 0) for name in range(1, len(packets) + 1))
    after = buffer_of([held[name] if ports else held[name].work for name in order], B, ports)
    return Move(before, after, places, place.get(0, 0), cycles, len(sent), freed, gain=sum(sent))


def search(prop, policy, B, k, C=1, inputs=None, *, values=(1,), ports=1, opt_B=None, opt_C=None):
    inputs = inputs or Inputs()
    works = sorted({k if work == "k" else work for work in inputs.works or range(1, k + 1)})
    kinds = [Packet(w, v, port) for w in works for v in sorted(values) for port in range(ports)]
    ports = ports if ports > 1 or list(values) != [1] else 0
    start = (buffer_of((), B, ports, policy.memory), (), prop.memory, prop.adversary.memory, 0)
    runs, queue, met = {start: ()}, [start], False
    for state in queue:
        buffer, packets, memory, secret, burst = state
        for packet in (*kinds, TICK):
            work, value, port = packet
            if work and (burst == inputs.max_burst or not _admits(inputs, buffer, packet)):
                continue
            ours = policy.on_arrival(buffer, packet) if work else policy.on_tick(buffer, C)
            flush, next_secret = (prop.adversary.flush or _never)(ours, not work, secret)
            next_burst = burst + 1 if work and inputs.max_burst else 0
            for accept in (False, True) if work else (False,):
                arrival = packet if ports else work
                theirs = opt_move(packets, opt_B or B, opt_C or C, arrival, accept, flush, ports)
                held = theirs.after.packets if ports else tuple(theirs.after)
                for choice in (False, True):
                    step = Step(not work, work, ours, theirs, memory, choice, C, k, value, port)
                    run = (*runs[state], (packet, theirs.accepted))
                    if prop.when is None or prop.when(step):
                        met = True
                        if not prop.claim(step):
                            events = tuple((packet.work, taken) for packet, taken in run)
                            return Found("refuted", len(runs), events, tuple(p for p, _ in run))
                    remembered = prop.remember(step) if prop.remember else memory
                    after = (ours.after, held, *canonical((remembered, next_secret)), next_burst)
                    if after not in runs:
                        runs[after] = run
                        queue.append(after)
    return Found("holds" if met else "vacuous", len(runs))


def _admits(inputs, buffer, packet):
    return inputs.where is None or inputs.where(buffer._offered(packet), packet.work)


def _never(move, tick, memory):
    return False, memory

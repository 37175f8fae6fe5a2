"""OPT's moves, written afresh on plain tuples, so that a fault in the search's cannot hide."""

Packets = tuple[int, ...]


def after_serving(packets: Packets, cores: int) -> tuple[Packets, int]:
    """What is left after a tick, and the packets sent."""
    left = tuple(work - 1 for work in packets[:cores] if work > 1) + packets[cores:]
    return left, len(packets) - len(left)


def after_event(
    queues: tuple[Packets, ...], work: int, port: int, B: int, cores: int
) -> tuple[tuple[Packets, ...], int] | None:
    """The queues after accepting `work`, or after a tick if that is 0, and the packets sent."""
    if not work:
        left, sent = zip(*(after_serving(queue, cores) for queue in queues), strict=True)
        return left, sum(sent)
    if sum(map(len, queues)) >= B:
        return None
    return (*queues[:port], (*queues[port], work), *queues[port + 1 :]), 0

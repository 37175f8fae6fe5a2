"""OPT's moves, written afresh on plain tuples, so that a fault in the search's cannot hide."""

Packets = tuple[int, ...]


def after_accepting(packets: Packets, work: int, B: int) -> Packets | None:
    """None if there is no room."""
    return (*packets, work) if len(packets) < B else None


def after_serving(packets: Packets, cores: int) -> tuple[Packets, int]:
    """What is left after a tick, and the packets sent."""
    left = tuple(work - 1 for work in packets[:cores] if work > 1) + packets[cores:]
    return left, len(packets) - len(left)

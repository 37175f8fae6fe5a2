"""What to simulate: the traffic, one size, and the sizes of the paper's figure."""

from typing import NamedTuple

from attrs import frozen

OFF_MEAN = 0.3
ON_FEWEST, ON_MOST = 3, 6


@frozen
class Traffic:
    """The source is OFF before the first slot. It may switch at the start of each slot."""

    slots: int
    seed: int
    switch_on: float
    switch_off: float


class Size(NamedTuple):
    B: int
    k: int
    C: int


PAPER_PANELS = (
    *([Size(B, k, 1) for k in range(1, 41)] for B in (5, 15, 40)),
    *([Size(B, k, 1) for B in range(1, 41)] for k in (3, 5, 10)),
    *([Size(B, k, C) for C in range(1, 11)] for k, B in ((5, 5), (5, 10), (25, 10))),
)

"""The traffic's parameters, apart from the generator so that they need no NumPy."""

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

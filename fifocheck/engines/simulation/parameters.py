"""A simulation's parameters, apart from the generator so that they need no NumPy."""

from attrs import frozen

SLOTS, SWITCH = 200_000, 0.1
"""What is simulated unless the user says otherwise."""
MOST_WORK = 10**9
OFF_MEAN = 0.3
ON_FEWEST, ON_MOST = 3, 6
_MOST_SHARED = 64


@frozen
class Traffic:
    """The source is OFF before the first slot. It may switch at the start of each slot."""

    slots: int
    seed: int
    switch_on: float
    switch_off: float


def sharing_key(capacity: int, cores: int) -> tuple[int, int | None]:
    """The sizes that share what was learned: the most packets, and the cores, or None for any.

    One core is kept apart, because paths that need not ask for the cores are quicker.
    """
    return max(capacity, _MOST_SHARED), None if 1 < cores <= _MOST_SHARED else cores

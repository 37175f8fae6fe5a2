"""The paper's ON-OFF traffic."""

import math
from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fifocheck.model.event import TICK

from .parameters import OFF_MEAN, ON_FEWEST, ON_MOST, Traffic
from .seeding import derive_seed

CHUNK_SLOTS = 2**15

# The chance of more than 15 arrivals in an OFF slot is below what a float can tell from 0.
_POISSON_STEPS = np.cumsum(
    [math.exp(-OFF_MEAN) * OFF_MEAN**count / math.factorial(count) for count in range(15)]
)


def generate(
    traffic: Traffic, k: int, run: int = 0, chunk_slots: int = CHUNK_SLOTS
) -> Iterator["array[int]"]:
    """One run's events, a chunk at a time: the work of each arrival, and `TICK` to end a slot.

    Only uniform numbers are drawn, a fixed count for each slot and each packet. So the chunk size
    changes nothing, a longer run continues a shorter one, and `k` changes only the work.
    """
    seeds = (derive_seed(traffic.seed, run, use) for use in ("slots", "packets"))
    per_slot, per_packet = (np.random.Generator(np.random.PCG64(seed)) for seed in seeds)
    was_on = False
    for first in range(0, traffic.slots, chunk_slots):
        slots = min(chunk_slots, traffic.slots - first)
        switches, sizes = per_slot.random((slots, 2)).T
        on = _states(traffic, switches, was_on)
        was_on = bool(on[-1])
        counts = np.where(
            on, _uniform(sizes, ON_FEWEST, ON_MOST), _POISSON_STEPS.searchsorted(sizes, "right")
        )
        works = _uniform(per_packet.random(counts.sum()), 1, k)
        yield array("q", np.insert(works, counts.cumsum(), TICK).tobytes())


def _uniform(draws: NDArray[np.float64], least: int, most: int) -> NDArray[np.int64]:
    return least + (draws * (most - least + 1)).astype(np.int64)


def _states(traffic: Traffic, draws: NDArray[np.float64], was_on: bool) -> NDArray[np.bool_]:
    """Whether each slot is ON, with no loop over the slots.

    A draw flips the state, keeps it, or sets it whatever it was. So a slot's state is the one that
    was last set, flipped as often as since then.
    """
    after_off = np.append(was_on, draws < traffic.switch_on)
    after_on = np.append(was_on, draws >= traffic.switch_off)
    last_set = np.maximum.accumulate(np.arange(len(after_on)) * (after_off == after_on))
    flipped = np.logical_xor.accumulate(after_off & ~after_on)
    states: NDArray[np.bool_] = flipped ^ (after_on ^ flipped)[last_set]
    return states[1:]

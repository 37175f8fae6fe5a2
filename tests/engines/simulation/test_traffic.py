import math
from collections import Counter
from itertools import chain, groupby
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fifocheck.answers.trace import by_slot
from fifocheck.engines.simulation.parameters import Traffic
from fifocheck.engines.simulation.traffic import _states, generate

SLOTS = 100_000
probabilities = st.floats(0, 1)


def slots_of(k=5, slots=SLOTS, seed=0, on=0.1, off=0.1, **options):
    events = list(chain.from_iterable(generate(Traffic(slots, seed, on, off), k, **options)))
    return by_slot(events, events)


def frequencies(values):
    counts = Counter(values)
    return {value: count / counts.total() for value, count in counts.items()}


def test_an_off_slot_is_poisson_with_mean_three_tenths():
    seen = frequencies(map(len, slots_of(on=0)))
    for count in range(6):
        expected = math.exp(-0.3) * 0.3**count / math.factorial(count)
        assert seen.get(count, 0) == pytest.approx(expected, abs=4 * math.sqrt(expected / SLOTS))


def test_an_on_slot_brings_three_to_six_packets_equally_often():
    seen = frequencies(map(len, slots_of(on=1, off=0)))
    assert seen == pytest.approx(dict.fromkeys([3, 4, 5, 6], 0.25), abs=0.005)


@pytest.mark.parametrize("k", [1, 2, 40])
def test_work_is_uniform_from_one_to_k(k):
    seen = frequencies(chain.from_iterable(slots_of(k)))
    assert seen == pytest.approx(dict.fromkeys(range(1, k + 1), 1 / k), rel=0.05)


@pytest.mark.parametrize(("on", "off"), [(0.1, 0.1), (0.05, 0.2), (0.9, 0.6)])
def test_the_arrival_rate_is_that_of_the_stationary_chain(on, off):
    expected = (4.5 * on + 0.3 * off) / (on + off)
    assert fmean(map(len, slots_of(on=on, off=off))) == pytest.approx(expected, rel=0.03)


def test_bursts_and_pauses_last_as_long_as_the_probabilities_say():
    # An OFF slot brings three packets or more only once in 280.
    bursty = [len(slot) >= 3 for slot in slots_of(on=0.25, off=0.1)]
    spells = [(is_on, len(list(group))) for is_on, group in groupby(bursty)]
    assert fmean(length for is_on, length in spells if is_on) == pytest.approx(10, rel=0.05)
    assert fmean(length for is_on, length in spells if not is_on) == pytest.approx(4, rel=0.05)


@given(probabilities, probabilities, st.lists(probabilities, min_size=1), st.booleans())
def test_the_states_are_those_of_a_plain_loop(on, off, draws, first):
    state, expected = first, []
    for draw in draws:
        if draw < (off if state else on):
            state = not state
        expected.append(state)
    assert _states(Traffic(1, 0, on, off), np.array(draws), first).tolist() == expected


@pytest.mark.parametrize("chunk_slots", [1, 7, 499, 500])
def test_the_chunk_size_changes_nothing(chunk_slots):
    assert slots_of(slots=500, chunk_slots=chunk_slots) == slots_of(slots=500)


def test_a_longer_run_continues_a_shorter_one():
    assert len(short := slots_of(slots=300)) == 300
    assert slots_of(slots=900)[:300] == short


def test_each_seed_and_each_run_has_its_own_arrivals():
    seeds = [0, 1, -1, 2**64, 10**5000]
    streams = [slots_of(slots=50, seed=seed, run=run) for seed in seeds for run in (0, 1)]
    assert len(set(map(repr, streams))) == len(streams)
    assert streams[4] == slots_of(slots=50, seed=-1)

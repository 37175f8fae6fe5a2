"""Whatever is cut short is inconclusive, and says why."""

from functools import partial

from attrs import evolve

import fifocheck
from fifocheck import Policy, Property
from fifocheck.models import npo
from fifocheck.support.budget import resident_memory

verify = partial(fifocheck.verify, engine="explore")


def test_a_depth_one_short_of_the_counterexample_is_inconclusive():
    short, enough = (verify("lemma2-literal", B=4, k=3, depth=depth) for depth in (7, 8))
    assert (short.verdict, enough.verdict) == ("inconclusive", "refuted")
    assert "7 events" in short.reason


def test_a_depth_beyond_the_last_new_state_still_proves():
    bounded, free = verify("lemma2", B=2, k=3, depth=1000), verify("lemma2", B=2, k=3)
    assert (bounded.verdict, bounded.states) == ("holds", free.states)


def test_a_size_out_of_reach_gets_an_estimate_and_advice():
    result = verify("lemma2", B=50, k=50)
    assert result.verdict == "inconclusive"
    assert "10^170 states" in result.reason
    assert "z3" in result.reason


def test_absurd_sizes_are_declined_without_being_listed():
    for B, k in ((10**15, 10**15), (10**15, 1), (1, 10**15)):
        assert "out of reach" in verify("lemma2", B=B, k=k).reason


def test_a_time_limit_stops_compiled_code():
    result = verify("lemma2", B=5, k=6, timeout=0.5, max_memory="8G")
    assert (result.verdict, "time limit" in result.reason) == ("inconclusive", True)


def test_a_time_limit_stops_a_policy_that_never_returns():
    def spin(buffer, work):
        while True:
            pass

    assert "time limit" in verify("greedy", Policy("spin", spin), B=1, k=1, timeout=0.2).reason


def test_a_memory_limit_stops_the_search():
    result = verify("lemma2", B=5, k=6, max_memory=resident_memory() + 30 * 2**20)
    assert (result.verdict, "memory limit" in result.reason) == ("inconclusive", True)


def test_memory_that_grows_for_ever_is_named():
    prop = Property("count", lambda step: True, memory=0, remember=lambda step: step.memory + 1)
    assert "without end" in verify(prop, B=2, k=3).reason
    clock = evolve(npo, memory=0, tick=lambda buffer, cores: buffer.remember(buffer.memory + 1))
    assert "without end" in verify("greedy", clock, B=2, k=3).reason


def test_a_long_counter_with_an_end_is_not_taken_for_one_without():
    def remember(step):
        return (step.memory + step.policy.sent) % 4_500

    prop = Property("count", lambda step: True, memory=0, remember=remember)
    assert verify(prop, "po", B=7, k=2).verdict == "holds"


def test_leaving_opt_out_is_announced_and_can_be_switched_off():
    reduced, whole = (verify("greedy", B=3, k=3, reduce=reduce) for reduce in (True, False))
    assert reduced.states < whole.states
    assert "OPT" in reduced.notes[0]
    assert not whole.notes

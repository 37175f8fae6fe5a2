import random
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fifocheck
from fifocheck.engines.replay import optimum


def served(queue, C):
    return tuple(work for work in (*(w - 1 for w in queue[:C]), *queue[C:]) if work)


def fits(arrivals, subset, B, C):
    queue, taken = (), iter(subset)
    for slot in arrivals:
        queue += tuple(work for work in slot if next(taken))
        if len(queue) > B:
            return False
        queue = served(queue, C)
    return True


def best_subset(arrivals, B, C):
    subsets = product((False, True), repeat=sum(map(len, arrivals)))
    return max(sum(subset) for subset in subsets if fits(arrivals, subset, B, C))


def best_over_every_buffer(arrivals, B, C):
    """A search that keeps the best count for each buffer, and discards none."""
    best = {(): 0}
    for slot in arrivals:
        for work in slot:
            for queue, count in list(best.items()):
                if len(queue) < B:
                    best[*queue, work] = max(best.get((*queue, work), 0), count + 1)
        ranked = sorted(best.items(), key=lambda item: item[1])
        best = {served(queue, C): count for queue, count in ranked}
    return max(best.values())


def traffic(seed, slots, burst, k):
    dice = random.Random(seed)
    return [[dice.randint(1, k) for _ in range(dice.randint(0, burst))] for _ in range(slots)]


@settings(max_examples=200)
@given(
    st.lists(st.lists(st.integers(1, 5), max_size=4), max_size=6).filter(
        lambda slots: sum(map(len, slots)) <= 11
    ),
    st.integers(1, 4),
    st.integers(1, 3),
)
def test_the_optimum_agrees_with_trying_every_subset(arrivals, B, C):
    trace = fifocheck.replay(arrivals, ["opt"], B=B, C=C)
    choices = [accepted for slot in trace.opt_accepts for accepted in slot]
    assert trace.sent["opt"] == sum(choices) == best_subset(arrivals, B, C)
    assert fits(arrivals, choices, B, C)


@pytest.mark.parametrize(
    ("B", "C"), [(1, 1), (2, 1), (3, 1), (5, 1), (3, 2), (5, 2), (5, 3), (2, 4)]
)
def test_discarding_candidates_loses_nothing_on_longer_inputs(B, C):
    for seed in range(24):
        arrivals = traffic(seed, slots=25, burst=1 + seed % 4, k=2 + seed % 6)
        sent = fifocheck.replay(arrivals, ["opt"], B=B, C=C).sent
        assert sent["opt"] == best_over_every_buffer(arrivals, B, C), seed


def test_on_one_core_the_optimum_lies_between_the_fifo_policies_and_srpt():
    sent = fifocheck.replay(traffic(0, 200, 3, 8), ["npo", "po", "lpo", "opt", "srpt"], B=8).sent
    assert max(sent["npo"], sent["po"], sent["lpo"]) < sent["opt"] <= sent["srpt"]


def test_a_buffer_with_room_for_everything_needs_no_search():
    arrivals = traffic(0, 60, 6, 9)
    assert fifocheck.replay(arrivals, ["opt"], B=10**9).sent["opt"] == sum(map(len, arrivals))


@pytest.mark.parametrize("options", [[], ["--timeout", 0.2]])
def test_past_its_budget_the_optimum_says_so_and_offers_srpt(cli, monkeypatch, options):
    monkeypatch.setattr(optimum, "DEFAULT_SECONDS", 0.1)
    inline = "; ".join(" ".join(map(str, slot)) for slot in traffic(0, 2000, 6, 40))
    result = cli("replay", inline, "--B", 40, "--C", 3, "--policy", "opt", "--json", *options)
    assert result.code == 3
    assert "--policy srpt" in result.err and "--timeout" in result.err
    assert result.json["sent"] == {} and "past its budget" in result.json["reason"]

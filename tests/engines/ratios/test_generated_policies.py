"""Ratios of policies that Hypothesis generates, against four independent judges."""

import math
import random
from fractions import Fraction

from digraphx.min_cycle_ratio import MinCycleRatioSolver
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fifocheck import ratio, replay
from fifocheck.engines.ratios import product
from tests.generated import assemble_policy, policies
from tests.plain_search import opt_move

SIZES = st.fixed_dictionaries(
    {"B": st.integers(1, 3), "k": st.integers(2, 3), "C": st.sampled_from([1, 1, 2])}
)


@settings(max_examples=60)
@given(policies(), SIZES)
def test_the_shortcut_agrees_with_the_full_product(policy, size):
    assert ratio(policy, **size).value == ratio(policy, shortcut=False, **size).value


def product_graph(policy, B, k, C):
    """Each move is an arc with what the two sent. Of parallel moves, a tick is kept."""
    graph, queue = {}, [(policy.start(B), ())]
    for state in queue:
        if state not in graph:
            graph[state] = {}
            for work in range(k + 1):
                ours = policy.on_arrival(state[0], work) if work else policy.on_tick(state[0], C)
                for accept in (False, True):
                    theirs = opt_move(state[1], B, C, work, accept, False)
                    queue.append((ours.after, tuple(theirs.after)))
                    if theirs.sent or ours.sent or queue[-1] not in graph[state]:
                        graph[state][queue[-1]] = {"cost": ours.sent, "time": theirs.sent}
    number = {state: index for index, state in enumerate(graph)}
    return {number[u]: {number[v]: arc for v, arc in graph[u].items()} for u in graph}


@settings(max_examples=15)
@given(policies(), st.integers(1, 2), st.integers(1, 2))
def test_digraphx_finds_the_inverse_as_its_least_cycle_ratio(policy, B, C):
    graph = product_graph(policy, B, 3, C)
    least, _ = MinCycleRatioSolver(graph).run(dict.fromkeys(graph, Fraction(0)), Fraction(100))
    assert ratio(policy, B=B, k=3, C=C).value == (1 / least if least else math.inf)


@given(policies(), SIZES)
def test_repeating_the_loop_attains_the_ratio_under_replay(policy, size):
    result = ratio(policy, **size)
    witness, room = result.to_json()["witness"], 2 * size["B"]
    arrivals = witness["prefix"] + witness["loop"] * 40
    ours, theirs = replay(arrivals, [policy, "opt"], B=size["B"], C=size["C"]).sent.values()
    if result.value == math.inf:
        assert ours <= room + sum(map(len, witness["prefix"])) < theirs
    else:
        assert theirs >= result.value * (ours - room - sum(map(len, witness["prefix"])))


@given(policies(), SIZES, st.integers(0, 9))
def test_no_random_input_beats_the_ratio_by_more_than_a_constant(policy, size, seed):
    value, dice = ratio(policy, **size).value, random.Random(seed)
    assume(value < math.inf)
    arrivals = [
        [dice.choice([1, 1, size["k"], 2]) for _ in range(dice.choice([0, 0, 1, 2, 4]))]
        for _ in range(200)
    ]
    ours, theirs = replay(arrivals, [policy, "opt"], B=size["B"], C=size["C"]).sent.values()
    assert theirs <= value * ours + 2 * size["B"]


def test_kernels_mean_the_same_in_the_interpreter_and_when_paused(monkeypatch):
    policy = assemble_policy("all", "head", 1, "lifo", 2)
    compiled = ratio(policy, B=2, k=3, shortcut=False)
    monkeypatch.setattr(product, "run", lambda kernel, *arguments: kernel(*arguments))
    assert ratio(policy, B=2, k=3, shortcut=False).witness == compiled.witness
    monkeypatch.setattr(product, "_FUEL", 1)
    assert ratio(policy, B=2, k=3).value == compiled.value

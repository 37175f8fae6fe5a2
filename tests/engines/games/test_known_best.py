"""The best ratios at small sizes, and the policies that attain them."""

import re
from fractions import Fraction
from functools import cache

import pytest
from attrs import evolve

import fifocheck
from fifocheck import InputError, Inputs
from fifocheck.engines.games import reach, synthesis
from tests.engines.games.plain_game import PlainGame

best = cache(fifocheck.best)
SIZES = [(2, 2), (2, 4), (2, 8), (3, 2), (3, 3), (4, 2)]
KNOWN = {
    "any": "3/2 2 2 4/3 3/2 5/4",
    "when-full": "3/2 2 5/2 4/3 5/3 7/5",
    "non-push-out": "2 3 14/3 9/5 7/3 9/5",
}


def measured(answer, **options):
    return fifocheck.ratio(answer.policy, B=answer.B, k=answer.k, shortcut=False, **options).value


@pytest.mark.parametrize("family", KNOWN)
def test_known_ratios(family):
    values = [best(B=B, k=k, family=family).value for B, k in SIZES]
    assert values == [Fraction(text) for text in KNOWN[family].split()]


@pytest.mark.parametrize("family", KNOWN)
@pytest.mark.parametrize(
    ("B", "works", "max_burst"),
    [(1, [1, 2, 3], None), (2, [1, 2, 3], None), (3, [1, 2], None), (2, [1, 4], 1), (2, [2, 3], 2)],
)
def test_a_plain_solution_of_the_game_agrees(family, B, works, max_burst):
    inputs = Inputs(works=works, max_burst=max_burst)
    value = best(B=B, k=works[-1], family=family, inputs=inputs).value
    game = PlainGame(family, B, works, max_burst)
    assert game.attains(value) and not game.attains(value - Fraction(1, 1000))


@pytest.mark.parametrize("family", KNOWN)
@pytest.mark.parametrize(
    ("B", "k", "max_burst", "extras"),
    [
        (2, 1, None, {"values": (1, 2, 5)}),
        (3, 1, None, {"ports": 2}),
        (2, 2, None, {"opt_B": 3, "opt_C": 2}),
        (2, 1, 2, {"values": (2, 3), "ports": 2, "opt_B": 1}),
        *(
            pytest.param(*row, marks=pytest.mark.slow)
            for row in [
                (4, 1, None, {"values": (1, 3)}),
                (3, 1, None, {"ports": 3}),
                (2, 2, None, {"values": (1, 3)}),
                (3, 2, None, {"opt_B": 2}),
                (1, 2, None, {"values": (1, 2), "ports": 2, "opt_B": 2, "opt_C": 2}),
            ]
        ),
    ],
)
def test_the_plain_solution_and_recheck_agree_in_other_settings(
    tmp_path, family, B, k, max_burst, extras
):
    inputs, path = Inputs(max_burst=max_burst), tmp_path / "best.json"
    answer = fifocheck.best(B=B, k=k, family=family, inputs=inputs, certificate=path, **extras)
    game = PlainGame(family, B, range(1, k + 1), max_burst, **extras)
    assert game.attains(answer.value) and not game.attains(answer.value - Fraction(1, 1000))
    assert fifocheck.recheck(path)


@pytest.mark.parametrize(
    ("B", "family", "extras", "ratio", "base"),
    [
        (2, "any", {"values": (1, 3)}, "9/7", "po-value"),
        (5, "any", {"values": (1, 4)}, "14/11", "po-value"),
        (5, "non-push-out", {"ports": 2}, "8/5", "dt"),
        (3, "when-full", {"ports": 2}, "4/3", "lqd"),
        (4, "when-full", {"ports": 2}, "6/5", "lqd"),
        (5, "when-full", {"ports": 2}, "4/3", "lqd"),
        (6, "when-full", {"ports": 2}, "5/4", "lqd"),
    ],
)
def test_known_ratios_with_values_and_ports(tmp_path, B, family, extras, ratio, base):
    answer = fifocheck.best(B=B, family=family, certificate=tmp_path / "c.json", **extras)
    assert (answer.value, answer.base) == (Fraction(ratio), base)
    assert dict(answer.built_ins)[base] == min(dict(answer.built_ins).values())
    assert fifocheck.recheck(tmp_path / "c.json")


def test_a_size_out_of_reach_gets_the_bounds_of_smaller_ones():
    answer = fifocheck.best(B=3, k=16, family="when-full")
    smaller = int(re.search(r"lower bound is from k=(\d+)", answer.reason)[1])
    assert 1 < answer.lower == best(B=3, k=smaller, family="when-full").value < answer.upper
    assert (answer.policy, answer.states) == (None, 0)


def test_bounds_that_meet_solve_a_size_out_of_reach(tmp_path, monkeypatch):
    monkeypatch.setattr(reach, "_QUICK_STEPS", 3e6)
    monkeypatch.setattr(reach, "_MOST_UNASKED", 3e6)
    answer = fifocheck.best(B=2, k=6, certificate=tmp_path / "c.json")
    assert (answer.value, answer.reason, answer.states) == (2, "", 0)
    assert fifocheck.recheck(tmp_path / "c.json")


def test_values_beyond_32_bits_are_declined():
    for value in (10**4, 10**30):
        answer = fifocheck.best(B=3, values=(1, value))
        assert answer.value is None and "smaller values" in answer.reason


def test_the_plain_solution_also_finds_that_po_is_beaten():
    answer, game = best(B=4, k=2, family="any"), PlainGame("any", 4, [1, 2])
    assert answer.value < dict(answer.built_ins)["po"]
    assert game.attains(answer.value) and not game.attains(answer.value - Fraction(1, 1000))


@pytest.mark.parametrize(("B", "k", "ratio"), [(4, 2, "4/3"), (6, 2, "9/7"), (2, 8, "2")])
def test_the_short_rule_beats_po(B, k, ratio):
    shed, po = (fifocheck.ratio(name, B=B, k=k, shortcut=False).value for name in ("po-shed", "po"))
    assert shed == Fraction(ratio) < po


def test_po_is_kept_where_it_is_optimal():
    assert best(B=3, k=2, family="any").rules == ()


def test_every_exception_is_needed_and_none_uses_memory():
    answer = best(B=3, k=3, family="any")
    assert 0 < len(answer.rules) < 15 and answer.policy.memory is None
    for rule in answer.rules:
        fewer = evolve(answer, rules=tuple(other for other in answer.rules if other != rule))
        assert measured(fewer) > answer.value


@pytest.mark.parametrize(
    ("family", "B", "k", "options"),
    [
        ("any", 3, 3, {}),
        ("any", 4, 2, {}),
        ("non-push-out", 3, 3, {"inputs": Inputs(max_burst=2)}),
        ("any", 3, 1, {"values": (1, 4), "ports": 2, "opt_B": 2}),
    ],
)
def test_the_long_policy_is_optimal_too(monkeypatch, family, B, k, options):
    short = fifocheck.best(B=B, k=k, family=family, **options)
    monkeypatch.setattr(synthesis, "_MOST_EFFORT", 0)
    long = fifocheck.best(B=B, k=k, family=family, **options)
    assert len(long.rules) > len(short.rules)
    assert measured(long, **options) == short.value


def test_the_witness_shows_po_doing_worse_on_one_input():
    answer = best(B=3, k=3, family="any")
    trace = answer.witness
    sent = {lane.name: sum(m.sent for m in lane.moves[trace.loop :]) for lane in trace.lanes}
    assert Fraction(sent["opt"], sent["po"]) == Fraction(5, 3)
    assert Fraction(sent["opt"], sent["best"]) <= answer.value


def test_other_functions_take_the_policy():
    policy = best(B=3, k=3, family="any").policy
    assert not fifocheck.verify("non-push-out", policy, B=3, k=3)
    sent = fifocheck.replay([[2, 1, 1], [1, 1]], [policy, "po"], B=3).sent
    assert sent == {"best": 4, "po": 3}


def test_a_restriction_on_the_buffer_is_followed():
    inputs = Inputs(where=lambda buffer, work: not buffer.full)
    assert fifocheck.best(B=2, k=3, inputs=inputs).value == 1


@pytest.mark.parametrize(
    ("options", "words"), [({"C": 2}, "one core"), ({"family": "all"}, "Choose"), ({"B": 0}, "B")]
)
def test_bad_arguments(options, words):
    with pytest.raises(InputError, match=words):
        fifocheck.best(**{"B": 2, "k": 2} | options)

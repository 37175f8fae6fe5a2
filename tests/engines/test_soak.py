"""A short stretch of `make soak`."""

from collections import Counter

import pytest

from tests.soak import outcome


@pytest.mark.parametrize(
    ("engine", "models", "least"),
    [("explore", 60, 60), ("settings", 16, 16), ("z3", 30, 26), ("random", 8, 2), ("any", 4, 3)],
)
def test_an_engine_decides_most_models_and_never_contradicts_the_plain_search(
    engine, models, least
):
    tally = Counter(outcome(engine, seed) for seed in range(models))
    assert tally["holds"] + tally["refuted"] + tally["vacuous"] >= least, tally
    assert tally["refuted"] >= least // 4, tally
    assert tally["holds"] >= (0 if engine == "random" else least // 4), tally


@pytest.mark.slow
def test_a_claim_that_differs_only_at_a_large_B_is_proved_only_if_true():
    assert {outcome("large", seed) for seed in range(12)} >= {"holds", "false and not proved"}

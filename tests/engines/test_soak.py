"""A short stretch of `make soak`."""

from collections import Counter

import pytest

from tests.soak import outcome


@pytest.mark.parametrize(
    ("engine", "models", "least"),
    [("explore", 60, 60), ("z3", 53, 50), ("random", 8, 2), ("any", 4, 4)],
)
def test_an_engine_decides_most_models_and_never_contradicts_the_plain_search(
    engine, models, least
):
    tally = Counter(outcome(engine, seed) for seed in range(models))
    assert tally["holds"] + tally["refuted"] + tally["vacuous"] >= least, tally
    assert tally["refuted"] >= least // 4, tally
    assert tally["holds"] >= (0 if engine == "random" else least // 4), tally

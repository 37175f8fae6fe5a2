"""Proved bounds against exact ratios, on generated policies. `tests/soak.py` runs these."""

import math
import random
from fractions import Fraction

from fifocheck import Inputs, competitive, models, ratio, verify
from tests import generated

INPUTS = [*[Inputs()] * 6, Inputs(max_burst=2), Inputs(works=[1, "k"])]


def any_question(dice):
    """Mostly a greedy policy, since few others have a finite ratio."""
    policy = generated.assemble_policy(
        dice.choice([*["all"] * 12, *generated.ADMISSIONS]),
        dice.choice(list(generated.VICTIMS)),
        dice.randint(-1, 2),
        dice.choice(["head", "head", "lazy"]),
        1,
    )
    size = {"k": dice.choice((2, 2, 3)), "C": dice.choice((1, 1, 1, 2))}
    return policy, size | {"inputs": dice.choice(INPUTS)}


def check_found(seed):
    policy, size = any_question(random.Random(seed))
    found = ratio(policy, B="any", **size, timeout=60)
    for B in (1, 2, 3, 5, *[9, 10] * (size["k"] == 2)):
        assert ratio(policy, B=B, **size, timeout=10).lower <= found.upper, (B, found)
    return "exact" if found.value else "unbounded" if found.upper == math.inf else "bounded"


def check_written(seed):
    """A listed potential, with a ratio that may be too low and a counter that may hide it."""
    dice = random.Random(seed)
    policy, size = any_question(dice)
    listed, B = dice.choice([models.npo_bound, models.lpo_bound]), dice.randint(1, 3)
    exact = ratio(policy, B=B, **size, shortcut=False).value
    claimed = Fraction(listed.bound.ratio(B, size["k"])) + Fraction(dice.randint(-3, 1), 2)
    rate = dice.choice((0, 0, 1, 9))
    prop = competitive(
        f"{listed.name}/{claimed}/{rate}",
        ratio=lambda B, k: claimed,
        potential=lambda state: listed.bound.potential(state) - state.memory,
        memory=0,
        remember=lambda step: step.memory + rate,
    )
    asked = dice.choice([{"B": "any"}, {"B": B, "engine": "z3"}, {"B": B, "depth": 12}])
    result = verify(prop, policy, **size, **asked, timeout=20)
    assert not result or exact <= claimed, (exact, result)
    assert bool(result.theorem) == bool(result)
    return result.verdict

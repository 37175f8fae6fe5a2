"""Competitive ratios, proved for every B and k."""

from fractions import Fraction

import pytest

from fifocheck import InputError, competitive, harmonic, verify
from fifocheck.models import lpo_bound, npo_bound, po_bound
from fifocheck.testing import assert_holds, assert_refuted
from tests.engines.prove.test_export import ask_cvc5, exported
from tests.engines.prove.test_loops import last
from tests.marks import slow


def with_ratio(prop, ratio):
    kept = {"memory": prop.memory, "remember": prop.remember, "helpers": prop.helpers}
    return competitive("other", ratio=ratio, potential=prop.bound.potential, **kept)


@pytest.mark.parametrize("policy", ["npo", slow("lpo"), slow("po")])
def test_cvc5_confirms_each_bound(policy, tmp_path):
    assert verify(f"{policy}-bound", policy, B="any", k="any", smt2=tmp_path)
    scripts = exported(tmp_path)
    assert set(map(ask_cvc5, scripts.values())) == {"unsat"}
    assert ask_cvc5(scripts["conclusion"].rpartition("(assert")[0] + "(check-sat)") == "sat"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prop", "policy", "B", "k"),
    [(po_bound, last, "any", "any"), (po_bound, "po", "any", 3), (lpo_bound, "lpo", 4, "any")],
)
def test_a_bound_is_proved_for_another_policy_or_with_one_number(prop, policy, B, k):
    assert_holds(prop, policy, B=B, k=k)


@pytest.mark.parametrize(
    ("prop", "policy", "more", "B"),
    [slow(po_bound, "po", 1, "any"), slow(lpo_bound, "lpo", 0, "any"), (lpo_bound, "lpo", 0, 4)],
)
def test_with_a_ratio_lower_by_one_the_potential_fails(prop, policy, more, B):
    assert_refuted(with_ratio(prop, lambda B, k: harmonic(k) + more), policy, B=B, k="any")


def counting(weight, count, ratio):
    """The potential for npo, and a multiple of a counter."""
    return competitive(
        "counting",
        ratio=ratio,
        potential=lambda state: npo_bound.bound.potential(state) + weight(state.memory),
        memory=0,
        remember=lambda step: count(step, step.memory),
    )


SIZES = [("any", "any"), slow(2, "any"), slow("any", 2)]


def in_halves(n):
    return min(0, Fraction(-9 * n, 2))


@pytest.mark.parametrize(("B", "k"), [*SIZES, slow(2, 2)])
@pytest.mark.parametrize("weight", [lambda n: -9 * n, slow(in_halves), slow(lambda n: -n * n)])
def test_a_potential_that_falls_for_ever_proves_nothing(weight, B, k):
    prop = counting(weight, lambda step, n: n + 1, lambda B, k: k)
    if (weight, B, k) == (in_halves, 2, 2):
        # With every packet written out, a fraction needs a number, which a counter never has.
        with pytest.raises(InputError, match="exact number"):
            verify(prop, "npo", B=B, k=k, engine="z3")
        return
    result = verify(prop, "npo", B=B, k=k, engine="z3")
    assert (result.verdict, "bounded below" in result.reason) == ("inconclusive", True)


@pytest.mark.parametrize(("B", "k"), SIZES)
def test_a_potential_may_add_a_counter_that_grows_for_ever(B, k):
    prop = counting(lambda n: n, lambda step, n: n + step.policy.sent, lambda B, k: k + 1)
    assert_holds(prop, "npo", B=B, k=k)


@pytest.mark.slow
def test_a_potential_may_subtract_a_counter_that_is_bounded():
    prop = counting(lambda n: -n, lambda step, n: min(n + 1, step.k), lambda B, k: k)
    assert_holds(prop, "npo", B="any", k="any")

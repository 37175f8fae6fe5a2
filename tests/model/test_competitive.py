from fractions import Fraction

import pytest
from attrs import evolve

import fifocheck
from fifocheck import InputError, Inputs, competitive, harmonic, models, verify
from fifocheck.models.bounds import npo_potential
from fifocheck.usercode.quoting import formula_of

SLACK = Fraction(1, 2)


def bound(ratio=lambda B, k: k, potential=npo_potential, **rest):
    return competitive("mine", ratio=ratio, potential=potential, **rest)


def test_harmonic_is_exact():
    for n in (*range(40), 1000):
        assert harmonic(n) == sum(Fraction(1, i) for i in range(1, n + 1))
    with pytest.raises(ValueError, match="0 or more"):
        harmonic(-1)
    with pytest.raises(TypeError):
        harmonic(2.0)


@pytest.mark.parametrize("name", ["npo", "lpo", "po"])
def test_each_listed_bound_holds_and_is_above_the_exact_ratio(name):
    prop = getattr(models, f"{name}_bound")
    for B, k in ((1, 4), (2, 2)):
        claimed = prop.bound.ratio(B, k)
        assert f"B={B}, k={k} and C=1" in (theorem := verify(prop, name, B=B, k=k).theorem)
        assert f", which is {claimed}." in theorem
        assert fifocheck.ratio(name, B=B, k=k).value <= claimed


def test_the_theorem_names_what_narrows_it():
    result = verify(bound(), "npo", B=2, k=2, inputs=Inputs(max_burst=1), opt_B=1)
    assert "at most 1 arrival a slot" in result.to_json()["theorem"]
    assert "opt-B=1" in result.theorem


def test_with_values_it_compares_gains():
    assert not verify(bound(), "npo", B=2, values=(1, 3))
    rivals = bound(lambda B, k: 3, lambda s: 3 * max(0, len(s.opt) - len(s.policy)))
    assert "value" in verify(rivals, "npo", B=2, values=(1, 3)).theorem


@pytest.mark.parametrize(
    ("prop", "words"),
    [
        (bound(potential=lambda state: 0), "is 3, which is not above 3"),
        (bound(ratio=lambda B, k: k - SLACK), "is 3, above 5/2"),
    ],
)
def test_a_failing_step_is_compared_with_the_exact_ratio(prop, words):
    result = verify(prop, "npo", B=2, k=3)
    assert (result.verdict, result.theorem) == ("refuted", "")
    assert words in result.notes[0]
    assert "refutes the potential, not the bound" in result.counterexample.broken


@pytest.mark.parametrize(
    "asked",
    [
        {"B": 1, "k": 2, "depth": 30},
        {"B": 1, "k": 2, "engine": "z3"},
        pytest.param({"B": "any", "k": "any"}, marks=pytest.mark.slow),
    ],
)
def test_a_potential_that_falls_for_ever_proves_nothing(asked):
    cheat = bound(lambda B, k: 0, lambda s: -s.memory, memory=0, remember=lambda s: s.memory + 1)
    result = verify(cheat, "npo", **asked)
    assert (result.verdict, result.theorem) == ("inconclusive", "")


@pytest.mark.parametrize(
    "prop", [bound(ratio=lambda B, k: k / 1), bound(potential=lambda s: len(s.opt) / 2)]
)
@pytest.mark.parametrize("engine", ["explore", "z3"])
def test_floats_are_refused(prop, engine):
    with pytest.raises(InputError, match=r"(?s)test_competitive.py.*Fraction\(a, b\)"):
        verify(prop, "npo", B=1, k=2, engine=engine)


def test_a_potential_never_sees_the_arrival():
    blind = bound(potential=lambda s: npo_potential(s) + 9 * (s.policy.arrival is not None))
    assert verify(blind, "npo", B=1, k=2)


@pytest.mark.parametrize(
    "change",
    [
        {"when": lambda step: step.arrival},
        {"claim": lambda step: True},
        {"remember": lambda step: None},
        {"adversary": models.enhanced_opt},
    ],
)
def test_a_changed_copy_claims_no_theorem(change):
    assert evolve(models.npo_bound, name="renamed").bound
    assert evolve(models.npo_bound, **change).bound is None


def spelled_out(size, work):
    """With its own names."""
    return min(size, fifocheck.harmonic(work)) + SLACK


def test_the_ratio_is_put_in_words_only_where_that_is_exact():
    first, second = (lambda B, k: Fraction(k + 1, 2)), (lambda B, k: 2 / SLACK * k)
    assert formula_of(first) == "(k + 1)/2"
    assert formula_of(second) == "2/(1/2) * k"
    _, late = (lambda B, k: k), (lambda B, k: k if B < 100 else 2 * k)
    assert formula_of(late) == "k if B < 100 else 2 * k"
    assert formula_of(spelled_out) == "min(B, H(k)) + 1/2"
    assert formula_of(lambda B, k: spelled_out(B, k)) is None
    assert formula_of(eval("lambda B, k: k")) is None

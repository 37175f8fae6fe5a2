"""Verdicts, state counts and lengths that SPIN or a separate implementation computed."""

import pytest

from fifocheck import InputError, verify


@pytest.mark.parametrize(("B", "k", "states"), [(3, 4, 39_909), (4, 6, 21_844_583)])
def test_lemma2_holds_for_lpo_with_as_many_states_as_spin_stores(B, k, states):
    result = verify("lemma2", "lpo", B=B, k=k, reduce=False)
    assert (result.verdict, result.states) == ("holds", states)


def test_lemma2_holds_for_po():
    assert verify("lemma2", "po", B=3, k=4).verdict == "holds"


@pytest.mark.parametrize(
    ("prop", "policy", "events"),
    [
        ("lemma2", "npo", 6),
        ("lemma2", "lpo-p", 7),
        ("lemma2-literal", "lpo", 8),
        ("occupancy-plain", "lpo", 7),
        ("non-push-out", "lpo", 5),
    ],
)
def test_shortest_counterexamples_have_their_known_lengths(prop, policy, events):
    assert len(verify(prop, policy, B=4, k=6).counterexample.events) == events


def test_the_literal_lemma_fails_on_its_known_input():
    trace = verify("lemma2-literal", B=4, k=6).counterexample
    assert trace.arrivals == [[1, 1, 1, 1, 2], [2]]
    assert trace.opt_accepts == [[False, False, False, False, True], [False]]


@pytest.mark.parametrize(
    "prop",
    ["claim1", "drain-gain", "uncongested-gain", "stays-full", "greedy", "work-conserving"],
)
def test_the_other_invariants_hold_for_lpo(prop):
    assert verify(prop, B=4, k=4).verdict == "holds"


@pytest.mark.parametrize(("B", "k"), [(1, 6), (4, 1)])
def test_lemma2_is_vacuous_with_one_place_or_one_kind_of_work(B, k):
    result = verify("work-reduction", B=B, k=k)
    assert result.verdict == "vacuous"
    assert not result


@pytest.mark.parametrize("prop", ["occupancy", "drain-gain", "uncongested-gain"])
def test_properties_of_drains_need_a_lazy_policy(prop):
    with pytest.raises(InputError, match="needs a lazy policy"):
        verify(prop, "po", B=2, k=2)

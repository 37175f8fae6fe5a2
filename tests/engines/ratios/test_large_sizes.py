"""The searches that take over where a product cannot be stored."""

import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fifocheck import Inputs, Policy, ratio, replay
from fifocheck.engines import ratios
from fifocheck.engines.ratios import few_works, pruned
from fifocheck.engines.ratios.automata import Automata
from fifocheck.engines.ratios.lasso import best_of, ratio_of
from fifocheck.engines.ratios.product import StoredProduct
from fifocheck.engines.ratios.pruned import PrunedProduct
from fifocheck.engines.ratios.witness import replay_lasso
from fifocheck.model.contest import Contest
from fifocheck.model.setting import Setting
from fifocheck.models import lpo, npo, opt, po, srpt
from fifocheck.support.budget import Budget
from fifocheck.support.machine import resident_memory
from tests.generated import policies

RESTRICTIONS = st.sampled_from([Inputs(), Inputs(), Inputs(max_burst=2), Inputs(works=[2, "k"])])


@pytest.fixture
def little_effort(monkeypatch):
    monkeypatch.setattr(ratios, "FULL_EFFORT", 30_000)


def worst(search, contest):
    automata = Automata(contest, Budget())
    product = search(automata.policy(), automata.rival(contest.against), Budget(), "")
    return best_of(*product.improving_loops(Fraction(0)))


@settings(max_examples=60)
@given(
    policies(),
    st.sampled_from([opt, srpt]) | policies(),
    st.integers(1, 3),
    st.integers(1, 2),
    RESTRICTIONS,
)
def test_pruning_loses_no_loop_against_any_rival(policy, rival, B, C, inputs):
    contest = Contest(policy, rival, Setting(B, 3, C, inputs))
    lasso = worst(PrunedProduct, contest)
    assert ratio_of(lasso) == ratio_of(worst(StoredProduct, contest))
    assert not lasso or replay_lasso(contest, lasso).loop == len(lasso.prefix)


def test_the_pruned_kernels_mean_the_same_in_the_interpreter(monkeypatch):
    contest = Contest(lpo, opt, Setting(2, 4))
    compiled = worst(PrunedProduct, contest)
    monkeypatch.setattr(pruned, "run", lambda kernel, *arguments: kernel(*arguments))
    assert (compiled, compiled.ratio) == (worst(PrunedProduct, contest), 2)


def test_a_product_too_large_for_the_memory_is_still_exact():
    result = ratio("po", B=6, k=6, max_memory=resident_memory() + 150 * 2**20)
    assert (result.value, "Keslassy" in result.assumes) == (Fraction(13, 7), True)


def test_a_certificate_that_cannot_fit_is_refused_with_the_remedy(tmp_path):
    limit, path = resident_memory() + 30 * 2**20, tmp_path / "po.json"
    result = ratio("po", B=5, k=6, max_memory=limit, certificate=path)
    assert (result.lower, result.upper, path.exists()) == (Fraction(13, 7), math.inf, False)
    assert "Leave out certificate=" in result.reason


@settings(max_examples=10)
@given(policies(), st.integers(3, 4))
def test_confirming_by_pruning_changes_neither_ratio_nor_input(policy, B):
    stored = ratio(policy, B=B, k=4)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_SLOW_PRODUCT", "_SMALL_PRODUCT", "_STATES_WORTH_EARLY_BOUND"):
            patch.setattr(ratios, name, 0)
        patch.setattr(ratios, "pruning_pays", lambda *_: True)
        confirmed = ratio(policy, B=B, k=4)
    assert (confirmed.value, confirmed.witness) == (stored.value, stored.witness)


@settings(max_examples=15)
@given(policies(), st.sampled_from([opt, po]), st.integers(1, 2), RESTRICTIONS)
def test_the_search_with_few_works_never_claims_more_than_the_ratio(policy, rival, C, inputs):
    contest = Contest(policy, rival, Setting(2, 3, C, inputs))
    search = few_works.FewWorksSearch(contest, Budget())
    search.search(few_works.FULL_EFFORT)
    replay_lasso(contest, search.lasso)
    assert search.lasso.ratio <= ratio(policy, against=rival, B=2, k=3, C=C, inputs=inputs).value


@pytest.mark.parametrize(("policy", "B"), [(po, 8), (lpo, 10), (po, 14)])
def test_a_size_that_does_not_fit_has_a_lower_bound_and_its_input(little_effort, policy, B):
    result = ratio(Policy("mine", policy.arrive, tick=policy.tick, lazy=True), B=B, k=B)
    assert (result.lower >= 2 - Fraction(2, B), result.upper) == (True, math.inf)
    prefix, loop = result.to_json()["witness"].values()
    short, long = (replay(prefix + loop * n, [policy, "srpt"], B=B).sent for n in (2, 4))
    assert (
        Fraction(long["srpt"] - short["srpt"], long[policy.name] - short[policy.name])
        >= result.lower
    )


def test_a_large_k_has_a_lower_bound_and_no_false_warning(little_effort, capsys):
    assert ratio(lpo, B=10, k=1000).lower >= Fraction(5, 3)
    assert "slowly" not in capsys.readouterr().err


def test_a_larger_k_does_not_weaken_the_lower_bound(monkeypatch):
    monkeypatch.setattr(few_works, "_MOST_SECONDS", 600)
    monkeypatch.setattr(ratios, "FULL_EFFORT", 300_000)
    assert ratio(lpo, B=6, k=1000).lower >= ratio(lpo, B=6, k=5).value == 2


def test_the_lower_bound_keeps_to_the_restrictions(little_effort):
    inputs = Inputs(max_burst=3, works=range(2, 20), where=lambda buffer, work: work != 19)
    result = ratio("npo", B=12, k=20, inputs=inputs)
    assert result.lower > 2
    assert max(map(len, result.witness.arrivals)) <= 3
    assert {work for slot in result.witness.arrivals for work in slot} <= set(range(2, 19))


def test_one_starving_input_settles_a_size_that_does_not_fit():
    picky = Policy("picky", lambda buffer, work: npo.arrive(buffer, work) if work < 9 else buffer)
    result = ratio(picky, B=12, k=12)
    assert (result.value, result.reason) == (math.inf, "")


def test_a_size_that_takes_minutes_is_tried_only_under_a_time_limit(monkeypatch):
    monkeypatch.setattr(ratios, "_MOST_STATES_UNASKED", 1_000)
    monkeypatch.setattr(ratios, "_STATES_WORTH_EARLY_BOUND", 1_000)
    monkeypatch.setattr(ratios, "FULL_EFFORT", 30_000)
    size = {"B": 5, "k": 6, "max_memory": resident_memory() + 30 * 2**20}
    unasked = ratio("po", **size)
    assert (unasked.lower > 1, unasked.value, "timeout=" in unasked.reason) == (True, None, True)
    assert ratio("po", **size, timeout=600).value == Fraction(13, 7)
    assert ratio("po", B=5, k=5).value == Fraction(11, 6), "its product can be stored"


def test_a_size_beyond_even_the_scout_is_declined():
    result = ratio("po", B=500, k=500)
    assert (result.lower, result.upper, "out of reach" in result.reason) == (0, math.inf, True)

"""The compiled search against a plain one: same verdict, same states, same counterexample."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fifocheck import Inputs, Policy, Property, verify
from fifocheck.engines.explore import explorer, product, sets
from fifocheck.models import lemma2, lemma2_literal, lpo, lpo_p, occupancy, po
from fifocheck.usercode.catalog import offered
from tests.generated import policies, properties
from tests.marks import slow
from tests.plain_search import search

PAIRS = [
    pytest.param(prop, policy, id=f"{prop.name}-{policy.name}")
    for prop in offered(Property, False)
    for policy in offered(Policy, False)
    if policy.lazy or not prop.adversary.needs_lazy
]


def agree(prop, policy, **size):
    expected = search(prop, policy, **size)
    for reduce in (False, True):
        result = verify(prop, policy, reduce=reduce, **size)
        assert not any("plain Python" in note for note in result.notes)
        assert result.verdict == expected.verdict
        if trace := result.counterexample:
            accepted = [move.accepted for move in trace.lanes[1].moves]
            assert tuple(zip(trace.events, accepted, strict=True)) == expected.run
        elif not reduce:
            assert result.states == expected.states


@pytest.mark.parametrize(("prop", "policy"), PAIRS)
def test_every_built_in_agrees(prop, policy):
    agree(prop, policy, B=2, k=3)
    agree(prop, policy, B=3, k=2, C=2)


@settings(max_examples=80)
@given(properties(), policies(), st.integers(1, 2), st.integers(1, 3), st.integers(1, 2))
def test_generated_policies_and_properties_agree(prop, policy, B, k, C):
    agree(prop, policy, B=B, k=k, C=C)


@given(properties(enhanced=True), policies(orders=["lazy"]), st.integers(1, 2))
def test_generated_properties_agree_against_enhanced_opt(prop, policy, C):
    agree(prop, policy, B=2, k=3, C=C)


@settings(max_examples=15)
@given(policies())
def test_lemma2_agrees_on_generated_policies(policy):
    agree(lemma2, policy, B=3, k=2)


def test_they_agree_when_opt_spans_several_words():
    agree(occupancy, lpo, B=3, k=4)
    agree(lemma2_literal, lpo, B=3, k=5)


@pytest.mark.slow
def test_they_agree_on_a_long_buffer():
    agree(lemma2, lpo, B=6, k=2, inputs=Inputs(max_burst=1))


@pytest.mark.parametrize(
    "inputs",
    [
        Inputs(max_burst=1),
        Inputs(max_burst=2, works=[1, "k"]),
        Inputs(works=[2]),
        Inputs(where=lambda buffer, work: not buffer.full or work >= max(buffer)),
    ],
)
@pytest.mark.parametrize("prop", [lemma2, lemma2_literal, occupancy])
def test_they_agree_under_restrictions(prop, inputs):
    agree(prop, lpo_p, B=2, k=4, inputs=inputs)


def test_kernels_mean_the_same_in_the_interpreter(monkeypatch):
    """The interpreter checks every index, which machine code does not."""
    from fifocheck.backend.native import hashmap, memo, pool
    from fifocheck.backend.tables import machine
    from fifocheck.engines.explore import levels, pieces

    for module in (product, levels, pieces, sets, pool, hashmap, memo, machine):
        monkeypatch.setattr(module, "run", lambda kernel, *arguments: kernel(*arguments))
    agree(lemma2, lpo, B=2, k=4)
    agree(lemma2_literal, lpo, B=2, k=8)


def test_pausing_every_few_events_changes_nothing(monkeypatch):
    monkeypatch.setattr(product, "_EFFORT", 1_000)
    agree(lemma2, lpo, B=2, k=4)
    agree(lemma2_literal, lpo, B=3, k=3)


@pytest.fixture
def no_glance(monkeypatch):
    """Tiny questions would otherwise all be settled level by level."""
    monkeypatch.setattr(explorer, "_GLANCE", -math.inf)


@pytest.mark.usefixtures("no_glance")
@given(properties(), policies(), st.integers(1, 2))
def test_collecting_garbage_at_every_chance_changes_nothing(prop, policy, C):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sets, "is_due_for_collection", lambda *_: True)
        patch.setattr(sets, "_STEP", 2)
        agree(prop, policy, B=2, k=3, C=C)


def test_a_term_is_harmless_on_moves_that_its_guard_keeps_out():
    def claim(step):
        held = sum(step.opt.after)
        return held == 0 or 12 // held + 12 % held <= 12 + len(step.policy.after)

    agree(Property("divides", claim), lpo, B=3, k=3)


@pytest.mark.parametrize("k", [3, slow(4)])
def test_they_agree_when_memory_holds_opts_whole_buffer(k):
    def remember(step):
        return tuple(step.opt.after) if step.policy.sent else step.memory

    prop = Property("copy", lambda step: sum(step.memory) <= 9, memory=(), remember=remember)
    agree(prop, lpo, B=3, k=k)


MIXES = {
    "compare": lambda ours, theirs: (ours < theirs) + (ours == theirs) - (ours != theirs + 1),
    "logic": lambda ours, theirs: ((ours <= theirs) & (theirs <= 3)) | (ours > 2 * theirs),
    "arithmetic": lambda ours, theirs: (ours * theirs - min(ours, theirs)) % 3,
    "divide": lambda ours, theirs: 4 // (theirs - ours) if theirs > ours else 0,
}


@pytest.mark.parametrize("mix", MIXES)
def test_they_agree_when_a_property_mixes_the_packets_of_both_sides(mix):
    def score(step):
        return sum(map(MIXES[mix], step.policy.after, step.opt.after))

    def remember(step):
        return step.tick and score(step) == 2

    prop = Property("mixed", lambda step: True, memory=False, remember=remember)
    agree(prop, po, B=3, k=4)

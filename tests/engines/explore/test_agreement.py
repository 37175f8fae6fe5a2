"""The compiled search against a plain one: same verdict, same states, same counterexample."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fifocheck import Inputs, Policy, Property, at_most, verify
from fifocheck.backend.native.threads import Threads
from fifocheck.engines import explore
from fifocheck.engines.explore import product, sets
from fifocheck.models import lemma2, lemma2_literal, lpo, lpo_p, lqd, occupancy, po, po_value
from fifocheck.usercode.catalog import offered
from tests.generated import policies, properties
from tests.marks import slow
from tests.plain_search import search


def marks(prop, policy):
    """A bound is tried at once on its own policy alone, and the switches' policies on lemma2."""
    if prop.bound:
        quick = prop.name == f"{policy.name}-bound"
    else:
        quick = prop is lemma2 or not policy.arrive.__module__.endswith("switch_policies")
    return () if quick else pytest.mark.slow


PAIRS = [
    pytest.param(prop, policy, id=f"{prop.name}-{policy.name}", marks=marks(prop, policy))
    for prop in offered(Property, False)
    for policy in offered(Policy, False)
    if policy.lazy or not prop.adversary.needs_lazy
]


def agree(prop, policy, jobs=None, **size):
    expected = search(prop, policy, **size)
    for reduce in (False, True):
        result = verify(prop, policy, reduce=reduce, jobs=jobs, **size)
        assert not any("plain Python" in note for note in result.notes)
        assert result.verdict == expected.verdict
        if trace := result.counterexample:
            accepted = [move.accepted for move in trace.lanes[1].moves]
            assert tuple(zip(trace.events, accepted, strict=True)) == expected.run
            assert not trace.packets or all(
                ours == theirs or not ours.work
                for ours, theirs in zip(trace.packets, expected.packets, strict=True)
            )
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
    from fifocheck.backend.native import hashmap, pool
    from fifocheck.backend.tables import machine
    from fifocheck.engines.explore import pieces

    for module in (product, pieces, sets, pool, hashmap, machine):
        monkeypatch.setattr(module, "run", lambda kernel, *arguments: kernel(*arguments))
    agree(lemma2, lpo, B=2, k=4)
    agree(lemma2_literal, lpo, B=2, k=8)


def test_pausing_every_few_events_changes_nothing(monkeypatch):
    monkeypatch.setattr(product, "_FUEL", 1_000)
    agree(lemma2, lpo, B=2, k=4)
    agree(lemma2_literal, lpo, B=3, k=3)


def with_threads(patch):
    """Tiny questions would otherwise be settled level by level, on one thread."""
    patch.setattr(explore, "_GLANCE", -1_000)
    patch.setattr(explore, "_PAIRS_FOR_A_THREAD", 0.01)


@settings(max_examples=15)
@given(properties(), policies(), st.integers(1, 2), st.integers(1, 3))
def test_threads_pauses_and_collections_at_every_chance_change_nothing(prop, policy, C, jobs):
    with pytest.MonkeyPatch.context() as patch:
        with_threads(patch)
        patch.setattr(product, "_FUEL", 10_000)
        patch.setattr(sets.Store, "_is_due_for_collection", lambda _: True)
        patch.setattr(sets, "_STEP", 2)
        agree(prop, policy, B=2, k=4, C=C, jobs=jobs)


@pytest.mark.parametrize("prop", [lemma2, lemma2_literal, occupancy])
def test_every_number_of_threads_gives_the_same_answer(prop, monkeypatch):
    used = set()
    monkeypatch.setattr(explore, "_PAIRS_FOR_A_THREAD", 1)
    monkeypatch.setattr(product, "Threads", lambda count: used.add(count) or Threads(count))
    results = [verify(prop, B=4, k=4, engine="explore", jobs=jobs) for jobs in (1, 2, 5)]
    answers = [(r.verdict, r.states, r.evidence, r.counterexample) for r in results]
    assert answers == answers[:1] * 3
    assert used == {1, 2, 5}


def test_a_violation_nearer_than_an_error_is_what_every_order_reports(monkeypatch):
    def claim(step):
        return 1 // (6 - sum(step.policy.after)) >= 0 and step.opt.after != (1, 1)

    with_threads(monkeypatch)
    for jobs in (1, 2, 3):
        assert verify(Property("p", claim), po, B=3, k=2, jobs=jobs).verdict == "refuted"


def weighed(buffer):
    return sum(packet.value * (1 + packet.port) + packet.work for packet in buffer.packets)


def queued(step):
    return len(step.opt.after.queues[step.port]) - len(step.policy.after.queues[step.port])


LABELLED = [
    Property(
        "weight", lambda step: at_most(weighed(step.opt.after), weighed(step.policy.after) + 6)
    ),
    Property("queue", lambda step: queued(step) < 2, when=lambda step: step.arrival),
    Property("worth", lambda step: step.opt.accepted <= step.policy.accepted + (step.value < 3)),
    Property(
        "lead",
        lambda step: at_most(step.memory, 9),
        memory=0,
        remember=lambda step: min(9, max(0, step.memory + step.opt.gain - 2 * step.policy.gain)),
    ),
]
SETTINGS = [
    {"k": 2, "values": (1, 3)},
    slow({"k": 1, "ports": 3}),
    slow({"k": 2, "opt_B": 3}),
    {"k": 3, "opt_B": 1, "opt_C": 2},
    {"k": 1, "values": (2, 3), "ports": 2, "opt_B": 3, "opt_C": 2},
    slow({"k": 2, "C": 2, "values": (1, 3), "ports": 2, "opt_C": 1}),
]


@pytest.mark.parametrize("setting", SETTINGS)
def test_they_agree_with_values_ports_and_an_opt_of_its_own_size(setting):
    for prop, policy in zip(LABELLED, (lpo, lqd, po_value, po), strict=True):
        agree(prop, policy, B=2, **setting)
    agree(occupancy, lpo, B=2, **setting)


def test_they_agree_on_a_counter_that_takes_hundreds_of_sweeps():
    def remember(step):
        return (step.memory + step.opt.sent) % 400

    agree(Property("slow", lambda step: True, memory=0, remember=remember), po, B=1, k=2)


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

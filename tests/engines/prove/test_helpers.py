import pytest
from attrs import evolve

from fifocheck import Policy, Property, verify
from fifocheck.models import lemma2, lemma2_literal, npo

# False, but only after more events than any search or sample run here has.
LATE = Property(
    "late", lambda step: step.memory < 5000, memory=0, remember=lambda step: step.memory + 1
)


def keeps_pace(state):
    place, bound = state.memory
    if not 0 < place <= len(state.opt):
        return place == 0
    return state.policy.full and sum(state.policy) - state.opt[place - 1] <= bound


@pytest.mark.parametrize("B", [3, "any"])
def test_a_helper_is_used_before_any_guess(B):
    result = verify(evolve(lemma2, helpers=[keeps_pace]), "po", B=B, k="any")
    assert result.verdict == "holds"
    assert ["keeps_pace" in text for text in result.invariants] == [True]


def test_a_helper_that_samples_cannot_refute_is_still_not_assumed():
    def stays_small(state):
        return state.memory < 4000

    result = verify(evolve(LATE, helpers=[stays_small]), npo, B=1, k="any", engine="z3")
    assert result.verdict == "inconclusive"
    assert "up to depth 9 (the default depth)" in result.reason
    assert any("stays_small" in note and "not inductive" in note for note in result.notes)


def test_a_false_helper_does_not_hide_a_counterexample():
    prop = evolve(lemma2_literal, helpers=[lambda state: False, keeps_pace])
    assert verify(prop, B=2, k="any").verdict == "refuted"


def test_a_false_helper_is_named_even_if_the_proof_needs_none():
    def opt_is_empty(state):
        return not state.opt

    result = verify(evolve(lemma2, helpers=[opt_is_empty, keeps_pace]), B=2, k="any")
    assert "with 1 helper" in result.covered
    assert any("opt_is_empty" in note and "false" in note for note in result.notes)


def test_a_missing_helper_shows_the_state_that_breaks_induction():
    even = Property(
        "even", lambda step: step.memory != 7, memory=0, remember=lambda step: step.memory + 2
    )
    result = verify(even, npo, B=1, k="any", depth=4, engine="z3")
    assert result.verdict == "inconclusive"
    assert "up to depth 4." in result.reason
    assert "possibly unreachable: the policy holds [" in result.notes[0]
    assert "property's memory is 7" in result.notes[0]


def test_a_premise_met_too_late_to_find_is_neither_holds_nor_vacuous():
    prop = evolve(LATE, claim=lambda step: True, when=lambda step: step.memory == 5000)
    result = verify(prop, npo, B=1, k="any", engine="z3")
    assert result.verdict == "inconclusive"
    assert "may be vacuous" in result.reason


def test_the_solver_finds_a_witness_that_samples_miss():
    prop = Property("rare", lambda step: True, when=lambda step: sum(step.opt.before) == 1234)
    result = verify(prop, npo, B=1, k="any", engine="z3")
    assert result.verdict == "holds"
    assert "k=1234" in result.evidence


def test_a_late_illegal_move_prevents_a_proof():
    def arrive(buffer, work):
        return buffer.drop(9) if buffer.memory == 5000 else buffer.remember(buffer.memory + 1)

    result = verify("non-push-out", Policy("late", arrive, memory=0), B=1, k="any", engine="z3")
    assert result.verdict == "inconclusive"
    assert "test_helpers.py" in result.notes[0]

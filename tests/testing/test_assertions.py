import math
import subprocess
import sys
from fractions import Fraction

import pytest

import fifocheck
from fifocheck import InputError, Inputs, Policy, Property, testing
from fifocheck.formats.reports.slots import slot_table
from fifocheck.testing import assert_holds, assert_ratio, assert_refuted, assert_run

ARRIVALS = [[1, 1, 1, 1, 2], [2]]
ACCEPTS = [[False, False, False, False, True], [False]]


def test_the_expected_verdict_passes_and_is_returned():
    assert assert_holds("lemma2", "lpo", B=2, k=3).verdict == "holds"
    assert assert_refuted("lemma2", "npo", B=2, k=3).counterexample


def test_a_failure_prints_the_table():
    trace = fifocheck.verify("lemma2", "npo", B=2, k=3).counterexample
    with pytest.raises(AssertionError) as failure:
        assert_holds("lemma2", "npo", B=2, k=3)
    assert slot_table(trace) in str(failure.value)


def test_a_property_that_holds_is_not_refuted():
    with pytest.raises(AssertionError, match="HOLDS"):
        assert_refuted("lemma2", B=2, k=3)


@pytest.mark.parametrize("assertion", [assert_holds, assert_refuted])
def test_vacuous_and_inconclusive_fail(assertion):
    with pytest.raises(AssertionError, match="VACUOUS"):
        assertion("lemma2", B=1, k=3)
    with pytest.raises(AssertionError, match="INCONCLUSIVE"):
        assertion("lemma2", B=3, k=3, depth=2)


@pytest.mark.parametrize("value", ["7/5", Fraction(7, 5), 1.4])
def test_a_ratio_may_be_written_in_any_exact_form(value):
    assert assert_ratio("po", value, B=4, k=2).value == Fraction(7, 5)


def test_a_ratio_must_meet_the_value_or_the_bound():
    assert_ratio("npo", at_most=2, B=2, k=2)
    assert_ratio(Policy("shut", lambda buffer, work: buffer), math.inf, B=1, k=1)
    with pytest.raises(AssertionError, match=r"(?s)ratio of 3, got 2.*Loop"):
        assert_ratio("npo", 3, B=2, k=2)
    with pytest.raises(AssertionError, match="at most 3/2, got 2"):
        assert_ratio("npo", at_most="3/2", B=2, k=2)


def test_a_ratio_with_only_bounds_fails_even_below_the_limit(monkeypatch):
    bounds = fifocheck.Ratio(
        policy="po", against="opt", B=9, k=9, C=1, lower=Fraction(1), upper=Fraction(2)
    )
    monkeypatch.setattr(testing, "ratio", lambda *_, **__: bounds)
    with pytest.raises(AssertionError, match="only bounds"):
        assert_ratio("po", at_most=3, B=9, k=9)


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ({}, "either a value or at_most"),
        ({"value": 2, "at_most": 2}, "either a value or at_most"),
        ({"value": 5 / 3}, "not exact"),
        ({"value": "x"}, "Cannot read the ratio"),
    ],
)
def test_an_unclear_ratio_is_bad_input(wanted, message):
    with pytest.raises(InputError, match=message):
        assert_ratio("po", **wanted, B=2, k=2)


def test_a_run_is_checked_under_every_free_choice_unless_they_are_fixed():
    for choices in (None, [5]):
        with pytest.raises(AssertionError, match="total work = 4 and W − M = 3"):
            assert_run("lemma2-literal", "lpo", ARRIVALS, ACCEPTS, B=4, choices=choices)
    assert assert_run("lemma2-literal", "lpo", ARRIVALS, ACCEPTS, B=4, choices=[]).violation is None
    assert assert_run("lemma2", "lpo", ARRIVALS, ACCEPTS, B=4).arrivals == ARRIVALS


def test_a_run_leaves_out_forbidden_arrivals():
    inputs = Inputs(max_burst=2, works=[1, 5, "k"], where=lambda buffer, work: work not in buffer)
    trace = assert_run("greedy", "po", [[1, 2, 1, 9, 5]], [[True] * 5], B=4, inputs=inputs)
    assert trace.arrivals == [[1, 9]]


@pytest.mark.parametrize(
    ("arrivals", "accepts"), [([[1]], [[]]), ([[1]], []), ([1], [True]), ([[0]], [[True]])]
)
def test_a_misshapen_run_is_bad_input(arrivals, accepts):
    with pytest.raises(InputError):
        assert_run("greedy", "po", arrivals, accepts, B=2)


def test_free_choices_cannot_multiply_without_end(monkeypatch):
    monkeypatch.setattr(testing, "_MOST_MEMORIES", 50)
    prop = Property("log", lambda _: True, memory=(), remember=lambda s: (*s.memory, s.choice))
    with pytest.raises(InputError, match="choices="):
        assert_run(prop, "po", [[]] * 9, [[]] * 9, B=2)


def test_the_assertions_work_under_dash_O_and_without_hypothesis():
    script = (
        "import sys; from fifocheck.testing import assert_holds\n"
        "print('hypothesis' in sys.modules)\n"
        "assert_holds('non-push-out', B=1, k=2, engine='random')"
    )
    run = subprocess.run([sys.executable, "-O", "-c", script], capture_output=True, text=True)
    assert run.stdout == "False\n"
    assert "AssertionError" in run.stderr

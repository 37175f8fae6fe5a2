import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from fifocheck import Inputs
from fifocheck.testing import arrival_sequences, assert_run, opt_choices
from tests.marks import slow


@given(arrival_sequences(B=9, k=7, inputs=Inputs(max_burst=3, works=[2, "k"])), st.data())
def test_runs_keep_to_the_restrictions_and_choices_match_them(arrivals, data):
    assert all(len(slot) <= 3 and set(slot) <= {2, 7} for slot in arrivals)
    assert list(map(len, data.draw(opt_choices(arrivals)))) == list(map(len, arrivals))


@given(arrival_sequences(B=6, k=6), st.data())
def test_a_true_property_passes_on_every_run(arrivals, data):
    assert_run("lemma2", "lpo", arrivals, data.draw(opt_choices(arrivals)), B=6)


def failing_runs(prop, policy, size, phases):
    failures = []

    @settings(max_examples=2000, phases=phases)
    @given(arrival_sequences(B=size, k=size), st.data())
    def users_test(arrivals, data):
        accepts = data.draw(opt_choices(arrivals))
        try:
            assert_run(prop, policy, arrivals, accepts, B=size)
        except AssertionError:
            failures.append(arrivals)
            raise

    with pytest.raises(AssertionError, match="BROKEN"):
        users_test()
    return failures


@pytest.mark.parametrize(("prop", "policy"), [("lemma2-literal", "lpo"), slow("lemma2", "lpo-p")])
def test_the_strategies_find_the_hard_examples_at_forty(prop, policy):
    assert failing_runs(prop, policy, 40, [Phase.generate])


def test_a_failure_shrinks():
    last = failing_runs("non-push-out", "po", 4, [Phase.generate, Phase.shrink])[-1]
    assert sum(map(len, last)) <= 6


@given(arrival_sequences(B=3, values=(2, 7), ports=2), st.data())
def test_runs_with_values_and_ports_keep_to_them(arrivals, data):
    assert all(p.value in (2, 7) and p.port in (0, 1) for slot in arrivals for p in slot)
    accepts = data.draw(opt_choices(arrivals))
    trace = assert_run("greedy", "lqd", arrivals, accepts, B=3, values=(2, 7), ports=2, opt_B=2)
    assert (trace.arrivals, trace.opt_B) == (arrivals, 2)

"""What researchers pass from a notebook."""

import numpy as np
import pytest

import fifocheck
from fifocheck import InputError, Property

ASK = [
    lambda **given: fifocheck.verify("greedy", **given),
    lambda **given: fifocheck.ratio("po", **given),
    lambda **given: fifocheck.best(**given),
]


@pytest.mark.parametrize("ask", ASK)
def test_a_size_may_come_from_numpy(ask):
    answer = ask(B=np.int64(2), k=np.int32(3))
    assert [(size, type(size)) for size in (answer.B, answer.k)] == [(2, int), (3, int)]


@pytest.mark.parametrize("ask", ASK)
def test_inputs_of_another_kind_are_refused(ask):
    with pytest.raises(InputError, match="must be an Inputs"):
        ask(B=2, k=2, inputs={"max_burst": 1})


def test_a_counterexample_can_be_replayed_as_it_is():
    trace = fifocheck.verify("non-push-out", B=2, k=2).counterexample
    assert fifocheck.replay(trace, "po", B=np.int64(2)).sent == {"po": 2}


@pytest.mark.parametrize("B", [2, "any"])
def test_a_claim_may_compare_a_buffer_with_a_list(B):
    never = Property("never", lambda step: step.policy.after != [1, 2])
    assert fifocheck.verify(never, "po", B=B, k=3).counterexample.arrivals == [[1, 2]]

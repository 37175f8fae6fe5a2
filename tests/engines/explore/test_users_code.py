"""Code that is faulty, or that tracing could get wrong, must never earn a wrong "holds"."""

import enum
import functools
import itertools

import pytest
from attrs import evolve

from fifocheck import Buffer, InputError, Policy, Property, at_most, verify
from fifocheck.models import lemma2, lpo, non_push_out, npo, po
from tests.plain_search import search


def guarded(test):
    """Pushes out the tail when `test` allows, and so breaks non-push-out."""

    def arrive(buffer, work):
        if not buffer.full:
            return buffer.accept(work)
        return buffer.drop(-1).accept(work) if test(buffer, work) else buffer

    return Policy("guarded", arrive)


@functools.cache
def doubled(work):
    return 2 * work


THREE = 3
TRICKS = {
    "type": lambda buffer, work: type(work) is int and work == 3,
    "is": lambda buffer, work: work is THREE,
    "is-true": lambda buffer, work: (work == 3) is True,
    "cache": lambda buffer, work: doubled(work) + doubled(buffer[0]) == 12,
    "float": lambda buffer, work: work / buffer[0] > 2.5,
    "dict": lambda buffer, work: {3: True}.get(work),
    "text": lambda buffer, work: str(list(buffer)) == "[3, 2]",
    "huge": lambda buffer, work: work * 2**40 > 2**41,
    "bits": lambda buffer, work: (1 << work) & 8,
}


@pytest.mark.parametrize("trick", TRICKS)
def test_a_policy_that_resists_tracing_is_still_caught(trick):
    policy = guarded(TRICKS[trick])
    trace = verify(non_push_out, policy, B=2, k=3).counterexample
    assert list(trace.events) == [work for work, _ in search(non_push_out, policy, 2, 3).run]


@pytest.mark.parametrize("trick", TRICKS)
def test_a_property_that_resists_tracing_is_still_refuted(trick):
    prop = Property(
        "tricky",
        lambda step: not TRICKS[trick](step.opt.before, step.work),
        when=lambda step: step.arrival and step.opt.before.full,
    )
    trace = verify(prop, po, B=2, k=3).counterexample
    assert list(trace.events) == [work for work, _ in search(prop, po, 2, 3).run]


def test_a_property_that_prints_its_step_runs_in_plain_python_and_says_so():
    def claim(step):
        repr(step)
        return lemma2.claim(step)

    slow, fast = (verify(prop, B=2, k=3) for prop in (evolve(lemma2, claim=claim), lemma2))
    assert (slow.verdict, slow.states, slow.evidence) == ("holds", fast.states, fast.evidence)
    assert "plain Python" in slow.notes[0]


def test_enums_and_sets_can_be_memory_without_losing_speed():
    class Mode(enum.Enum):
        CALM, BUSY = 1, 2

    def remember(step):
        return Mode.BUSY if step.opt.after.full else Mode.CALM, step.memory[1] | {step.work}

    prop = Property("sets", lambda step: True, memory=(Mode.CALM, frozenset()), remember=remember)
    result = verify(prop, po, B=2, k=2)
    assert (result.states, result.notes) == (search(prop, po, 2, 2).states, ())


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (Policy("p", lambda buffer, work: buffer.accept(work // (3 - work))), "invented a packet"),
        (Policy("p", lambda buffer, work: [][work]), "raised IndexError"),
        (Policy("p", lambda buffer, work: None), "returned None"),
        (Policy("p", lambda buffer, work: buffer.accept(work)), "overfilled"),
        (Policy("p", lambda buffer, work: Buffer((work,), 2)), "built itself"),
        (evolve(npo, tick=lambda buffer, cores: buffer.serve(*range(len(buffer)))), "2 cycles"),
        (evolve(npo, tick=lambda buffer, cores: buffer.mark()), "lazy=True"),
        (evolve(npo, tick=lambda buffer, cores: buffer.remember([])), "mutable"),
    ],
)
def test_a_faulty_policy_is_blamed_by_line_buffer_and_event(policy, words):
    with pytest.raises(InputError, match=rf"test_users_code.py:\d+: .*{words}") as caught:
        verify(lemma2, policy, B=2, k=3)
    assert "Buffer([" in str(caught.value)
    assert "at a tick" in str(caught.value) or "at an arrival of work" in str(caught.value)


def test_a_fault_on_a_rare_path_is_found():
    policy = guarded(lambda buffer, work: 1 // (sum(buffer) + work - 16) > 5)
    with pytest.raises(InputError, match=r"ZeroDivisionError(.|\n)*Buffer\(\[4, 4, 4\]"):
        verify(lemma2, policy, B=3, k=4)


def test_a_claim_that_forgets_to_return_is_an_error():
    with pytest.raises(InputError, match="returned None"):
        verify(Property("p", lambda step: None), B=2, k=2)


def test_a_policy_that_changes_its_mind_is_refused():
    counter = itertools.count()
    with pytest.raises(InputError, match="two different answers"):
        verify("work-conserving", guarded(lambda buffer, work: next(counter) % 2), B=3, k=3)


def test_a_bound_that_is_one_too_tight_is_refuted():
    def claim(step):
        return at_most(sum(step.policy.after), step.memory.bound - 1)

    assert verify(evolve(lemma2, claim=claim), lpo, B=3, k=4).verdict == "refuted"


def test_a_violation_hundreds_of_events_deep_is_found():
    prop = Property(
        "patient",
        lambda step: at_most(step.memory, 299),
        memory=0,
        remember=lambda step: step.memory + step.opt.sent,
    )
    assert len(verify(prop, B=1, k=1).counterexample.events) == 601

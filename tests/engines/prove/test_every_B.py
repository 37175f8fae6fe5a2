from typing import NamedTuple

import pytest
from attrs import evolve

from fifocheck import InputError, Inputs, Policy, Property, at_most, verify
from fifocheck.engines.choice import refuting
from fifocheck.engines.prove import Hints, prove_at_any_length
from fifocheck.engines.prove.core.sampling import Samples
from fifocheck.engines.prove.unbounded import tracer
from fifocheck.engines.prove.unbounded.system import OpenSystem
from fifocheck.model.question import ask
from fifocheck.models import greedy, lemma2, npo, po
from fifocheck.support.budget import Budget
from fifocheck.testing import assert_holds, assert_refuted
from tests.marks import slow
from tests.plain_search import search


# The audit's tests prove the lemma and the Claim for lpo.
@pytest.mark.parametrize(
    ("name", "policy"),
    [slow("stays-full", "lpo"), ("greedy", "lpo"), ("work-conserving", "lpo"), ("lemma2", "po")],
)
def test_the_papers_statements_are_proved_outright(name, policy):
    result = assert_holds(name, policy, B="any", k="any")
    assert "every B, C=1 and every k" in result.covered
    assert " at B=" in result.evidence
    assert len(result.invariants) <= 5


class Apart(NamedTuple):
    largest: int = 0
    total: int = 0
    spot: int = 0


def watch_apart(step):
    ours, spot = step.policy.before, step.opt.follow(step.memory.spot)
    if step.policy.sent or (step.memory.spot and not spot):
        return Apart()
    if spot:
        return step.memory._replace(spot=spot)
    if step.choice and step.opt.accepted and ours.full:
        return Apart(max(ours), sum(ours), step.opt.landed)
    return Apart()


def test_the_lemma_with_another_memory_is_proved_in_its_own_names():
    prop = Property(
        "apart",
        lambda step: at_most(sum(step.policy.after), step.memory.total - step.memory.largest),
        when=lambda step: step.memory.spot == 1 and step.opt.sent and not step.policy.sent,
        memory=Apart(),
        remember=watch_apart,
    )
    invariants = " ".join(assert_holds(prop, B="any", k="any").invariants)
    assert all(name in invariants for name in ("memory.total", "memory.largest", "opt[memory.spot"))


def test_a_counter_that_rises_as_work_falls_is_bounded():
    def wait(step):
        return 0 if step.policy.sent or not step.policy.after else step.memory + step.tick

    prop = Property("wait", lambda step: step.memory < 3, memory=0, remember=wait)
    assert "memory + policy[0] ≤ 3" in assert_holds(prop, npo, B="any", k=3).invariants


def test_a_place_may_be_stale_while_a_flag_is_off():
    def remember(step):
        on, place = step.memory
        if on:
            return (True, place - step.opt.sent) if place >= step.opt.sent else (False, place + 9)
        return (True, len(step.opt.before)) if step.choice and step.opt.accepted else step.memory

    prop = Property("stale", lambda step: True, memory=(False, 0), remember=remember)
    question, budget = ask(prop, npo, "any", "any"), Budget()
    system = OpenSystem(question, budget, Samples(question, [2, 3], budget).states)
    assert "opt[memory[1]]" in system.measures


def test_the_command_gives_the_size_and_the_invariants_in_json(cli):
    answer = cli("verify", "stays-full", "--policy", "po", "--B", "any", "--k", 3, "--json").json
    assert (answer["verdict"], answer["B"], answer["k"]) == ("holds", "any", 3)
    assert answer["invariants"] == ["if memory, then B ≤ len(policy)"]


@pytest.mark.parametrize("k", ["any", 3, 1000])
def test_a_false_claim_is_refuted_at_the_smallest_B(k):
    few = Property("few", lambda step: len(step.opt.after) - len(step.policy.after) < 2)
    answer = assert_refuted(few, npo, B="any", k=k).to_json()
    assert answer["B"] == "any"
    assert answer["counterexample"]["B"] == next(B for B in (1, 2, 3) if search(few, npo, B, 3).run)


@pytest.mark.parametrize(
    ("wrong", "B"),
    [
        (lambda buffer: buffer.capacity == 30, 30),
        slow(lambda buffer: len(buffer) == 29, 30),
        (lambda buffer: buffer.capacity * 3 == 90 and len(buffer) > 3, 30),
        slow(lambda buffer: len(buffer) > 150, 152),
    ],
)
def test_a_policy_that_goes_wrong_only_at_a_large_B_is_refuted_there(monkeypatch, wrong, B):
    # The searches at small sizes have nothing to find. The test after this one runs them.
    monkeypatch.setattr(refuting, "_ALWAYS_EXPLORED", 1)
    monkeypatch.setattr(refuting, "_SOLVED", 0)
    monkeypatch.setattr(refuting, "_SAMPLED", (16,))
    policy = Policy(
        "odd", lambda buffer, work: buffer if wrong(buffer) else npo.arrive(buffer, work)
    )
    assert assert_refuted("greedy", policy, B="any", k="any").counterexample.B == B


def test_a_fault_beyond_every_search_is_never_holds():
    def arrive(buffer, work):
        return buffer.drop(len(buffer)) if buffer.capacity == 10**7 else npo.arrive(buffer, work)

    result = verify("non-push-out", Policy("late", arrive), B="any", k=2)
    assert result.verdict == "inconclusive"
    assert any("B = 10000000" in note and "test_every_B.py" in note for note in result.notes)


class Seen:
    def __init__(self, work):
        self.work = work


@pytest.mark.parametrize("make", [Seen, lambda work: lambda: work])
def test_a_memory_that_could_hide_a_symbol_is_refused(make):
    def remember(step):
        unsampled = step.arrival and step.policy.after.capacity == 9000
        return make(step.work) if unsampled and step.memory is None else step.memory

    prop = Property("late", lambda step: True, remember=remember)
    with pytest.raises(InputError, match=r"test_every_B.py.*equals only itself"):
        prove_at_any_length(ask(prop, npo, "any", 2), Budget(), True, Hints())


def test_a_claim_that_needs_large_work_to_fail_is_refuted():
    small = Property("small", lambda step: step.work * 2 != 2468)
    assert assert_refuted(small, npo, B="any", k="any").counterexample.k == 1234


def test_a_premise_that_needs_large_work_is_met():
    heavy = Property("heavy", lambda step: not step.policy.sent, when=lambda step: step.work > 500)
    assert "k=501" in assert_holds(heavy, npo, B="any", k="any").evidence


def test_a_premise_that_needs_a_large_buffer_is_met():
    long = Property("long", lambda step: True, when=lambda step: len(step.policy.after) > 20)
    assert "B=21" in assert_holds(long, npo, B="any", k=1).evidence


def test_a_premise_that_no_B_meets_is_vacuous():
    assert verify(lemma2, B="any", k=1).verdict == "vacuous"


def test_restrictions_are_honoured():
    assert_holds("non-push-out", po, B="any", k="any", inputs=Inputs(where=lambda b, _: not b.full))
    assert_refuted("non-push-out", po, B="any", k="any", inputs=Inputs(works=[2, "k"]))


def test_a_loop_is_named_with_what_to_write_instead():
    def arrive(buffer, work):
        heavy = sorted(buffer)[1:]
        return buffer.accept(work) if not buffer.full or len(heavy) > len(buffer) else buffer

    line = arrive.__code__.co_firstlineno + 1
    with pytest.raises(InputError, match=rf"(?s)test_every_B.py:{line}: .*loops.*first_above"):
        verify("greedy", Policy("loop", arrive), B="any", k=2)
    # A loop does not stand in the way of a counterexample.
    assert_refuted(evolve(lemma2, claim=lambda step: False), Policy("loop", arrive), B="any", k=2)


@pytest.mark.parametrize("engine", ["explore", "both", "random"])
def test_an_engine_that_needs_a_number_says_so(cli, engine):
    run = cli("verify", "lemma2", "--B", "any", "--k", 3, "--engine", engine)
    assert (run.code, "needs a number" in run.err) == (2, True)


def test_any_stands_alone(cli):
    run = cli("verify", "greedy", "--B", "3,any", "--k", 3)
    assert (run.code, "give it alone" in run.err) == (2, True)


def test_too_many_cores_are_no_fault_of_the_code(monkeypatch):
    monkeypatch.setattr(tracer, "_MOST_PATHS", 20)
    result = prove_at_any_length(ask(greedy, po, "any", 2, C=4), Budget(), True, Hints())
    assert (result.verdict, "C=4" in result.reason) == ("inconclusive", True)

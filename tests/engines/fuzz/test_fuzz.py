import os
import subprocess
import sys

import pytest

import fifocheck
from fifocheck import InputError, Inputs, Packet, Policy, Property, at_most, verify
from fifocheck.engines import fuzz
from fifocheck.engines.choice import decide
from fifocheck.engines.fuzz.shrink import Shrinker
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.models import lemma2, lemma2_literal, lpo, po
from fifocheck.support.budget import Budget


def search(prop, policy="lpo", B=40, k=40, **options):
    return fifocheck.verify(prop, policy, B=B, k=k, engine="random", **options)


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(fuzz, "_SEARCH_EVENTS", 3000)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("prop", "policy"), [("lemma2-literal", "lpo"), ("lemma2", "lpo-p")])
def test_it_finds_and_shrinks_the_hard_examples_at_forty(prop, policy, seed):
    result = search(prop, policy, seed=seed)
    trace = result.counterexample
    assert result.verdict == "refuted"
    assert trace.violation == len(trace.events) - 1
    assert len(trace.events) <= 55  # Forty of them only fill the buffer.
    assert "shortest" not in " ".join((result.covered, *result.notes))


def test_it_shrinks_to_the_explorers_length_at_a_small_size():
    shortest = fifocheck.verify("lemma2", "npo", B=4, k=6).counterexample
    assert len(search("lemma2", "npo", B=4, k=6).counterexample.events) == len(shortest.events)


def test_it_shrinks_work_to_the_least_that_fails():
    small = Property("small", lambda step: step.work < 23)
    assert search(small, k=10**9).counterexample.arrivals == [[23]]


def test_a_true_property_is_inconclusive_and_says_what_was_tried(brief, cli):
    run = cli("verify", "greedy", "--B", 3, "--k", 3, "--engine", "random", "--json")
    assert (run.code, run.json["verdict"]) == (3, "inconclusive")
    assert "3,000 events" in run.json["reason"]
    assert "met 0 times" not in run.json["reason"]


def test_it_says_when_the_premise_was_never_met(brief):
    assert "met 0 times" in search(lemma2, B=1, k=1).reason


def test_the_answer_depends_on_the_seed_alone():
    first, again, other = (search(lemma2_literal, B=5, k=5, seed=seed) for seed in (1, 1, 2))
    assert (first.counterexample, first.covered) == (again.counterexample, again.covered)
    assert first.covered.split(",")[1:] != other.covered.split(",")[1:]


def test_it_keeps_to_the_restrictions(brief):
    def allowed(step):
        return step.tick or (
            step.work in (2, 9) and step.memory < 2 and step.work not in step.policy.before
        )

    prop = Property(
        "allowed", allowed, memory=0, remember=lambda step: 0 if step.tick else step.memory + 1
    )
    inputs = Inputs(max_burst=2, works=[2, "k"], where=lambda buffer, work: work not in buffer)
    assert search(prop, po, B=5, k=9).verdict == "refuted"
    assert search(prop, po, B=5, k=9, inputs=inputs).verdict == "inconclusive"


def test_it_fills_the_buffer_under_a_burst_limit_and_shrinks_within_it():
    roomy = Property("roomy", lambda step: not step.policy.after.full)
    result = search(roomy, po, B=8, inputs=Inputs(max_burst=1, works=[7, "k"]))
    assert all(slot in ([], [7], [40]) for slot in result.counterexample.arrivals)
    assert result.restrictions


def test_no_run_is_longer_than_the_depth(brief):
    young = Property(
        "young", lambda step: at_most(step.memory, 4), memory=0, remember=lambda s: s.memory + 1
    )
    assert search(young, depth=5).verdict == "inconclusive"
    assert len(search(young, depth=6).counterexample.events) == 6


def test_a_spent_budget_is_inconclusive():
    budget = Budget()
    budget.cancel()
    result = decide(Question(lemma2_literal, lpo, Setting(40, 40)), budget, engine="random")
    assert result.verdict == "inconclusive"
    assert "cancelled" in result.reason


@pytest.mark.parametrize("by_keyboard", [False, True])
def test_a_stop_while_shrinking_keeps_the_counterexample(monkeypatch, by_keyboard):
    budget = Budget()

    def stop(self, size):
        if by_keyboard:
            raise KeyboardInterrupt
        budget.cancel()

    monkeypatch.setattr(Shrinker, "_delete_stretches", stop)
    result = decide(Question(lemma2_literal, lpo, Setting(5, 5)), budget, engine="random")
    assert result.verdict == "refuted"
    assert "cut short" in result.notes[0]


def test_a_faulty_policy_is_blamed_with_its_line():
    overfills = Policy("overfills", lambda buffer, work: buffer.accept(work))
    with pytest.raises(InputError, match=r"test_fuzz.py:\d+.*overfilled"):
        search("greedy", overfills)


def test_it_leaves_nothing_in_the_working_directory(tmp_path):
    words = "-m fifocheck verify non-push-out --B 3 --k 3 --engine random"
    run = subprocess.run([sys.executable, *words.split()], cwd=tmp_path, capture_output=True)
    assert (run.stdout[:7], os.listdir(tmp_path)) == (b"REFUTED", [])


def test_random_search_draws_values_and_ports_and_shrinks_them():
    def claim(step):
        return sum(p.value for p in step.policy.after.packets if p.port == 2) < 40

    result = verify(Property("poor", claim), "lqd", B=30, values=(1, 9), ports=4, engine="random")
    assert result.counterexample.arrivals == [[Packet(1, 9, 2)] * 5]


def test_bursts_fill_an_opt_that_is_larger_than_the_policy(brief):
    roomy = Property("roomy", lambda step: not step.opt.after.full)
    assert len(search(roomy, "npo", B=2, k=1, opt_B=80).counterexample.events) == 80

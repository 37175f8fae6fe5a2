import _thread
import threading

import pytest
import z3

from fifocheck import verify
from fifocheck.engines.choice import decide
from fifocheck.engines.prove.core import solver
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.models import lemma2_literal, lpo
from fifocheck.support.budget import Budget


def test_unknown_is_never_holds(cli, monkeypatch):
    check = z3.Solver.check

    def unsure(self):
        return z3.sat if check(self) == z3.sat else z3.unknown

    monkeypatch.setattr(z3.Solver, "check", unsure)
    run = cli("verify", "lemma2", "--B", 2, "--k", "any", "--json")
    assert (run.code, run.json["verdict"]) == (3, "inconclusive")
    assert "gave up" in run.json["reason"]


@pytest.mark.parametrize(
    ("options", "word"),
    [
        (["--B", 16, "--timeout", 0.05], "--timeout"),
        (["--B", 16, "--max-memory", "1M"], "--max-memory"),
        (["--B", 1000], "out of Z3's reach"),
        (["--B", 3, "--depth", 5], "up to depth 5."),
    ],
)
def test_a_limit_gives_exit_3(cli, options, word):
    run = cli("verify", "lemma2-literal", "--k", "any", "--engine", "z3", "--json", *options)
    assert run.code == 3
    assert word in run.json["reason"]


def test_a_sample_run_refutes_when_the_search_is_too_hard(monkeypatch):
    monkeypatch.setattr(solver, "EFFORT", 200_000)
    result = verify("lemma2-literal", B=3, k="any")
    assert result.verdict == "refuted"
    assert "may not be a shortest" in result.reason


def interrupted_inside_z3(monkeypatch, budget, stop):
    """Swap the first question for one that takes Z3 years, and stop the run once it is asked."""
    check, ended = z3.Solver.check, threading.Event()

    def endless(self):
        pigeons = [z3.Int(f"pigeon{n}", self.ctx) for n in range(40)]
        self.add(*(z3.And(p >= 0, p < 39) for p in pigeons))
        self.add(*(z3.Or(p < q, p > q) for n, p in enumerate(pigeons) for q in pigeons[:n]))
        threading.Timer(0.1, stop).start()
        try:
            return check(self)
        finally:
            ended.set()

    monkeypatch.setattr(z3.Solver, "check", endless)
    try:
        return decide(Question(lemma2_literal, lpo, Setting(2, None)), budget)
    finally:
        assert ended.wait(60)


def test_another_thread_can_cancel_z3(monkeypatch):
    budget = Budget(timeout=600)
    result = interrupted_inside_z3(monkeypatch, budget, budget.cancel)
    assert result.verdict == "inconclusive"
    assert "cancelled" in result.reason


def test_ctrl_c_stops_z3(monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        interrupted_inside_z3(monkeypatch, Budget(timeout=600), _thread.interrupt_main)

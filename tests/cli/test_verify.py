import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from fifocheck import InternalError
from fifocheck.cli.running import overall
from fifocheck.formats.exports.traces import load_trace
from tests.sweep.processes import PATIENCE, STUCK, has_ended, started, wait_for_stuck

SMALL = ["--B", 2, "--k", 2]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def flat(text):
    return " ".join(text.split())


def write_policy(arrive="buffer if buffer.full else buffer.accept(work)", tick="buffer"):
    Path("mine.py").write_text(
        "from fifocheck import Policy\n"
        f"def arrive(buffer, work): return {arrive}\n"
        f"def tick(buffer, cores): return {tick}\n"
        "mine = Policy('mine', arrive, tick=tick)\n"
    )
    return ["--policy", "mine.py:mine"]


def test_holds_prints_the_statement_what_was_covered_the_evidence_and_the_notes(cli):
    words = ["verify", "LEMMA2", "--B", 3, "--k", 4, "--max-burst", 4, "--works", "1,k"]
    run, facts = cli(*words), cli(*words, "--json").json
    assert (run.code, run.err) == (0, "")
    assert run.out.startswith("HOLDS  lemma2 for lpo at B=3, k=4, C=1\n")
    for text in (facts["statement"], facts["covered"], facts["evidence"]):
        assert text and flat(text) in flat(run.out)
    assert f"{facts['states']:,} states in" in run.out
    assert "at most 4 arrivals a slot; only work 1 or k" in run.out
    assert "within one iteration" in flat(run.out) and "lemma2-literal" in run.out


def test_refuted_json_follows_the_contract(cli):
    run = cli("verify", "lemma2-literal", "--B", 4, "--k", 6, "--json")
    expected = {"property": "lemma2-literal", "policy": "lpo", "B": 4, "k": 6, "C": 1}
    assert run.code == 1
    assert run.json.items() >= (expected | {"engine": "explore", "verdict": "refuted"}).items()
    found = run.json["counterexample"]
    assert found["events"] == 8
    assert list(map(len, found["arrivals"])) == list(map(len, found["opt_accepts"])) == [5, 1]


def test_refuted_prints_the_table_and_the_broken_inequality(cli):
    broken = cli("verify", "lemma2-literal", *SMALL, "--json").json["counterexample"]["broken"]
    run = cli("verify", "lemma2-literal", *SMALL)
    assert run.out.startswith("REFUTED")
    assert "arrivals" in run.out and broken in flat(run.out)


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        (["--B", 1, "--k", 3], "vacuous"),
        (["--B", 3, "--k", 3, "--depth", 2], "inconclusive"),
        (["--B", 50, "--k", 50, "--engine", "explore"], "inconclusive"),
        (["--B", 4, "--k", 6, "--timeout", 0.001], "inconclusive"),
    ],
)
def test_what_is_not_decided_exits_3_with_a_reason(cli, words, verdict):
    run = cli("verify", "lemma2", *words, "--json")
    assert (run.code, run.json["verdict"], run.json["counterexample"]) == (3, verdict, None)
    assert run.json["reason"]


def test_any_k_goes_to_z3_and_a_refutation_names_its_k(cli):
    run = cli("verify", "lemma2-literal", "--B", 1, "--k", "any")
    assert run.code == 1
    assert "k=any" in run.out and "z3" in run.out and "which needs k=" in run.out


def test_each_size_of_a_range_has_its_own_folder_of_obligations(cli):
    assert cli("verify", "greedy", "--B", "1,2", "--k", "any", "--smt2", "out").code == 0
    assert {path.parent.name for path in Path("out").glob("*/*.smt2")} == {
        "B1-kany-C1",
        "B2-kany-C1",
    }


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        ("holds inconclusive refuted vacuous", "refuted"),
        ("holds inconclusive vacuous", "inconclusive"),
        ("vacuous holds", "holds"),
        ("vacuous vacuous", "vacuous"),
    ],
)
def test_the_verdict_on_a_range(verdicts, expected):
    assert overall(verdicts.split()) == expected


def test_a_range_gives_one_object_for_each_size_in_the_order_asked(cli):
    run = cli("verify", "lemma2", "--B", "2,1", "--k", 2, "--C", "1..1", "--json")
    assert run.code == 0
    assert [(r["B"], r["verdict"]) for r in run.json["results"]] == [(2, "holds"), (1, "vacuous")]
    assert list(cli("verify", "lemma2", "--B", "2..2", "--k", 2, "--json").json) == ["results"]


def test_a_range_saves_its_first_refuted_size_and_says_so(cli):
    saving = ["--trace", "t.itf.json", "--pytest", "test_it.py"]
    run = cli("verify", "non-push-out", "--B", 2, "--k", "1..3", *saving)
    assert run.code == 1
    assert run.out.startswith("REFUTED  non-push-out for lpo, over 3 sizes")
    assert "first refuted size: B=2, k=2" in run.err
    assert load_trace("t.itf.json").k == 2
    assert "B=2" in Path("test_it.py").read_text()


def test_with_no_counterexample_it_says_that_nothing_was_saved(cli):
    run = cli("verify", "lemma2", *SMALL, "--trace", "t.itf.json", "--pytest", "t.py", "--json")
    assert (run.code, run.json["verdict"], os.listdir()) == (0, "holds", [])
    assert "nothing was saved" in run.err


def test_a_policy_that_fails_at_one_size_exits_2_and_keeps_the_others(cli):
    policy = write_policy("1 // 0 if buffer.capacity == 2 else buffer")
    run = cli("verify", "non-push-out", *policy, "--B", "1..3", "--k", 1, "--json")
    assert run.code == 2
    assert ["error" in result for result in run.json["results"]] == [False, True, False]
    assert "1 of 3 sizes failed. At B=2" in run.err and "mine.py:2" in run.err


def test_what_a_policy_prints_stays_out_of_the_json(cli):
    run = cli("verify", "greedy", *write_policy("print('hello') or buffer"), *SMALL, "--json")
    assert run.json["verdict"] == "refuted"
    assert "hello" in run.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("lemma2 --B 0 --k 2", "at least 1"),
        ("lemma2 --B 2 --k 0", "at least 1"),
        ("lemma2 --B 5..2 --k 2", "is empty"),
        ("lemma2 --B 2", "--k"),
        ("lemma2 --B 1..200 --k 1..200", "40,000 sizes"),
        ("lema2 --B 2 --k 2", "Did you mean lemma2?"),
        ("lemma2 --B 2..3 --k 2 --policy lpoo", "Did you mean lpo?"),
        ("lemma2 --B 2 --k 2 --policy gone.py:mine", "Cannot read gone.py"),
        ("occupancy --B 2 --k 2 --policy po", "needs a lazy policy"),
        ("lemma2 --B 2 --k any --engine explore", "needs a number for k"),
        ("lemma2 --B 2 --k 2 --works 3", "above k=2"),
        ("lemma2 --B 2 --k 2 --max-memory lots", "memory limit"),
        ("lemma2 --B 2 --k 2 --pytest no/t.py", "no folder"),
        ("lemma2 --B 2 --k 2 --policy m.py:m --pytest ./m.py", "holds your own code"),
        ("lemma2 --B 2 --k 2 --resume a --trace a", "also given to --resume"),
        ("lemma2 --B 2 --k 2 --smt2 out --resume a", "Leave out"),
    ],
)
def test_bad_input_exits_2_with_a_message(cli, words, message):
    run = cli("verify", *words.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err


@pytest.mark.parametrize(
    ("fault", "line", "event"),
    [
        ({"arrive": "1 // 0"}, 2, "an arrival"),
        ({"arrive": "[work]"}, 2, "an arrival"),
        ({"arrive": "buffer.accept(work)"}, 2, "an arrival"),
        ({"tick": "buffer if buffer.full else buffer.accept(1)"}, 3, "a tick"),
        ({"tick": "buffer.serve(*range(len(buffer)))"}, 3, "a tick"),
    ],
)
def test_a_faulty_policy_exits_2_with_its_line_its_buffer_and_the_event(cli, fault, line, event):
    run = cli("verify", "non-push-out", *write_policy(**fault), *SMALL)
    assert (run.code, run.out) == (2, "")
    assert f"mine.py:{line}:" in run.err and f"at {event}" in run.err and "Buffer(" in run.err


def test_a_fault_in_an_engine_exits_70(cli, monkeypatch):
    def disagree(*_, **__):
        raise InternalError("The engines disagree.")

    monkeypatch.setattr("fifocheck.sweep.job.decide", disagree)
    run = cli("verify", "lemma2", *SMALL)
    assert (run.code, run.out) == (70, "")
    assert "The engines disagree." in run.err


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("greedy --policy mine.py:stuck --B 3 --k 2 --timeout 1", "time limit of 1 s"),
        ("lemma2 --B 5 --k 6 --engine explore --max-memory 100M", "memory"),
    ],
)
def test_a_limit_ends_the_process_with_exit_3(words, reason):
    Path("mine.py").write_text(STUCK)
    with started("verify", *words.split(), "--json") as command:
        out, err = command.communicate(timeout=PATIENCE)
    assert (command.returncode, err) == (3, "")
    assert reason in json.loads(out)["reason"]


@pytest.mark.parametrize(("B", "processes"), [("3", 1), ("3..5", 2)])
def test_ctrl_c_exits_130_with_no_traceback_and_no_orphan(tmp_path, B, processes):
    Path("mine.py").write_text(STUCK)
    words = ["greedy", "--policy", "mine.py:stuck", "--B", B, "--k", 2, "--jobs", 2]
    with started("verify", *words) as command:
        stuck = wait_for_stuck(command, tmp_path, processes)
        os.killpg(command.pid, signal.SIGINT)
        assert command.communicate(timeout=PATIENCE) == ("", "fifocheck: Interrupted.\n")
    assert command.returncode == 130
    assert all(map(has_ended, stuck))


def test_one_size_loads_nothing_meant_for_many_or_for_other_engines():
    script = (
        "import sys; from fifocheck.cli import main\n"
        "main('verify lemma2 --B 2 --k 2'.split()); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "fifocheck.engines.explore" in loaded
    assert not {"fifocheck.sweep.local", "z3", "matplotlib", "hypothesis", "rich"} & set(loaded)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("verify po --B 2 --k 2", "po is a policy, not a property"),
        ("ratio opt --B 2 --k 2", "opt is an offline adversary, not a policy"),
        ("verify greedy --B 2-4 --k 2", "2..4"),
        ("verify greedy --B 2 --k 2 --max-memory 4", "as in 4G"),
    ],
)
def test_an_easy_slip_is_named(cli, words, advice):
    run = cli(*words.split())
    assert (run.code, advice in run.err) == (2, True)


def test_what_a_users_file_prints_stays_out_of_the_json(cli, tmp_path):
    source, certificate = tmp_path / "loud.py", tmp_path / "loud.json"
    source.write_text(
        "from fifocheck import Policy\nfrom fifocheck.models import po\n"
        "loud = Policy('loud', lambda b, w: print('debug') or po.arrive(b, w))\n"
    )
    for words in (
        ("ratio", f"{source}:loud", "--B", 2, "--k", 2, "--certificate", certificate),
        ("recheck", certificate, "--policy", f"{source}:loud"),
        ("replay", "1 2", "--B", 2, "--policy", f"{source}:loud"),
    ):
        run = cli(*words, "--json")
        assert run.json and "debug" in run.err

import io
import shlex
import sys
from itertools import repeat
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

import fifocheck
from fifocheck import InputError
from fifocheck.engines.replay import runner
from fifocheck.formats.exports.traces import load_trace, save_trace
from fifocheck.models import npo, po
from tests.formats.samples import counterexample, looped
from tests.generated import policies

TABLE = "slot,work,count\n1,3,2\n1,1,2\n2,1,1\n"
SENT = {"npo": 2, "po": 3, "lpo": 3, "srpt": 3}
MINE = """
from fifocheck import Policy
from fifocheck.model.construction import Construction
from fifocheck.models import npo

def waiting(name, memory, change):
    tick = lambda buffer, cores: buffer.remember(change(buffer.memory))
    return Policy(name, npo.arrive, tick=tick, memory=memory)

blinking = waiting("blinking", 0, lambda memory: 1 - memory)
counting = waiting("counting", 0, lambda memory: memory + 1)
nesting = waiting("nesting", (), lambda memory: (memory,))
endless = Policy("endless", lambda buffer, work: [0 for _ in iter(int, 1) if False])
stairs = Construction("stairs", lambda B, k: [[k] * B, [1] * B], "Heavy, then light.")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(TABLE)
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path


@given(
    policies(), st.lists(st.lists(st.integers(1, 3), max_size=3), max_size=30), st.integers(1, 2)
)
def test_a_replay_makes_the_moves_that_the_policy_itself_makes(policy, arrivals, C):
    trace = fifocheck.replay(arrivals, [policy], B=2, C=C)
    buffer = policy.start(2)
    for work, move in zip(trace.events, trace.lanes[0].moves, strict=True):
        buffer = (policy.on_arrival(buffer, work) if work else policy.on_tick(buffer, C)).after
        assert (list(move.after), move.after.memory) == (list(buffer), repr(buffer.memory))
    assert trace.arrivals[: len(arrivals)] == arrivals and not buffer


def test_two_policies_with_one_name_keep_their_own_totals():
    rivals = [po, evolve(npo, name="po"), evolve(npo, name="po (2)"), "opt", "opt"]
    sent = fifocheck.replay([[3, 3, 1, 1], [1]], rivals, B=2).sent
    assert sent == {"po": 3, "po (3)": 2, "po (2)": 2, "opt": 3, "opt (2)": 3}


def test_arrivals_may_be_any_ordered_integers():
    assert fifocheck.replay(np.array([[3, 3], [1, 1]]), ["po"], B=2).arrivals[:2] == [
        [3, 3],
        [1, 1],
    ]


@pytest.mark.parametrize(
    ("arrivals", "options", "message"),
    [
        ([1, 2], {}, "Slot 1 must be a list"),
        ("1 2", {}, "must be a list"),
        ({1: [2]}, {}, "must be a list"),
        ([[1], [0]], {}, "Slot 2: work must be"),
        ([[2.5]], {}, "work must be"),
        ([[True]], {}, "work must be"),
        ([[10**9]], {}, "limit of 100,000"),
        (repeat([]), {}, "limit of 1,000,000"),
        ([repeat(1)], {}, "limit of 3,000,000"),
        ([[1] * 3000], {"B": 10**9, "policies": ["opt"]}, "limit of 2,000"),
        ([[1]], {"B": 0}, "B must be"),
        ([[1]], {"C": 1.5}, "C must be"),
        ([[1]], {"policies": []}, "at least one policy"),
        ([[1]], {"policies": ["enhanced-opt"]}, "only in properties"),
    ],
)
def test_bad_arguments_are_refused(arrivals, options, message):
    with pytest.raises(InputError, match=message):
        fifocheck.replay(arrivals, **{"B": 2, **options})


def test_a_file_standard_input_and_inline_text_give_one_result(cli, monkeypatch):
    assert cli("replay", "a.csv", "--B", 2, "--json").json["sent"] == SENT
    assert cli("replay", "3x2 1 1; 1", "--B", 2, "--json").json["sent"] == SENT
    for data in (TABLE.encode("utf-16"), b"3x2 1 1; 1\n"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        assert cli("replay", "-", "--B", 2, "--json").json["sent"] == SENT


def test_the_report_ends_with_what_became_of_every_packet(cli):
    result = cli("replay", "a.csv", "--B", 2, "--policy", "PO", "--policy", "opt")
    assert result.code == 0
    totals = [line.split() for line in result.out.splitlines()[-2:]]
    assert totals == [["po", "3", "0", "2"], ["opt", "3", "2", "0"]]


def test_json_has_the_choices_of_the_optimum(cli):
    choices = cli("replay", "a.csv", "--B", 2, "--policy", "opt", "--json").json["opt_accepts"]
    assert choices[:2] == [[False, False, True, True], [True]]


def test_a_saved_trace_brings_its_own_size_unless_told_otherwise(cli):
    first = cli("replay", "a.csv", "--B", 3, "--C", 2, "--trace", "t.itf.json", "--json")
    assert load_trace("t.itf.json").sent == first.json["sent"]
    assert cli("replay", "t.itf.json", "--json").json == first.json
    assert cli("replay", "t.itf.json", "--B", 2, "--C", 1, "--json").json["sent"] == SENT


def test_a_loop_can_be_repeated(cli):
    save_trace(looped(), "loop.json")
    rivals = ["--policy", "npo", "--policy", "opt", "--json"]
    sent = cli("replay", "loop.json", "--repeat", 100, *rivals).json["sent"]
    assert sent == {"npo": 201, "opt": 301}
    assert "limit" in cli("replay", "loop.json", "--repeat", 10**9).err


def test_a_construction_runs_at_the_given_size(cli):
    result = cli("replay", "mine.py:stairs", "--B", 2, "--k", 5, "--policy", "po")
    assert "stairs: Heavy, then light." in result.out and "+5 +5" in result.out
    assert cli("replay", "Theorem2", "--B", 2, "--k", 3).code == 0


@pytest.mark.parametrize(("name", "start"), [("t.md", "Trace: npo"), ("T.TEX", "% Written")])
def test_the_name_of_the_file_picks_the_export(cli, folder, name, start):
    assert cli("replay", "a.csv", "--B", 2, "--trace", name).code == 0
    assert (folder / name).read_text(encoding="utf-8").startswith(start)


def test_a_policy_that_never_empties_is_reported_beside_the_others(cli):
    result = cli(
        "replay", "2 2", "--B", 2, "--policy", "mine.py:blinking", "--policy", "po", "--json"
    )
    assert (result.code, result.json["slots"]) == (0, 4)
    assert result.json["sent"] == {"blinking": 0, "po": 2}
    assert "keeps 2 packets for ever" in result.json["reason"]


def test_an_idle_policy_whose_memory_grows_is_stopped_and_left_undecided(cli):
    result = cli("replay", "2", "--B", 2, "--policy", "mine.py:counting")
    assert result.code == 3 and "might yet send more" in result.out


def test_a_policy_that_waits_and_then_sends_is_waited_for():
    def tick(buffer, cores):
        return buffer.serve(0).remember(0) if buffer.memory == 900 else wait(buffer)

    def wait(buffer):
        return buffer.remember(buffer.memory + 1)

    assert fifocheck.replay([[2]], [evolve(npo, tick=tick, memory=0)], B=1).sent == {"npo": 1}


def test_a_drain_that_takes_too_long_is_left_undecided(cli, monkeypatch):
    monkeypatch.setattr(runner, "MOST_DRAIN", 50)
    result = cli("replay", "40 40", "--B", 2, "--policy", "po", "--json")
    assert (result.code, result.json["sent"], result.json["complete"]) == (3, {"po": 1}, False)


def test_the_timeout_stops_a_policy_that_never_returns(cli):
    result = cli("replay", "2", "--B", 2, "--policy", "mine.py:endless", "--timeout", 0.1)
    assert result.code == 3 and "time limit" in result.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.csv"], "--B 4"),
        (["b.csv", "--B", 2], "no file or construction 'b.csv'"),
        (["theorm2", "--B", 2], "Did you mean theorem2?"),
        ([".", "--B", 2], "is a folder"),
        (["theorem2", "--B", 2], "--k 6"),
        (["theorem2", "--B", 10**9, "--k", 2], "limit"),
        (["a.csv", "--B", 2, "--k", 2], "--k sizes a construction"),
        (["t.json", "--repeat", 2], "needs a trace with a loop"),
        (["cut.json"], "truncated"),
        (["t.json", "--trace", "./t.json"], "would overwrite the input"),
        (["t.json", "--trace", "mine.py"], "End the name with"),
        (["t.json", "--trace", "nowhere/t.json"], "no folder"),
        (["t.json", "--tui"], "needs a terminal"),
        (["t.json", "--policy", "mine.py:nesting"], "nested too deeply"),
    ],
)
def test_bad_usage_gets_a_message_and_exit_2(cli, folder, words, message):
    save_trace(counterexample(), "t.json")
    (folder / "cut.json").write_bytes((folder / "t.json").read_bytes()[:-40])
    result = cli("replay", *words)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_the_manual_shows_what_its_first_command_prints(cli):
    page = (Path(__file__).parents[3] / "docs" / "formats.md").read_text(encoding="utf-8")
    command, printed = page.split("```")[1:4:2]
    assert cli(*shlex.split(command)[1:]).out.strip() == printed.strip()

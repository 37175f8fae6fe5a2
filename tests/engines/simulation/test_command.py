import csv
import io
from array import array
from itertools import chain
from statistics import fmean, stdev

import pytest

import fifocheck
from fifocheck.answers.trace import by_slot
from fifocheck.engines.simulation.kernel import Queue
from fifocheck.engines.simulation.parameters import Traffic
from fifocheck.engines.simulation.runs import require_end_in_sight
from fifocheck.engines.simulation.traffic import generate
from fifocheck.formats.reports import simulation
from fifocheck.support.errors import OutOfBudget

SMALL = ("--B", 3, "--k", 4, "--slots", 300)
POLICIES = """
from fifocheck import Policy
from fifocheck.models import npo, po

def spin(buffer, work):
    while True:
        pass

mine = Policy("=a|b_c", po.arrive)
impostor = Policy("srpt", npo.arrive)
picky = Policy("picky", lambda buffer, work: npo.arrive(buffer, work) if id(work) else 0)
faulty = Policy("faulty", lambda buffer, work: buffer.accept(work))
stuck = Policy("stuck", spin)
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.py").write_text(POLICIES)
    return lambda name: ("--policy", f"{tmp_path / 'own.py'}:{name}")


@pytest.fixture
def results(cli):
    def run(*words):
        answer = cli("simulate", "--json", *words)
        assert answer.code == 0, answer.err
        return answer.json["results"]

    return run


@pytest.fixture
def drawn(monkeypatch):
    panels = []
    monkeypatch.setattr(simulation, "save_plot", lambda given, *_, **__: panels.extend(given))
    return panels


def sent_in_replay(policy, run=0):
    events = list(chain.from_iterable(generate(Traffic(300, 0, 0.1, 0.1), 4, run)))
    moves = fifocheck.replay(by_slot(events, events), [policy], B=3).lanes[0].moves
    return sum(move.sent for move in moves[: len(events)])


def test_the_default_policies_see_the_same_arrivals_and_account_for_each(results):
    rows = results(*SMALL)
    assert [row["policy"] for row in rows] == ["npo", "po", "lpo", "srpt"]
    assert len({row["arrived"] for row in rows}) == 1
    for row in rows:
        assert row["sent"] == sent_in_replay(row["policy"])
        assert row["throughput"] == row["sent"] / 300


def test_the_share_is_there_when_srpt_is_not_asked_for(results):
    (row,) = results(*SMALL, "--policy", "PO", "--policy", "po")
    assert row["share_of_srpt"] == sent_in_replay("po") / sent_in_replay("srpt")


def test_a_policy_named_srpt_is_not_the_yardstick(results, own):
    impostor, real = results(*SMALL, *own("impostor"), "--policy", "srpt")
    assert impostor["share_of_srpt"] < real["share_of_srpt"] == 1
    assert real["policy"] == "srpt (2)"


def test_runs_give_a_mean_and_a_standard_deviation(results, cli):
    (row,) = results(*SMALL, "--policy", "lpo", "--runs", 3)
    sent = [sent_in_replay("lpo", run) for run in range(3)]
    assert (row["sent"], row["spread"]["sent"]) == pytest.approx((fmean(sent), stdev(sent)))
    text = cli("simulate", *SMALL, "--runs", 3).out
    assert f"{fmean(sent) / 300:.4f} ± {stdev(sent) / 300:.4f}" in text


def test_the_seed_decides_the_result(results):
    assert results(*SMALL, "--seed", -7) == results(*SMALL, "--seed", -7)
    assert results(*SMALL, "--seed", -7) != results(*SMALL, "--seed", 7)


def test_a_speedup_can_give_one_packet_several_cycles(results):
    size = ("--B", 1, "--k", 4, "--C", 4, "--slots", 300, "--policy", "npo")
    assert results(*size, "--speedup")[0]["mean_delay"] == 1
    assert results(*size)[0]["mean_delay"] > 2


def test_the_switching_probabilities_are_used_and_shown(cli, results):
    assert "on with probability 0.1 and off with 0.1; the paper gives no" in " ".join(
        cli("simulate", *SMALL).out.split()
    )
    assert results(*SMALL, "--switch-on", 1, "--switch-off", 0)[0]["arrived"] >= 900
    assert results(*SMALL, "--switch-on", 0)[0]["arrived"] < 150


def test_a_run_that_sends_nothing_has_no_share_and_no_delay(results, cli, tmp_path):
    tiny = ("--B", 1, "--k", 10**6, "--slots", 1, "--runs", 2)
    row = results(*tiny)[0]
    assert (row["sent"], row["share_of_srpt"], row["mean_delay"]) == (0, None, None)
    assert cli("simulate", *tiny, "--plot", tmp_path / "empty.svg").code == 0
    assert "<svg" in (tmp_path / "empty.svg").read_text()


def test_csv_holds_the_numbers_of_json(cli, results):
    table = list(csv.DictReader(io.StringIO(cli("simulate", *SMALL, "--format", "csv").out)))
    for line, row in zip(table, results(*SMALL), strict=True):
        assert float(line["share_of_srpt"]) == row["share_of_srpt"]
        assert (int(line["pushed_out"]), line["switch_on"]) == (row["pushed_out"], "0.1")


@pytest.mark.parametrize(
    ("style", "shown"), [("csv", "'=a|b_c"), ("markdown", r"=a\|b\_c"), ("latex", r"=a$|$b\_c")]
)
def test_a_name_stays_text(cli, own, style, shown):
    assert shown in cli("simulate", *SMALL, *own("mine"), "--format", style).out


def test_a_range_in_processes_equals_its_sizes_and_resumes(results, own, drawn, tmp_path):
    common = ("--slots", 300, *own("mine"))
    words = ("--B", "2,3", "--k", "3..5", *common, "--resume", tmp_path / "kept")
    alone = [results("--B", B, "--k", k, *common)[0] for B in (2, 3) for k in (3, 4, 5)]
    assert results(*words, "--jobs", 2) == alone
    assert results(*words, "--plot", tmp_path / "shares.png") == alone
    assert [(panel.title, panel.x_label) for panel in drawn] == [
        ("B=2, C=1", "k"),
        ("B=3, C=1", "k"),
    ]
    points = [point[:2] for panel in drawn for point in panel.lines[0].points]
    assert points == [(row["k"], row["share_of_srpt"]) for row in alone]


def test_paper_draws_nine_panels(results, drawn, tmp_path):
    rows = results("--paper", "--slots", 3, "--policy", "srpt", "--plot", tmp_path / "paper.pdf")
    assert len(rows) == 3 * 40 + 3 * 37 + 9 + 9 + 10
    assert [(panel.title, panel.x_label, len(panel.lines[0].points)) for panel in drawn] == [
        *((f"B={B}, C=1", "k", 40) for B in (5, 15, 40)),
        *((f"k={k}, C=1", "B", 40) for k in (3, 5, 10)),
        *((title, "C", 10) for title in ("k=5, B=5", "k=5, B=10", "k=25, B=10")),
    ]


def test_falling_back_to_python_is_said(cli, own):
    answer = cli("simulate", *SMALL, *own("picky"), "--json")
    assert answer.json["results"][0]["sent"] == sent_in_replay("npo")
    assert answer.err.count("picky runs in plain Python") == 1 and "own.py:11" in answer.err


def test_a_run_of_hours_is_declined_with_an_estimate(cli):
    answer = cli("simulate", "--B", 10**6, "--k", 5)
    assert (answer.code, answer.out) == (3, "")
    assert "would take about 5 hours" in answer.err


def test_a_large_buffer_is_not_declined_if_it_stays_short(results):
    (row,) = results("--B", 10**6, "--k", 1, "--C", 4, "--policy", "srpt")
    assert row["dropped"] == row["pushed_out"] == 0


def test_the_advised_timeout_lets_a_long_run_go_on():
    queue = Queue(1, array("q", [0, 1000]), array("q"), slot=500, steps=1700)
    with pytest.raises(OutOfBudget) as declined:
        require_end_in_sight("npo", queue, 10**6, 200_000, None)
    advised = float(str(declined.value).split()[-1].rstrip("."))
    require_end_in_sight("npo", queue, 10**6, 200_000, advised)


def test_a_faulty_policy_is_named_with_its_line(cli, own):
    answer = cli("simulate", *SMALL, *own("faulty"))
    assert (answer.code, answer.out) == (2, "")
    assert "own.py:12" in answer.err and "overfilled" in answer.err


def test_the_time_limit_stops_machine_code_and_an_endless_policy(cli, own):
    for words in (("--slots", 10**15), ("--C", 10**15, "--speedup"), own("stuck")):
        answer = cli("simulate", "--B", 3, "--k", 4, *words, "--timeout", 0.3, "--json")
        assert (answer.code, answer.json["results"]) == (3, [])
        assert "time limit" in answer.json["unfinished"][0]["reason"]


def test_a_buffer_beyond_the_memory_limit_loses_no_other_size(cli):
    answer = cli("simulate", "--B", f"2,{10**15}", "--k", 2, "--slots", 50, "--jobs", 1, "--json")
    assert (answer.code, {row["B"] for row in answer.json["results"]}) == (3, {2})
    assert "memory limit" in answer.err


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ((), "Give --B and --k"),
        (("--paper", "--B", 3), "Leave out --B"),
        (("--B", 3, "--k", 10**10), "at most"),
        ((*SMALL, "--switch-on", 1.5), "probability"),
        ((*SMALL, "--switch-off", "nan"), "probability"),
        ((*SMALL, "--runs", 0), "at least 1"),
        ((*SMALL, "--policy", "lop"), "Did you mean"),
        ((*SMALL, "--policy", "opt"), "Use srpt"),
        ((*SMALL, "--plot", "shares.gif"), ".png, .svg or .pdf"),
        (("--B", "1..30", "--k", "1..40", "--plot", "many.png"), "30 panels"),
        ((*SMALL, "--json", "--format", "csv"), "Give one"),
    ],
)
def test_bad_input_gets_a_hint(cli, words, hint):
    answer = cli("simulate", *words)
    assert (answer.code, answer.out) == (2, "")
    assert hint in answer.err

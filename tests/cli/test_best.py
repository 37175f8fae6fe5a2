import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import fifocheck
from fifocheck.engines import games


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_answer_stands_beside_the_built_ins_of_its_family(cli):
    run = cli("best", "--B", 3, "--k", 3)
    assert (run.code, run.err) == (0, "")
    assert all(part in run.out for part in ("is 3/2", "po 5/3", "PO, except in these situations"))
    answer = cli("best", "--B", 2, "--k", 4, "--family", "non-push-out", "--json").json
    keys = ("family", "B", "k", "C", "ratio", "lower", "upper", "reason", "built_ins")
    expected = ["non-push-out", 2, 4, 1, "3", "3", "3", None, {"npo": "4"}]
    assert [answer[key] for key in keys] == expected


@pytest.mark.parametrize(("B", "k", "ratio"), [(4, 2, "5/4"), (2, 2, "3/2")])
def test_a_saved_policy_is_an_ordinary_model(cli, B, k, ratio):
    size = "--B", B, "--k", k
    assert cli("best", *size, "--save", "best.py", "--certificate", "c.json").code == 0
    assert cli("ratio", "best.py:best", *size, "--no-shortcut", "--json").json["ratio"] == ratio
    assert cli("recheck", "c.json", "--policy", "best.py:best").code == 0
    for other in (("--B", B + 1, "--k", k), ("--B", B, "--k", k + 1), (*size, "--C", 2)):
        run = cli("ratio", "best.py:best", *other)
        assert (run.code, f"made for B={B}, C=1 and work up to k={k}" in run.err) == (2, True)


def test_a_released_model_file_runs_and_is_written_as_it_was(cli, tmp_path):
    shutil.copy(Path(__file__).with_name("best.format-1.txt"), "released.py")
    assert cli("ratio", "released.py:best", "--B", 4, "--k", 3, "--json").json["ratio"] == "3/2"
    assert cli("best", "--B", 4, "--k", 3, "--save", "best.py").code == 0
    assert (tmp_path / "best.py").read_text() == (tmp_path / "released.py").read_text()


def test_a_policy_for_values_and_ports_is_shown_saved_and_resumed(cli, tmp_path):
    size = "--B", 2, "--values", "1,4", "--ports", 2
    words = "best", *size, "--family", "non-push-out"
    run = cli(*words, "--save", "best.py", "--certificate", "c.json", "--trace", "run.md")
    assert all(part in run.out for part in ("values=1,4, ports=2", "[1v1] []", "arrival of 1v1p"))
    ratio = cli(*words, "--json", "--resume", "r.json").json["ratio"]
    assert cli(*words, "--resume", "r.json").out.split("Search")[1].split("\n", 1)[1] in run.out
    assert cli("ratio", "best.py:best", *size, "--json").json["ratio"] == ratio
    assert cli("recheck", "c.json", "--policy", "best.py:best").code == 0
    assert "best gains" in (tmp_path / "run.md").read_text()
    for values, ports in (("1,5", 2), ("1,4", 3)):
        run = cli("ratio", "best.py:best", "--B", 2, "--values", values, "--ports", ports)
        assert (run.code, "made for B=2" in run.err) == (2, True)


def test_only_its_own_output_is_replaced(cli, tmp_path):
    assert [cli("best", "--B", 2, "--k", k, "--save", "best.py").code for k in (2, 3)] == [0, 0]
    assert "k=3" in (tmp_path / "best.py").read_text()
    (tmp_path / "mine.py").write_text("precious = 1\n")
    run = cli("best", "--B", 2, "--k", 2, "--save", "mine.py")
    assert (run.code, run.out, (tmp_path / "mine.py").read_text()) == (2, "", "precious = 1\n")


def test_the_trace_has_the_best_policy_beside_po(cli, tmp_path):
    assert cli("best", "--B", 3, "--k", 3, "--trace", "run.itf.json").code == 0
    assert "opt sends 5, best sends 4 and po sends 3" in (tmp_path / "run.itf.json").read_text()


def test_ranges_tables_plots_and_resuming(cli, tmp_path, monkeypatch):
    words = "best", "--B", "2..3", "--k", 3, "--jobs", 1, "--resume", "r.json", "--format", "csv"
    first = cli(*words, "--plot", "best.svg")
    assert all(row in first.out for row in ("2,best,3/2", "3,best,3/2", "3,po,5/3"))
    assert "<svg" in (tmp_path / "best.svg").read_text()
    saved = (tmp_path / "r.json").read_text()
    assert cli(*words).out == first.out
    rows = fifocheck.over_sizes(fifocheck.best, B=[2, 3], k=3, jobs=1, resume="r.json")
    assert [row["value"] for row in rows] == [1.5, 1.5]
    assert fifocheck.ratio(rows[1].answer.policy, B=3, k=3).value == Fraction(3, 2)
    assert json.dumps(rows) and (tmp_path / "r.json").read_text() == saved


def test_a_budget_that_runs_out_leaves_the_interval_and_no_file(cli, tmp_path, monkeypatch):
    read_strategy = games.read_strategy

    def read_and_stop(game, most):
        strategy = read_strategy(game, most)
        game.budget.cancel()
        return strategy

    monkeypatch.setattr(games, "read_strategy", read_and_stop)
    run = cli("best", "--B", 3, "--k", 3, "--json", "--save", "b.py", "--certificate", "c.json")
    assert (run.code, run.json["ratio"], run.json["policy"]) == (3, None, None)
    assert 1 <= Fraction(run.json["lower"]) < Fraction(3, 2) < Fraction(run.json["upper"]) < 2
    assert run.json["reason"] and not list(tmp_path.iterdir())


def test_writing_the_certificate_answers_to_the_budget(cli, tmp_path, monkeypatch):
    write_certificate = games.write_certificate

    def stop_and_write(path, best, inputs, game, *rest):
        game.budget.cancel()
        write_certificate(path, best, inputs, game, *rest)

    monkeypatch.setattr(games, "write_certificate", stop_and_write)
    run = cli("best", "--B", 2, "--k", 2, "--json", "--certificate", "c.json")
    assert (run.code, run.json["ratio"], list(tmp_path.iterdir())) == (3, None, [])


@pytest.mark.parametrize(("B", "k"), [(8, 8), (40, 2), (2, 1000), (1000, 1000)])
def test_a_far_size_is_declined_with_an_estimate(cli, B, k):
    run = cli("best", "--B", B, "--k", k, "--json")
    assert (run.code, "an estimated" in run.json["reason"], run.json["states"]) == (3, True, 0)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--k 2 --C 2", "one core"),
        ("--k 2 --save b.txt", ".py"),
        ("--k 2..3 --save b.py", "one size"),
    ],
)
def test_bad_options(cli, words, cause):
    run = cli("best", "--B", 2, *words.split())
    assert (run.code, cause in run.err) == (2, True)

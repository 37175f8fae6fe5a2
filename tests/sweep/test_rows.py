import numpy
import pandas
import pytest

import fifocheck
from fifocheck import InputError, Inputs, Policy, models
from fifocheck.sweep import local
from fifocheck.sweep.rows import over_sizes


def test_rows_make_a_table_and_keep_their_answers():
    rows = over_sizes(fifocheck.ratio, "po", B=numpy.arange(2, 4), k=[1, 2])
    table = pandas.DataFrame(rows).pivot(index="B", columns="k", values="value")
    assert table.to_dict("index") == {2: {1: 1, 2: 3 / 2}, 3: {1: 1, 2: 4 / 3}}
    assert rows[-1]["ratio"] == "4/3"
    assert rows[-1].answer.witness.B == 3


def test_an_object_runs_here_with_the_options_of_the_function_itself():
    picky = Policy("picky", lambda b, work: b if b.full or work > 2 else b.accept(work))
    rows = over_sizes(fifocheck.verify, "greedy", picky, B=2, k=range(2, 4))
    assert [row["verdict"] for row in rows] == ["holds", "refuted"]
    light = Inputs(where=lambda buffer, work: work < 3)
    (row,) = over_sizes("verify", "greedy", policy=picky, B=2, k=3, inputs=light)
    assert row["verdict"] == "holds"


def test_ratio_takes_several_policies():
    mine = Policy("mine", models.npo.arrive)
    rows = over_sizes("ratio", ["po", mine], B=2, k=2)
    assert [(row["policy"], row["ratio"]) for row in rows] == [("po", "3/2"), ("mine", "2")]


def test_the_best_ratio_comes_in_rows_too():
    (row,) = over_sizes(fifocheck.best, B=2, k=[2], family="non-push-out")
    assert (row["value"], row["built_ins"], row.answer.base) == (2, {"npo": "2"}, "npo")


def test_any_may_stand_among_the_numbers():
    rows = over_sizes(fifocheck.verify, models.occupancy, B=2, k=[2, "any"], jobs=1)
    assert [(row["k"], row["verdict"]) for row in rows] == [(2, "holds"), ("any", "holds")]


def test_python_resumes_what_the_command_line_began(cli, tmp_path, monkeypatch):
    assert cli("ratio", "po", "--B", 2, "--k", 2, "--resume", tmp_path / "kept").code == 0
    monkeypatch.setattr(local, "run_locally", None)
    (row,) = over_sizes(fifocheck.ratio, models.po, B=2, k=2, resume=tmp_path / "kept")
    assert row["ratio"] == "3/2"


def test_a_faulty_size_is_reported_and_loses_no_other(capsys):
    brittle = Policy("brittle", lambda b, work: b if b.full else b.accept(work + 0 // (3 - work)))
    good, bad = over_sizes(fifocheck.verify, "greedy", brittle, B=1, k=[2, 3])
    assert (good["verdict"], good["error"], bad["verdict"]) == ("holds", None, "inconclusive")
    assert "ZeroDivisionError" in bad["error"]
    assert "1 of 2 sizes failed" in capsys.readouterr().err
    with pytest.raises(InputError, match="ZeroDivisionError"):
        over_sizes(fifocheck.verify, "greedy", brittle, B=1, k=[3, 4])


def test_one_time_limit_covers_all_sizes():
    def endless(buffer, work):
        while True:
            pass

    rows = over_sizes(fifocheck.ratio, Policy("endless", endless), B=range(1, 99), k=2, timeout=0.2)
    assert len(rows) == 98
    assert all(row["value"] is None and "time limit of 0.2 s" in row["reason"] for row in rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"question": print}, "must be one of fifocheck.verify"),
        ({"B": []}, "B is empty"),
        ({"B": [2, 2.5]}, "not 2.5"),
        ({"k": "any"}, "verify"),
        ({"B": range(1, 10**12)}, "Narrow the ranges"),
        ({"engine": "z3"}, "do not fit fifocheck.ratio"),
        ({"certificate": "c.json"}, "for one size"),
        ({"policy": "lpoo"}, "Did you mean lpo"),
        ({"policy": print}, "Expected a Policy"),
        ({"policy": Policy("mine", models.po.arrive), "resume": "kept"}, "FILE.py:NAME"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        over_sizes(**{"question": "ratio", "policy": "po", "B": [1, 2], "k": 2} | arguments)

import csv
import math
from fractions import Fraction
from pathlib import Path

import pytest

import fifocheck
from fifocheck import Ratio
from fifocheck.formats.exports.traces import load_trace
from fifocheck.formats.reports.overview import ratio_overview, sizes_in_brief

PO = ["ratio", "po", "--B", 3, "--k", 2]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made_up(B=3, k=2, C=1, lower=Fraction(3, 2), upper=Fraction(3, 2), **details):
    names = {"policy": "po", "against": "opt"}
    return Ratio(B=B, k=k, C=C, lower=lower, upper=upper, **names | details)


@pytest.fixture
def cut_short(monkeypatch):
    """The engine proves only that the ratio is between 3/2 and 2."""
    bounds = made_up(upper=Fraction(2), reason="Time ran out.")
    monkeypatch.setattr("fifocheck.api.questions.measure", lambda *_, **__: bounds)


def test_json_follows_the_contract_and_its_loop_attains_the_ratio(cli):
    run = cli(*PO, "--json")
    expected = {"policy": "po", "against": "opt", "B": 3, "k": 2, "C": 1, "ratio": "4/3"}
    assert run.code == 0
    assert run.json.items() >= (expected | {"lower": "4/3", "upper": "4/3"}).items()
    prefix, loop = (run.json["witness"][part] for part in ("prefix", "loop"))
    short, long = (fifocheck.replay(prefix + loop * n, ["po", "opt"], B=3).sent for n in (3, 6))
    assert Fraction(long["opt"] - short["opt"], long["po"] - short["po"]) == Fraction(4, 3)


def test_text_has_the_fraction_the_method_the_assumption_and_the_input(cli):
    run, facts = cli(*PO), cli(*PO, "--json").json
    text = " ".join(run.out.split())
    assert text.startswith("The ratio of po against opt at B=3, k=2, C=1 is 4/3")
    assert facts["method"] in text and facts["assumes"] in text
    assert f"Loop [{' '.join(map(str, facts['witness']['loop'][0]))}]" in text


def test_without_the_shortcut_nothing_is_assumed(cli):
    facts = cli(*PO, "--no-shortcut", "--json").json
    assert (facts["ratio"], facts["assumes"]) == ("4/3", None)


def test_the_rival_may_be_a_policy(cli):
    assert (
        cli("ratio", "po", "--against", "LPO", "--B", 4, "--k", 2, "--json").json["ratio"] == "5/4"
    )


@pytest.mark.parametrize(("limit", "code"), [("4/3", 0), ("1.34", 0), ("1.33", 1)])
def test_at_most_is_an_exact_check(cli, limit, code):
    run = cli(*PO, "--at-most", limit)
    assert run.code == code
    assert run.out.splitlines()[-1].startswith("REFUTED" if code else "HOLDS")


@pytest.mark.parametrize(("limit", "code"), [("1.49", 1), ("3/2", 3), ("1.99", 3), ("2", 0)])
def test_at_most_uses_only_the_proven_bounds(cli, cut_short, limit, code):
    run = cli(*PO, "--at-most", limit, "--json")
    assert (run.code, run.json["ratio"]) == (code, None)


def test_an_interval_exits_3_and_says_what_was_not_saved(cli, cut_short):
    run = cli(*PO, "--certificate", "c.json", "--trace", "t.itf.json")
    assert run.code == 3
    assert "is between 3/2 (1.5) and 2" in run.out and "Time ran out." in run.out
    assert "no certificate was saved" in run.err and "nothing was saved" in run.err


def test_a_time_limit_gives_true_bounds_and_exit_3(cli):
    run = cli("ratio", "po", "--B", 6, "--k", 6, "--timeout", 0.05, "--json")
    assert (run.code, run.json["ratio"]) == (3, None)
    assert Fraction(run.json["lower"]) <= Fraction(13, 7)
    assert "time limit" in run.json["reason"]


def test_the_certificate_and_the_trace_are_saved(cli):
    assert cli(*PO, "--certificate", "c.json", "--trace", "t.itf.json").code == 0
    assert cli("recheck", "c.json").code == 0
    assert load_trace("t.itf.json").loop is not None


def test_a_range_prints_a_table_and_saves_a_plot_and_the_worst_input(cli):
    saving = ["--plot", "r.svg", "--trace", "t.itf.json"]
    run = cli("ratio", "po", "--B", "3,2", "--k", "2,4", "--at-most", "5/3", *saving)
    rows = [line.split() for line in run.out.splitlines()[2:5]]
    assert rows == [["B", "k=2", "k=4"], ["3", "4/3", "5/3"], ["2", "3/2", "2"]]
    assert "Assumes" in run.out
    assert run.code == 1 and "above 5/3 at B=2, k=4, C=1." in run.out
    assert "<svg" in Path("r.svg").read_text()
    assert (load_trace("t.itf.json").B, load_trace("t.itf.json").k) == (2, 4)


MIXED = {"policy": "a_b$", "restrictions": ("only work 1 or k",)}
TABLE = [
    made_up(2, 2, 1, assumes="a theorem", **MIXED),
    made_up(2, 3, 1, math.inf, math.inf, **MIXED),
    made_up(2, 2, 2, upper=math.inf, reason="Time ran out.", **MIXED),
    made_up(2, 3, 2, **MIXED),
]


@pytest.mark.parametrize(
    ("style", "name", "row"),
    [
        ("text", "a_b$", "2  3/2  inf"),
        ("markdown", r"a\_b\$", "| 3/2 | inf |"),
        ("latex", r"a\_b\$", r"$3/2$ & $\infty$"),
    ],
)
def test_each_c_has_a_table_and_what_qualifies_the_numbers_comes_along(style, name, row):
    text = ratio_overview(TABLE, style)
    assert name in text and row in text
    assert all(f"against opt at C={C}" in text.replace("$", "") for C in (1, 2))
    for part in ("3/2, inf", "only work 1 or k", "B=2, k=2, C=1: a theorem", "Time ran out."):
        assert part in text.replace("$", "").replace(r"\infty", "inf")


def test_sizes_fold_into_ranges_that_name_no_other_size():
    sizes = [(B, k) for B in (2, 3, 4, 7) for k in (1, 2, 4)] + [(9, 1)]
    text = sizes_in_brief([made_up(B, k) for B, k in sizes])
    assert text == "B=2..4,7, k=1..2,4, C=1; B=9, k=1, C=1"


def test_csv_is_one_rectangle_with_the_notes_in_it():
    first, second = csv.DictReader(ratio_overview(TABLE, "csv").splitlines())
    assert (first["B"], first["C"], first["k=2"], first["k=3"]) == ("2", "1", "3/2", "inf")
    assert (second["C"], second["k=2"]) == ("2", "[3/2, inf]")
    assert "a theorem" in first["notes"] and "only work 1 or k" in second["notes"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("po --B 2 --k any", "verify a bound"),
        ("poo --B 2 --k 2", "Did you mean po?"),
        ("po --B 2 --k 2 --against enhanced-opt", "only in properties"),
        ("po --B 2 --k 2 --at-most 1/0", "a fraction or a decimal"),
        ("po --B 2 --k 2 --at-most nan", "a fraction or a decimal"),
        ("po --B 2..3 --k 2 --certificate c.json", "for one size"),
        ("po --B 2 --k 2 --certificate no/c.json", "no folder"),
        ("po --B 2..3 --k 2 --plot r.gif", ".png, .svg or .pdf"),
        ("po --B 2..3 --k 2 --format csv --json", "Give one of them"),
    ],
)
def test_bad_input_exits_2_with_a_message(cli, words, message):
    run = cli("ratio", *words.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err

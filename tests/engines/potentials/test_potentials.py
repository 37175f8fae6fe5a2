import math
from fractions import Fraction

import pytest

import fifocheck
from fifocheck import InputError, Policy, models
from fifocheck.engines import potentials
from fifocheck.engines.potentials.candidates import Search
from fifocheck.model.contest import Contest
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget
from fifocheck.testing import assert_ratio
from tests.plain_search import search

slow = pytest.mark.slow


@pytest.fixture(autouse=True)
def few_sizes(monkeypatch):
    monkeypatch.setattr(potentials, "_LARGEST_B", 4)


def fitted(policy, k, ratio, C=1):
    found = Search(Contest(policy, models.opt, Setting.of("any", k, C)), Budget())
    return found.fitted(ratio, ratio.denominator)


@pytest.mark.parametrize(
    ("name", "ratio", "C"), [("lpo", "3/2", 1), ("npo", "2", 1), ("npo", "3", 2)]
)
def test_a_fit_keeps_every_step_of_the_plain_search(name, ratio, C):
    policy = getattr(models, name)
    candidate = fitted(policy, 2, Fraction(ratio), C)
    assert search(candidate.property, policy, B=3, k=2, C=C).verdict == "holds"


def test_nothing_fits_below_the_exact_ratio():
    assert fitted(models.po, 2, Fraction(4, 3)) is None


@slow
def test_the_command_finds_saves_and_reports_a_potential(cli, tmp_path):
    saved, report = tmp_path / "found.py", tmp_path / "proof.md"
    words = "--at-most", "3/2", "--save", saved, "--report", report, "--json"
    run = cli("ratio", "po", "--B", "any", "--k", 2, *words)
    assert run.code == 0
    assert [run.json[key] for key in ("B", "lower", "upper", "ratio")] == ["any", *["3/2"] * 3]
    assert run.json["witness"]["B"] == 2
    assert "every B, k=2" in run.json["proof"]["theorem"]
    assert "len(opt)" in run.json["potential"]
    assert "def potential" in report.read_text("utf-8")
    assert cli("verify", f"{saved}:bound", "--policy", "po", "--B", 3, "--k", 2).code == 0
    assert cli("verify", f"{saved}:bound", "--policy", "npo", "--B", 3, "--k", 2).code == 1


@pytest.mark.parametrize(
    ("name", "k", "lower", "upper"),
    [
        pytest.param("npo", 5, 5, 5, marks=slow),
        pytest.param("po", 3, "5/3", 2, marks=slow),
        pytest.param("lpo", 2, "3/2", "3/2", marks=slow),
        pytest.param("lpo", 3, "7/4", "17/6", marks=slow),
    ],
)
def test_known_bounds(name, k, lower, upper):
    assert assert_ratio(name, at_most=upper, B="any", k=k).lower == Fraction(lower)


@slow
def test_a_listed_bound_serves_a_users_policy_at_a_large_k(monkeypatch):
    monkeypatch.setattr(potentials, "_LARGEST_B", 1)
    tail_drop = Policy("tail-drop", lambda b, w: b if len(b) == b.capacity else b.accept(w))
    found = assert_ratio(tail_drop, 20, B="any", k=20)
    names = {}
    exec(found.model_file, names)
    assert names["bound"] is models.npo_bound


@slow
def test_without_a_proof_the_upper_bound_is_infinite():
    """The policy fails only at a B that neither the exact ratios nor the fit can see."""
    late = Policy("late", lambda b, w: b if b.full or b.capacity == 977 else b.accept(w))
    found = fifocheck.ratio(late, B="any", k=1, timeout=20)
    assert (found.lower, found.upper, found.proof, found.model_file) == (1, math.inf, None, "")
    assert found.reason


def test_an_infinite_ratio_needs_no_potential():
    picky = Policy("picky", lambda b, w: b if b.full or w > 1 else b.accept(w))
    assert fifocheck.ratio(picky, B="any", k=2).value == math.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": "any"}, "verify"),
        ({"k": 2, "against": "lpo"}, "compares with opt"),
        ({"ports": 2}, "ports"),
        ({"k": 2, "certificate": "unwritten.json"}, "one B"),
    ],
)
def test_what_it_cannot_serve_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        fifocheck.ratio("po", B="any", **options)

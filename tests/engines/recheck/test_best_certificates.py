import json
from functools import cache
from pathlib import Path

import pytest

import fifocheck
from fifocheck import Inputs
from tests.engines.recheck.forging import forge


@pytest.fixture(scope="module")
def certify(tmp_path_factory):
    """A fresh copy of a certificate, at B=3 and k=3."""
    path = tmp_path_factory.mktemp("proofs") / "best.json"

    @cache
    def text(family, inputs):
        fifocheck.best(B=3, k=3, family=family, inputs=inputs, certificate=path)
        return path.read_text()

    def copy(family="any", **restrictions):
        path.write_text(text(family, Inputs(**restrictions)))
        return path

    return copy


@pytest.mark.parametrize(
    ("family", "ratio"), [("any", "3/2"), ("when-full", "5/3"), ("non-push-out", "7/3")]
)
def test_both_bounds_are_proved(cli, certify, family, ratio):
    run = cli("recheck", certify(family), "--json")
    assert run.code == 0
    assert [run.json[key] for key in ("family", "ratio", "assumes")] == [family, ratio, None]
    assert f"the best ratio in family {family}" in str(fifocheck.recheck(certify(family)))


def test_restrictions_are_recorded(certify):
    answer = fifocheck.recheck(certify(max_burst=2, works=(1, "k")))
    assert answer and len(answer.restrictions) == 2


def test_format_1_still_opens():
    assert fifocheck.recheck(Path(__file__).with_name("best.format-1.json"))


def each_node(change):
    return lambda document: [change(node) for node in document["lower"]["nodes"]]


def idle_for_ever(document):
    node = {"buffer": [], "opt": 0, "event": 0, "gain": 0, "potential": 0, "replies": [[0, 0]]}
    document["lower"] = {"opt": [[[[], 0]]], "nodes": [node]}


def forget_drops_at_ticks(node):
    if node["event"] == 0:
        node["replies"] = node["replies"][:1]


FORGERIES = {
    "a higher ratio": (lambda d: d.update(ratio="5/3"), "only shown"),
    "a lower ratio twice": (lambda d: [x.update(ratio="4/3") for x in (d, d["upper"])], "loop"),
    "a larger k": (lambda d: d.update(k=4), "states"),
    "a larger B": (lambda d: d.update(B=30), "loop|impossible|states"),
    "a narrower family": (lambda d: d.update(family="when-full"), "outside its family"),
    "no exceptions": (lambda d: d.update(exceptions=[]), "potential|loop"),
    "an illegal drop": (lambda d: d["exceptions"][0].update(drops=[7]), "not a legal move"),
    "no strategy": (lambda d: d["lower"].update(nodes=[]), "does not start"),
    "a head start": (lambda d: d["lower"]["nodes"][0].update(buffer=[3]), "does not start"),
    "a lost node": (lambda d: d["lower"]["nodes"].pop(), "does not have"),
    "an adversary that only waits": (idle_for_ever, "gains nothing"),
    "moves left out": (each_node(forget_drops_at_ticks), "no reply"),
    "packets not counted": (
        each_node(lambda n: n.update(replies=[[target, 0] for target, _ in n["replies"]])),
        "no reply",
    ),
    "false gains": (each_node(lambda n: n.update(gain=1)), "OPT cannot"),
    "no prospects": (lambda d: d["lower"]["opt"][-1].clear(), "leaves OPT out"),
    "a flat potential": (each_node(lambda n: n.update(potential=0)), "does better"),
    "work above k": (lambda d: d["lower"]["nodes"][0].update(event=4), "not allowed"),
}


@pytest.mark.parametrize("forgery", FORGERIES)
def test_a_forged_certificate_fails(certify, forgery):
    change, flaws = FORGERIES[forgery]
    forge(path := certify(), change)
    answer = fifocheck.recheck(path)
    assert answer.verdict == "refuted"
    assert any(flaw in answer.reason for flaw in flaws.split("|")), answer.reason


def test_po_cannot_be_passed_off_as_the_best_of_a_wider_family(certify):
    strategy = json.loads(certify().read_text())["lower"]
    for change, flaw in (({}, "no reply"), ({"lower": strategy}, "does better")):
        forge(path := certify("when-full"), lambda d, change=change: d.update(change, family="any"))
        assert flaw in fifocheck.recheck(path).reason


def test_a_strategy_must_keep_to_the_bursts(certify):
    strategy = json.loads(certify().read_text())["lower"]
    forge(path := certify(max_burst=3), lambda d: d.update(lower=strategy))
    assert "more arrivals in a slot" in fifocheck.recheck(path).reason


def test_an_edit_is_noticed_and_another_policy_fails(cli, certify):
    assert cli("recheck", certify(), "--policy", "po").code == 1
    assert cli("recheck", certify(), "--against", "po").code == 2
    (path := certify()).write_text(path.read_text().replace('"3/2"', '"6/4"'))
    run = cli("recheck", path)
    assert (run.code, "altered" in run.out) == (1, True)

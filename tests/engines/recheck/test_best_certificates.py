import json
import re
import shutil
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


@pytest.mark.parametrize("version", [1, 2])
def test_each_format_still_opens(version):
    assert fifocheck.recheck(Path(__file__).with_name(f"best.format-{version}.json"))


def test_the_papers_model_is_written_as_format_1(certify):
    sample = json.loads(Path(__file__).with_name("best.format-1.json").read_text())
    document = json.loads(certify().read_text())
    assert (document["version"], list(document)) == (1, list(sample))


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
    "no work function": (lambda d: d["lower"]["opt"][-1].clear(), "leaves OPT out"),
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


def relabel(field, label):
    """Change the value or the port of each arrival that the adversary brings."""
    return each_node(lambda node: node["event"] and node["event"].__setitem__(field, label))


LABELLED_FORGERIES = {
    "a value that is not listed": (relabel(1, 5), "not allowed"),
    "a port too many": (relabel(2, 2), "not allowed"),
    "cheaper arrivals": (relabel(1, 1), "no reply|OPT cannot"),
    "one port for all": (relabel(2, 0), "no reply|OPT cannot"),
    "a huge buffer": (lambda d: d["lower"]["nodes"][1].update(buffer=[1] * 99), "cannot hold"),
    "ports out of order": (
        lambda d: d["lower"]["nodes"][1].update(buffer=[[1, 1, 1], [1, 1, 0]]),
        "cannot hold",
    ),
    "a huge B": (lambda d: d.update(B=2**31), "loop|impossible|states"),
    "a huge potential": (lambda d: d["upper"]["potential"].update(rows=2**31), "states"),
    "a smaller OPT": (lambda d: d.update(opt_B=1), "impossible|states"),
    "no ports": (lambda d: d.pop("ports"), "not allowed|cannot hold"),
    "a narrower family": (lambda d: d.update(family="when-full"), "outside its family"),
    "packets in place of values": (
        each_node(lambda n: n.update(replies=[[to, min(1, gain)] for to, gain in n["replies"]])),
        "no reply",
    ),
    "doubled gains": (each_node(lambda n: n.update(gain=2 * n["gain"])), "OPT cannot"),
}


@pytest.mark.parametrize("forgery", LABELLED_FORGERIES)
def test_a_forgery_with_values_and_ports_fails(tmp_path, forgery):
    change, flaws = LABELLED_FORGERIES[forgery]
    path = Path(shutil.copy(Path(__file__).with_name("best.format-2.json"), tmp_path))
    forge(path, change)
    answer = fifocheck.recheck(path)
    assert answer.verdict == "refuted" and re.search(flaws, answer.reason), answer.reason


def test_po_cannot_be_passed_off_as_the_best_of_a_wider_family(certify):
    strategy = json.loads(certify().read_text())["lower"]
    for change, flaw in (({}, "no reply"), ({"lower": strategy}, "does better")):
        forge(path := certify("when-full"), lambda d, change=change: d.update(change, family="any"))
        assert flaw in fifocheck.recheck(path).reason


def test_a_certificate_too_large_for_the_budget_is_not_parsed(cli, tmp_path):
    (path := tmp_path / "huge.json").write_text("[" * 10**7)
    run = cli("recheck", path, "--max-memory", "1G")
    assert (run.code, "memory limit" in run.err) == (3, True)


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

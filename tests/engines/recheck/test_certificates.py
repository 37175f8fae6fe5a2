import base64
import zlib
from array import array
from pathlib import Path

import pytest
from hypothesis import given, settings

from fifocheck import InputError, Inputs, ratio
from fifocheck.engines.recheck import recheck
from fifocheck.support.budget import Budget
from tests.engines.recheck.forging import forge
from tests.generated import policies

USER_FILE = """
from fifocheck import Policy
mine = Policy("po", lambda buffer, work: buffer if buffer.full else buffer.accept(work))
picky = Policy("picky", lambda buffer, work: mine.arrive(buffer, work) if work == 1 else buffer)
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def change_potential(change):
    def apply(document):
        values = array("i", zlib.decompress(base64.b64decode(document["potential"]["values"])))
        values = array("i", change(list(values)))
        document["potential"]["values"] = base64.b64encode(zlib.compress(values)).decode()

    return apply


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shortcut": False},
        {"C": 2},
        {"against": "lpo-eager"},
        {"inputs": Inputs(max_burst=2, works=[1, "k"])},
    ],
)
def test_a_certificate_proves_its_ratio(cli, path, options):
    result = ratio("lpo-p", B=3, k=3, certificate=path, **options)
    run = cli("recheck", path, "--json")
    assert (run.code, run.json["ratio"]) == (0, str(result.value))
    assert run.json["assumes"] == (result.assumes or None)


@settings(max_examples=20)
@given(policy=policies())
def test_generated_policies_get_certificates_that_hold(tmp_path_factory, policy):
    path = tmp_path_factory.mktemp("proofs") / "proof.json"
    ratio(policy, B=2, k=3, certificate=path)
    assert recheck(path, policy, None, Budget()).verdict == "holds"


def test_format_1_still_opens(cli):
    run = cli("recheck", Path(__file__).with_name("format1.json"))
    assert (run.code, "ratio 3/2" in run.out, "Keslassy" in run.out) == (0, True, True)


FORGERIES = {
    "a lower ratio": lambda d: d.update(ratio="3/2"),
    "a higher ratio": lambda d: d.update(ratio="2"),
    "an infinite ratio": lambda d: d.update(ratio="inf"),
    "a weaker loop and its ratio": lambda d: d.update(
        ratio="1", events=[1, 0], accepts=[True, False], loop=0
    ),
    "an open loop": lambda d: d.update(events=d["events"][:-1], accepts=d["accepts"][:-1]),
    "an OPT that overfills": lambda d: d.update(accepts=[work > 0 for work in d["events"]]),
    "a larger k": lambda d: d.update(k=5),
    "a larger B": lambda d: d.update(B=50),
    "more cores": lambda d: d.update(C=2),
    "another policy": lambda d: d["policy"].update(name="npo"),
    "no potential": lambda d: d.update(potential=None),
    "a hidden assumption": lambda d: d["potential"].update(uses_ceiling=False),
    "garbled values": lambda d: d["potential"].update(values="AAAA"),
    "a flat potential": change_potential(lambda values: [0] * len(values)),
    "an empty potential": change_potential(lambda values: [-(2**31)] * len(values)),
    "a lone first state": change_potential(lambda values: [0] + [-(2**31)] * (len(values) - 1)),
    "one value lowered": change_potential(
        lambda values: [
            value - (at == values.index(max(values))) for at, value in enumerate(values)
        ]
    ),
}


@pytest.mark.parametrize("forgery", FORGERIES)
def test_a_forged_certificate_fails(cli, path, forgery):
    ratio("po", B=3, k=4, certificate=path)
    forge(path, FORGERIES[forgery])
    run = cli("recheck", path)
    assert (run.code, "does not prove" in run.out, "altered" in run.out) == (1, True, False)


def serve_the_smallest(buffer, cores):
    return buffer.serve(buffer.index(min(buffer))) if buffer else buffer


def serve_only_when_full(buffer, cores):
    return buffer.serve(0) if buffer.full else buffer


@pytest.mark.parametrize("broken", [serve_the_smallest, serve_only_when_full])
def test_a_fault_in_the_searchs_opt_is_caught(path, monkeypatch, broken):
    monkeypatch.setattr("fifocheck.model.adversary.serve_in_order", broken)
    assert ratio("lpo-p", B=2, k=4, shortcut=False, certificate=path).value is not None
    assert recheck(path, None, None, Budget()).verdict == "refuted"


def test_even_a_harmless_edit_is_noticed(cli, path):
    ratio("po", B=2, k=2, certificate=path)
    path.write_text(path.read_text().replace('"3/2"', '"6/4"'))
    run = cli("recheck", path)
    assert (run.code, "altered" in run.out) == (1, True)


def test_a_users_policy_is_never_found_by_the_name_in_the_file(cli, path, tmp_path):
    (tmp_path / "mine.py").write_text(USER_FILE)
    mine = f"{tmp_path / 'mine.py'}:mine"
    ratio(mine, B=2, k=3, certificate=path)
    assert (cli("recheck", path).code, "--policy" in cli("recheck", path).err) == (2, True)
    assert cli("recheck", path, "--policy", mine).code == 0
    assert cli("recheck", path, "--policy", "po").code == 1
    forge(path, lambda document: document.update(policy={"name": mine, "built_in": True}))
    assert cli("recheck", path).code == 2


def test_starvation_needs_only_the_loop(cli, path, tmp_path):
    (tmp_path / "mine.py").write_text(USER_FILE)
    picky = f"{tmp_path / 'mine.py'}:picky"
    ratio(picky, B=2, k=2, certificate=path)
    assert cli("recheck", path, "--policy", picky, "--json").json["ratio"] == "inf"
    assert [cli("recheck", path, "--policy", name).code for name in (picky, "po")] == [0, 1]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: text[:50], "cut short"),
        (lambda text: "[]", "not a certificate"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "Upgrade"),
        (lambda text: text.replace('"B": 2', '"B": "two"'), "damaged"),
    ],
)
def test_a_file_that_is_no_certificate_is_bad_input(cli, path, edit, words):
    ratio("po", B=2, k=2, certificate=path)
    path.write_text(edit(path.read_text()))
    run = cli("recheck", path)
    assert (run.code, words in run.err) == (2, True)


def test_a_restriction_made_of_code_cannot_be_certified(path):
    with pytest.raises(InputError, match="holds no code"):
        ratio("po", B=2, k=2, inputs=Inputs(where=lambda buffer, work: True), certificate=path)

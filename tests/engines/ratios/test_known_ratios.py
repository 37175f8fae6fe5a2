import math
from fractions import Fraction
from pathlib import Path

import pytest

from fifocheck import InputError, Inputs, Policy, ratio
from fifocheck.models import npo
from tests.marks import slow

SIZES = [(2, 4), (3, 2), (3, 4), (4, 2), (4, 3), (4, 6)]
KNOWN = {
    "npo": "4 2 4 2 3 6",
    "po": "2 4/3 5/3 7/5 8/5 2",
    "lpo": "2 3/2 5/3 3/2 7/4 2",
    "lpo-p": "5/2 3/2 2 3/2 7/4 5/2",
    "srpt": "1 1 1 1 1 1",
}


@pytest.mark.parametrize("policy", KNOWN)
def test_the_known_ratios_are_reproduced(policy):
    assert [str(ratio(policy, B=B, k=k).value) for B, k in SIZES] == KNOWN[policy].split()


@pytest.mark.parametrize("policy", KNOWN)
def test_the_full_product_gives_them_too_and_assumes_nothing(policy):
    results = [ratio(policy, B=B, k=k, shortcut=False) for B, k in SIZES[:-1]]
    assert [str(result.value) for result in results] == KNOWN[policy].split()[:-1]
    assert not any(result.assumes for result in results)


def test_po_and_lpo_each_beat_the_other():
    assert ratio("lpo", against="po", B=4, k=2).value == Fraction(3, 2)
    assert ratio("po", against="lpo", B=4, k=2).value == Fraction(5, 4)


def test_srpt_is_a_ceiling_on_one_core_only():
    one, two = (ratio("srpt", B=3, k=4, C=C) for C in (1, 2))
    assert "Keslassy" in one.assumes
    assert (two.value, two.assumes) == (Fraction(9, 7), "")


def test_lpo_p_grows_linearly_in_k():
    assert ratio("lpo-p", B=1, k=7).value == 6
    assert ratio("lpo-p", B=2, k=14).value == Fraction(15, 2)


@pytest.mark.parametrize(("B", "k", "C"), [(3, 3, 1), (3, 3, 2), (4, 3, 3)])
def test_lpo_never_gains_on_lpo_eager(B, k, C):
    assert ratio("lpo-eager", against="lpo", B=B, k=k, C=C).value == 1


def test_the_smallest_witness_is_short():
    assert ratio("po", B=2, k=2).to_json()["witness"] == {
        "prefix": [],
        "loop": [[2, 1], [1, 1], []],
    }


def test_a_policy_that_can_be_starved_has_ratio_inf():
    picky = Policy("picky", lambda buffer, work: npo.arrive(buffer, work) if work < 2 else buffer)
    result = ratio(picky, B=2, k=2)
    assert (result.value, result.to_json()["ratio"], result.assumes) == (math.inf, "inf", "")
    assert ratio(picky, B=2, k=2, inputs=Inputs(works=[1])).value == 1


def test_a_rival_that_never_sends_has_ratio_zero():
    assert ratio("po", against=Policy("deaf", lambda buffer, work: buffer), B=2, k=2).value == 0


def test_restrictions_bind_the_witness():
    result = ratio("npo", B=2, k=4, inputs=Inputs(max_burst=1, works=[1, "k"]))
    assert {work for slot in result.witness.arrivals for work in slot} <= {1, 4}
    assert max(map(len, result.witness.arrivals)) == 1
    assert result.restrictions == ("at most 1 arrival a slot", "only work 1 or k")


def test_enhanced_opt_is_no_rival():
    with pytest.raises(InputError, match="only in properties"):
        ratio("lpo", against="enhanced-opt", B=2, k=2)


@pytest.mark.parametrize("policy", [slow("npo"), "po", slow("lpo"), slow("lpo-p")])
def test_the_tables_in_the_docs_are_true(cli, policy):
    run = cli("ratio", policy, "--B", "1..5", "--k", "2..6", "--format", "markdown", "--jobs", 1)
    table = "\n".join(line for line in run.out.splitlines() if line.startswith("|"))
    page = Path(__file__).parents[3] / "docs" / "ratios.md"
    assert f"### `{policy}`\n\n{table}\n\n" in page.read_text(encoding="utf-8")

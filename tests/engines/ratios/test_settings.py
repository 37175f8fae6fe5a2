"""Ratios with values, ports and an OPT of another size: known values, and a plain product."""

import json
import math
from fractions import Fraction
from pathlib import Path

import pytest

from fifocheck import Inputs, Packet, Policy, models, ratio, recheck
from fifocheck.model.setting import Setting
from tests.engines.ratios.test_pruning import is_beaten
from tests.engines.recheck.forging import forge
from tests.marks import slow
from tests.plain_search import opt_move

KNOWN = [
    *(("lqd", {"B": B, "ports": 2}, Fraction(4 * B - 4, 3 * B - 2)) for B in (2, 4, 6, 8)),
    *(("lqd", {"B": B, "ports": 2}, Fraction(4, 3)) for B in (3, 5, 7, 9)),
    ("lqd", {"B": 6, "ports": 3}, Fraction(9, 7)),
    ("dt", {"B": 5, "ports": 2}, Fraction(5, 3)),
    ("partition", {"B": 5, "ports": 2}, Fraction(5, 2)),
    ("partition", {"B": 2, "ports": 3}, math.inf),
    *(
        ("po-value", {"B": B, "values": (1, a)}, Fraction(a * (2 * B - 1), a * B + B - 1))
        for B, a in ((3, 10), (2, 2), (5, 4), (3, 10**6))
    ),
    ("po", {"B": 4, "k": 3, "opt_B": 3}, Fraction(3, 2)),
]


@pytest.mark.parametrize(("policy", "size", "value"), KNOWN, ids=str)
def test_known_ratios_have_certificates_that_hold(tmp_path, policy, size, value):
    found = ratio(policy, **size, certificate=tmp_path / "proof.json")
    assert (found.value, found.assumes) == (value, "")
    checked = recheck(tmp_path / "proof.json")
    assert (checked.verdict, checked.ratio) == ("holds", str(value))
    assert checked.extras == found.extras != {}


def plain_product(policy, setting):
    """Here OPT keeps its values, and gains a packet only when it sends it."""
    cells, arcs = [(setting.empty(setting.B, policy.memory), ())], []
    known = set(cells)
    for buffer, held in cells:
        for packet in (*setting.packets, Packet(0)):
            tick = not packet.work
            ours = policy.on_tick(buffer, setting.C) if tick else policy.on_arrival(buffer, packet)
            for accept in (False, True):
                theirs = opt_move(held, *setting.opt, packet, accept, False, setting.ports)
                after = ours.after, theirs.after.packets
                if after not in known:
                    known.add(after)
                    cells.append(after)
                arcs.append(((buffer, held), after, theirs.gain, ours.gain))
    number = {cell: index for index, cell in enumerate(cells)}
    return range(len(cells)), [(number[a], number[b], *gains) for a, b, *gains in arcs]


@pytest.mark.parametrize(
    ("policy", "size"),
    [
        ("po_value", {"B": 2, "k": 2, "values": (2, 5), "opt_B": 1}),
        ("lqd", {"B": 2, "k": 1, "values": (1, 3), "ports": 2}),
        ("po", {"B": 2, "k": 3, "opt_C": 2}),
        ("srpt", {"B": 2, "k": 2, "opt_B": 3}),
        ("dt", {"B": 2, "k": 2, "C": 2, "ports": 2, "opt_C": 1}),
        slow("lpo", {"B": 2, "k": 2, "ports": 2, "opt_B": 3}),
        slow("po", {"B": 2, "k": 2, "values": (1, 4)}),
    ],
)
def test_the_ratio_is_that_of_the_plain_product(policy, size):
    policy = getattr(models, policy)
    found, graph = ratio(policy, **size), plain_product(policy, Setting(**size))
    assert not is_beaten(found.value, *graph)
    ours, theirs = (lane.moves[found.witness.loop :] for lane in found.witness.lanes)
    assert Fraction(sum(m.gain for m in theirs), sum(m.gain for m in ours)) == found.value
    assert (theirs[0].before, found.assumes) == (theirs[-1].after, "")


def test_a_rival_policy_has_opts_resources():
    assert ratio("npo", against="npo", B=1, k=1, opt_B=3).value == 3
    assert ratio("npo", against="npo", B=2, k=1, opt_C=2).value == 2


def test_a_restriction_sees_the_arrival():
    one_port = Inputs(where=lambda buffer, work: buffer.arrival.port == 1)
    assert ratio("partition", B=6, ports=2, inputs=one_port).value == 2


def test_opts_size_equal_to_the_policys_is_the_papers_model(tmp_path):
    ratio("po", B=2, k=2, opt_B=2, ports=1, certificate=tmp_path / "proof.json")
    document = json.loads((tmp_path / "proof.json").read_text())
    assert document["version"] == 1 and not {"opt_B", "ports"} & set(document)


@pytest.mark.parametrize(
    "change", [{"opt_B": 4}, {"ports": 3}, {"values": [1, 2]}, {"opt_C": 2}, {"ratio": "5/4"}]
)
def test_a_certificate_proves_nothing_for_another_setting(tmp_path, change):
    ratio("lqd", B=3, ports=2, certificate=(path := tmp_path / "proof.json"))
    forge(path, lambda document: document.update(change))
    assert recheck(path).verdict == "refuted"


def test_a_certificate_may_not_put_srpt_in_the_place_of_a_larger_opt(tmp_path):
    ratio("po", B=2, k=2, certificate=(path := tmp_path / "proof.json"))
    forge(path, lambda document: document.update(opt_B=3))
    assert "in OPT's place" in recheck(path).reason


def test_a_certificate_of_version_2_opens():
    checked = recheck(Path(__file__).parents[1] / "recheck" / "format2.json")
    assert (checked.verdict, checked.extras) == ("holds", {"values": (1, 3), "ports": 2})


@pytest.mark.parametrize(
    "size", [{"B": 60, "ports": 4}, {"B": 2, "ports": 1000}, {"B": 200, "k": 1, "opt_B": 10**6}]
)
def test_a_size_out_of_reach_is_declined_before_any_large_table(size):
    found = ratio("lqd", **size, timeout=60)
    assert (found.value, "out of reach" in found.reason) == (None, True)


@pytest.mark.parametrize("B", [2, 24])
def test_values_that_no_table_can_hold_are_declined(B):
    found = ratio("po-value", B=B, values=(1, 10**10), max_memory="4G")
    assert (found.value, "smaller values" in found.reason) == (None, True)


@pytest.mark.parametrize(("step", "advice"), [(1, "min()"), (-1, "max()")])
def test_a_counter_without_end_gets_the_advice_that_fits(step, advice):
    def tick(buffer, cores):
        return buffer.remember(buffer.memory + step)

    clock = Policy("clock", models.npo.arrive, tick=tick, memory=0)
    reason = ratio(clock, B=1, k=1).reason
    assert [word for word in ("min()", "max()") if word in reason] == [advice]


def test_a_long_burst_is_not_blamed_on_a_memory(capsys):
    found = ratio("po", B=1, k=2, inputs=Inputs(max_burst=12_000))
    assert (found.value, "memory" in capsys.readouterr().err) == (1, False)

"""How runs with values, ports and an OPT of another size are shown and saved."""

import json
import re
import runpy

import pytest

import fifocheck
from fifocheck import Packet
from fifocheck.formats.exports.documents import to_latex, to_markdown
from fifocheck.formats.exports.traces import load_trace, save_trace


def test_every_table_shows_values_queues_and_gain():
    arrivals = [[Packet(2, 1, 1), Packet(1, 7, 1), Packet(3, 5, 0)]]
    trace = fifocheck.replay(arrivals, ["lqd", "opt"], B=2, opt_B=3)
    for text in (" ".join(str(trace).split()), to_markdown(trace)):
        assert "+3v5p0>1v7p1" in text and "p0[2v5] p1[1v1]" in text and "gain" in text
    assert r"p0~\fifopacket{2v5}" in to_latex(trace) and "opt-B=3" in to_latex(trace)
    page = " ".join(re.sub("<[^>]*>", " ", trace._repr_html_()).split())
    assert "gain: lqd 6, opt 13" in page and "p0 3→2v5 p1 2→1v1" in page


def test_a_worst_case_input_can_be_replayed_as_it_is_printed_and_as_json(cli):
    ratio = fifocheck.ratio("po-value", B=2, values=(1, 3), ports=2)
    printed = re.search(r"^Prefix(.*)^Loop(.*?)\n\n", str(ratio), re.DOTALL | re.MULTILINE)
    lasso = ratio.to_json()["witness"]
    expected = fifocheck.replay(ratio.witness, ["po-value", "opt"], B=2).gain
    for text in (
        "".join(printed.groups()).replace("none", ""),
        json.dumps(lasso["prefix"] + lasso["loop"]),
    ):
        run = cli("replay", text, "--B", 2, "--policy", "po-value", "--policy", "opt", "--json")
        assert run.json["gain"] == expected


def test_a_policy_in_opts_place_keeps_opts_size_in_a_file(tmp_path):
    witness = fifocheck.ratio("po", against="npo", B=2, k=2, opt_B=3, opt_C=2).witness
    save_trace(witness, tmp_path / "w.json")
    assert load_trace(tmp_path / "w.json") == witness


def test_an_exported_test_keeps_the_whole_setting_and_k(cli, tmp_path):
    (model := tmp_path / "m.py").write_text(
        "from fifocheck import Property\n"
        "p = Property('p', lambda s: (s.k, s.value, s.port, s.opt.after.capacity) != (3, 4, 1, 5))"
    )
    sizes = "--B", 2, "--k", 3, "--values", "1,4", "--ports", 2, "--opt-B", 5
    assert (
        cli("verify", f"{model}:p", "--policy", "lqd", *sizes, "--pytest", tmp_path / "t.py").code
        == 1
    )
    with pytest.raises(AssertionError, match="REFUTED"):
        runpy.run_path(str(tmp_path / "t.py"))["test_lqd_keeps_p"]()

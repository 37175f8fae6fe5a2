import re
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.formatters import DisplayFormatter

import fifocheck
from fifocheck import Property, Ratio, Result, models
from fifocheck.answers.amended import Rule
from fifocheck.answers.best import Best
from fifocheck.answers.trace import record
from fifocheck.formats.html import as_page
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from tests.formats.samples import counterexample, looped

HOSTILE = '<script src="//x">&amp;</td>$a$\x1b\ud800'


def parsed(answer):
    """Read as XML, which forgives no stray or unclosed tag."""
    root = ElementTree.fromstring(answer._repr_html_().replace("<br>", "\n"))
    root.remove(root.find("style"))
    return root


def words(element):
    return " ".join("".join(element.itertext()).split())


def rows(answer):
    return [[words(cell) for cell in row] for row in parsed(answer).iter("tr")]


def result(**fields):
    plain = {"property": "p", "policy": "q", "B": 2, "k": 2, "C": 1, "engine": "z3"}
    return Result(**plain | {"verdict": "holds"} | fields)


def test_a_counterexample_shows_its_verdict_and_each_packets_fate():
    refuted = result(verdict="refuted", counterexample=counterexample())
    assert words(parsed(refuted)).startswith("REFUTED p for q at B=2, k=2, C=1")
    table = rows(refuted)
    assert ["1", "lpo", "+1 +1 +1 +1 ✗2", "✓1→0• 1• 1• 1•", "1• 1• 1• ·", "1"] in table
    assert ["", "opt", "✗1 ✗1 ✗1 ✗1 +2", "2→1◆", "1◆ · · ·", "0"] in table
    assert table[-1][1].startswith("BROKEN at the tick of slot 2: the claim needs")


def test_the_legend_explains_just_the_signs_that_are_used():
    text = words(parsed(fifocheck.replay([[3, 3, 1]], "po", B=2)))
    assert "+1 ↑3@2 pushes out the 3 in place 2" in text
    assert "rejected" not in text and "marked" not in text


def test_a_proof_lists_its_invariants():
    proof = result(B="any", k="any", invariants=("a < b", "c"))
    assert "HOLDS p for q at B=any, k=any" in words(parsed(proof))
    assert ["Invariants", "1. a < b 2. c"] in rows(proof)


@pytest.mark.parametrize("verdict", ["vacuous", "inconclusive"])
def test_no_other_verdict_looks_like_holds(verdict):
    badges = [parsed(result(verdict=v)).find("p/span") for v in (verdict, "holds")]
    assert badges[0].text == verdict.upper()
    assert badges[0].get("class") != badges[1].get("class")


def test_a_ratio_shows_its_loop_and_is_called_exact_only_if_it_is():
    half = Fraction(3, 2)
    exact = Ratio(policy="npo", against="opt", B=2, k=2, C=1, lower=half, upper=half)
    text = words(parsed(evolve(exact, witness=looped())))
    assert text.startswith("EXACT The ratio of npo against opt at B=2, k=2, C=1 is 3/2")
    assert "The loop starts here" in text and "Sent in each round: npo 2, opt 3." in text
    assert re.match("BOUNDS .* between 3/2 .* and 2", words(parsed(evolve(exact, upper=2))))


@given(
    st.lists(
        st.builds(lambda *fields: Event(*fields), st.integers(0, 3), st.booleans()),
        min_size=1,
        max_size=20,
    ),
    st.integers(1, 2),
)
def test_each_row_ends_with_the_buffer_that_the_slot_left(events, cores):
    trace = record(Question(models.occupancy, models.lpo, Setting(3, 3, cores)), events)
    ends = [at for at, event in enumerate(events) if event.tick or at == len(events) - 1]
    expected = [list(lane.moves[at].after) for at in ends for lane in trace.lanes]
    drawn = [row[4] for row in rows(trace) if len(row) == 6][1:]
    assert [list(map(int, re.findall(r"\d", cell))) for cell in drawn] == expected


def test_users_text_stays_text_everywhere():
    policy = evolve(models.po, name=HOSTILE[:20])
    prop = Property(HOSTILE, lambda step: False, statement=HOSTILE, memory=HOSTILE)
    trace = record(Question(prop, policy, Setting(2, 2)), [Event(1), Event(0)])
    answer = result(policy=HOSTILE, notes=(HOSTILE,), invariants=(HOSTILE,), counterexample=trace)
    for shown in (answer, trace):
        assert HOSTILE[:-2] + r"\x1b\ud800" in words(parsed(shown))
        assert b"<script" not in as_page(shown).encode()
    assert "mathjax_ignore" in parsed(answer).get("class")


def test_a_long_trace_is_shortened_but_keeps_its_violation():
    events = [*[Event(0)] * 500, Event(1), *[Event(0)] * 400]
    empty = Property("empty", lambda step: not step.policy.after)
    trace = record(Question(empty, models.lpo, Setting(2, 2)), events)
    text = words(parsed(trace))
    assert "slots 7 to 497 not shown" in text and "BROKEN at arrival 1 of slot 501" in text
    assert "not shown" not in as_page(trace)


def test_a_huge_burst_and_a_huge_buffer_stay_small():
    trace = fifocheck.replay([[1] * 500], "npo", B=300)
    assert rows(trace)[2][2:5] == ["+1×300 ✗1×200", "✓1→0 1×299", "1×299 ·"]
    assert len(trace._repr_html_()) < 20_000


def test_ipython_gets_the_html_and_the_text_that_print_gives():
    for answer in (result(), counterexample()):
        shown, _ = DisplayFormatter().format(answer)
        assert shown == {"text/html": answer._repr_html_(), "text/plain": str(answer)}


def test_the_command_saves_one_page_that_fetches_nothing(cli, tmp_path):
    path = tmp_path / "run.HTML"
    assert cli("replay", "2 1; 1", "--B", 1, "--policy", "po", "--trace", path).code == 0
    page = path.read_text("utf-8")
    assert page.startswith("<!DOCTYPE html>") and '<meta charset="utf-8">' in page
    assert "+1 ↑2" in page
    assert not re.search(r"<script|<link|src=|href=|url\(|@import", page)


def test_a_saved_page_has_the_answer_as_well_as_its_trace(cli, tmp_path):
    path = tmp_path / "answer.html"
    for command, said in [
        (("verify", "lemma2-literal"), "No run shorter than"),
        (("ratio", "po"), "The ratio of po against opt at B=3, k=3, C=1 is 5/3"),
        (("best",), "drop the 2 at the head, serve"),
    ]:
        cli(*command, "--B", 3, "--k", 3, "--trace", path)
        assert said in path.read_text("utf-8") and "after the slot" in path.read_text("utf-8")


def test_the_best_policy_shows_its_rules_and_a_long_list_is_cut_only_in_a_notebook():
    rules = tuple(Rule((1, work), 1, (1,)) for work in range(2, 60))
    best = Best(family="any", B=2, k=60, lower=Fraction(2), upper=Fraction(2), base="po")
    assert "PO itself is optimal" in words(parsed(best))
    assert "PO" not in words(parsed(evolve(best, upper=Fraction(3))))
    table = rows(evolve(best, rules=rules))
    assert ["[1 2]", "arrival of 1", "drop the 2 at place 2, accept"] in table
    assert table[-1][0].startswith("… 18 more")
    assert "[1 59]" in as_page(evolve(best, rules=rules))

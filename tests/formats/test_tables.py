import csv
import shutil
import subprocess

import pytest
from attrs import evolve
from markdown_it import MarkdownIt

import fifocheck
from fifocheck.answers.trace import record
from fifocheck.formats.exports.documents import to_latex, to_markdown
from fifocheck.formats.grid import Grid, render
from fifocheck.formats.reports.slots import slot_table
from fifocheck.formats.text import latex
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.models import lpo, occupancy
from tests.formats.samples import counterexample, looped

AWKWARD = "[a]|*b_*<i>\\x%$&#{~^é包"


def squeezed(trace):
    return [" ".join(line.split()) for line in slot_table(trace).splitlines()]


def html(markdown):
    return MarkdownIt().enable("table").render(markdown)


def test_a_counterexample_shows_fates_buffers_and_the_broken_inequality():
    lines = squeezed(counterexample())
    assert "1 lpo +1 +1 +1 +1 -2 [1 1 1 1] sends @1 [1* 1* 1*] 1" in lines
    assert "opt -1 -1 -1 -1 +2 [(2)] serves @1 [(1)] 0" in lines
    assert any("tick of slot 2: the claim needs total work ≤ W − M" in line for line in lines)
    assert lines[-1] == "+2 accepted; -2 rejected; 1* marked; (2) watched; @1 place 1."


def test_a_push_out_names_its_victim_and_the_place_if_that_is_in_doubt():
    lines = squeezed(fifocheck.replay([[3, 3, 1, 2]], ["po"], B=2))
    assert "1 po +3 +3 +1>3@1 +2>3 [1 2] sends @1 [2] 1" in lines


def test_free_flushes_show_and_an_unfinished_slot_has_no_tick():
    events = [Event(1), Event(2, True), Event(0), Event(2, True), Event(2, True)]
    lines = squeezed(record(Question(occupancy, lpo, Setting(1, 2)), events))
    assert lines[3:5] == ["enhanced-opt -1 +2 [2] serves @1, [] 0", "flushes 1"]
    assert lines[7:10] == ["enhanced-opt +2 flush+2", "lpo [2] 1", "enhanced-opt [2] 0"]


def test_a_loop_is_marked_and_summed_up():
    lines = squeezed(looped())
    assert lines[lines.index("The loop starts here") + 2].startswith("2 npo")
    assert "The loop, slots 2 to 4, repeats for ever. Sent in each round: npo 2, opt 3." in lines


@pytest.mark.parametrize("B", [2, 4, 40])
def test_many_lanes_and_long_bursts_fit_80_columns(B):
    burst = [1 + at * at % 11 for at in range(50)]
    names = ["npo", "po", "lpo", "lpo-p", "lpo-eager", "srpt"]
    table = slot_table(fifocheck.replay([burst, burst], names, B=B, C=2))
    assert max(map(len, table.splitlines())) <= 80


def test_a_huge_burst_is_counted_and_a_long_trace_says_what_it_leaves_out():
    table = slot_table(fifocheck.replay([[1] * 1000, [1, 2] * 50, *[[1]] * 500], ["npo"], B=1))
    assert "+1 -1×999" in table and "… 40 more" in table
    assert "slots 16 to 487 not shown" in table
    assert " 502\n-" in table


def test_a_violation_in_the_middle_of_a_long_trace_is_kept():
    events = [*[Event(0)] * 100, Event(1), *[Event(0)] * 100]
    empty = fifocheck.Property("empty", lambda step: not step.policy.after)
    assert "BROKEN at arrival 1 of slot 101" in slot_table(
        record(Question(empty, lpo, Setting(2, 2)), events)
    )


def test_a_name_cannot_reach_the_terminal_as_a_control_code():
    assert "\\x1b[2J x" in slot_table(counterexample(evolve(lpo, name="\x1b[2J\nx")))


def test_markdown_is_a_table_in_which_names_stay_text():
    page = html(to_markdown(counterexample(evolve(lpo, name=AWKWARD))))
    assert "<td>[a]|*b_*&lt;i&gt;\\x%$&amp;#{~^é包</td>" in page
    assert "<td><code>[1* 1* 2]</code></td>" in page
    assert "total work = 4 and W − M = 3" in page


def test_latex_boxes_each_packet_and_escapes_names():
    source = to_latex(counterexample(evolve(lpo, name="a_%")))
    assert r"2 & a\_\% & $+$\fifopacket{2} & " in source
    assert r"\fifomarked{1}\fifomarked{1}\fifopacket{2} & 2 \\" in source
    assert r"\fifowatched{2}" in source
    assert latex("\\input{x} é包") == r"\textbackslash{}input\{x\} é(U+5305)"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_with_no_package(tmp_path):
    parts = [
        to_latex(counterexample(evolve(lpo, name=AWKWARD))),
        to_latex(looped()),
        to_latex(fifocheck.replay([[9, 8, 7] * 30, [1] * 20], ["po", "lpo"], B=12)),
        render(Grid(["x"], [[AWKWARD], ["*"]]), "latex"),
        latex("".join(map(chr, range(0x250))) + "−≤≥≠≈∞→⌊⌋₂ε…–—‘’“”"),
    ]
    page = "\n\n".join([r"\documentclass{article}\begin{document}", *parts, r"\end{document}"])
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-800:]


def test_a_text_grid_sets_numbers_flush_right_and_counts_wide_characters():
    grid = Grid(["name", "ratio"], [["包包包", "7/5"], ["po", 2]])
    assert render(grid, "text") == "name    ratio\n包包包    7/5\npo          2"


def test_csv_cells_that_begin_like_a_formula_stay_text():
    cells = ["=1+1", " @x", "+a", "-1+2", "-3", 'a,"b"']
    rows = list(csv.reader(render(Grid(cells, []), "csv").splitlines()))
    assert rows == [["'=1+1", "' @x", "'+a", "'-1+2", "-3", 'a,"b"']]


def test_a_markdown_grid_keeps_each_cell_in_its_column():
    page = html(render(Grid(["a", "b"], [["x|*y*", 1]]), "markdown"))
    assert '<td>x|*y*</td>\n<td style="text-align:right">1</td>' in page

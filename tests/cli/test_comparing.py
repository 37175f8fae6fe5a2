"""Several policies in one table and one plot, and the settings beyond the paper's model."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import pytest

import fifocheck
from fifocheck.formats.reports import overview

SAMPLE = Path(__file__).parent.parent / "sweep" / "ratio.format-2.json"
SAMPLED = ["ratio", "lqd", "dt", "--B", "2..3", "--ports", 2, "--values", "1,2", "--opt-B", 2]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def drawn(monkeypatch):
    """For each panel, each line's values."""
    found = []

    def note(panels, path, **words):
        found.extend({n: [p.y for p in points] for n, points in each.lines} for each in panels)

    monkeypatch.setattr(overview, "save_plot", note)
    return found


def test_each_policy_gets_a_column_a_line_and_its_rows(cli, drawn):
    Path("mine.py").write_text(
        "from fifocheck import Policy, models\nmine = Policy('po', models.npo.arrive)"
    )
    words = "ratio", "po", "mine.py:mine", "--B", "2..3", "--k", 2, "--jobs", 1, "--resume", "r"
    run = cli(*words, "--plot", "r.png", "--at-most", "3/2")
    table = [line.split() for line in run.out.splitlines()[2:5]]
    assert table == [["B", "k", "po", "po", "(2)"], ["2", "2", "3/2", "2"], ["3", "2", "4/3", "2"]]
    assert run.code == 1 and "for po (2) at B=2..3" in run.out
    assert drawn == [{"po": [3 / 2, 4 / 3], "po (2)": [2, 2]}]
    rows = [(row["policy"], row["B"]) for row in cli(*words, "--json").json["results"]]
    assert rows == [("po", 2), ("po", 3), ("po (2)", 2), ("po (2)", 3)]


def test_the_best_is_drawn_beside_the_built_ins(cli, drawn):
    assert cli("best", "--B", 2, "--k", 3, "--plot", "b.png").code == 0
    assert (drawn[0]["best"], drawn[0]["npo"]) == ([3 / 2], [3])


def test_settings_are_named_in_every_output_and_kept_in_a_resume_file(cli):
    shutil.copy(SAMPLE, "r")
    words = *SAMPLED, "--resume", "r"
    assert "values=1,2, ports=2, opt-B=2" in cli(*words).out
    row = next(csv.DictReader(cli(*words, "--format", "csv").out.splitlines()))
    assert (row["values"], row["ports"], row["opt_B"]) == ("1 2", "2", "2")
    last = cli(*words, "--json").json["results"][-1]
    fresh = fifocheck.ratio("dt", B=3, ports=2, values=[2, 1], opt_B=2).to_json()
    assert all(last[key] == fresh[key] for key in ("k", "values", "ports", "opt_B", "ratio"))
    assert Path("r").read_bytes() == SAMPLE.read_bytes()
    assert "opt_C null, not 2" in cli(*words, "--opt-C", 2).err


def test_settings_reach_a_worker_and_need_the_second_format():
    (row,) = fifocheck.over_sizes("ratio", "lqd", B=4, ports=2, resume="r")
    assert (row["ratio"], row["ports"], row.answer.witness.ports) == ("6/5", 2, 2)
    assert json.loads(Path("r").read_text())["version"] == 2


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_all_that_latex_prints_compiles(cli):
    Path("mine.py").write_text(
        "from fifocheck import Policy\nprint('#$')\nmine = Policy('a_%$}^ 2', lambda b, w: b)"
    )
    shutil.copy(SAMPLE, "r")
    commands = [
        (*SAMPLED, "--resume", "r", "--at-most", 1),
        ("ratio", "mine.py:mine", "--B", 2, "--k", 2, "--works", "1,k"),
        ("ratio", "po", "--B", 2, "--k", 2, "--timeout", 1e-9),
        ("best", "--B", 2, "--k", 2),
        ("simulate", "--B", 2, "--k", 2, "--slots", 3000, "--runs", 2, "--policy", "po"),
    ]
    tables = [cli(*words, "--format", "latex").out for words in commands]
    for table in tables:
        lines = [line for line in table.splitlines() if line and not line.startswith("%")]
        assert lines[0].startswith(r"\begin") and lines[-1].startswith(r"\end")
    assert r"$\infty$" in tables[1] and "$3/2$" in tables[3] and r"\pm" in tables[4]
    body = "\n".join(tables)
    Path("p.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "p.tex"])
    assert done.returncode == 0, Path("p.log").read_text()

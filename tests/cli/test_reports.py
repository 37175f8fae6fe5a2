import shutil
import subprocess
from html import escape

import pytest

MODEL = r"""
from fifocheck import Policy, Property
from limits import room

UNUSED = 7
MARGIN = 0


def make(margin):
    def admit(buffer, work):  # </pre><script> ``` \end{document} $&%#_^~ ≤ 日本
        return buffer.accept(work) if room(buffer) > margin else buffer

    return admit


mine = Policy("<b>100% $mine_\\", make(MARGIN))
fits = Property("fits", lambda step: len(step.policy.after) <= step.policy.after.capacity)
empty = Property("empty", lambda step: not step.policy.after)
"""
HELPER = "def room(buffer):\n    return buffer.capacity - len(buffer)\n"


@pytest.fixture
def report(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MODEL, "utf-8")
    (tmp_path / "limits.py").write_text(HELPER)

    def run(name, *words, prop="fits"):
        asked = f"mine.py:{prop}", "--policy", "mine.py:mine", "--B", 2, "--k", 2, *words
        return cli("verify", *asked, "--report", name)

    return run


def test_it_quotes_just_the_code_that_is_used_and_its_command_repeats_it(report, cli, tmp_path):
    assert report("proof.md", "--max-burst", 3).code == 0
    text = (tmp_path / "proof.md").read_text("utf-8")
    for part in (HELPER, "MARGIN = 0", "mine = Policy", "fits = Property", "3 arrivals a slot"):
        assert part in text
    assert "UNUSED" not in text
    assert "empty =" not in text
    assert "\n````\n" in text
    assert cli(*text.splitlines()[-2].split()[1:]).code == 0


def test_html_keeps_code_as_text(report, tmp_path):
    report("proof.html")
    page = (tmp_path / "proof.html").read_text("utf-8")
    assert escape("</pre><script>") in page
    assert "<script>" not in page
    assert "<b>" not in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_latex_compiles(report, tmp_path):
    report("proof.tex")
    assert (tmp_path / "proof.tex").read_text("utf-8").count(r"\end{document}") == 1
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "proof.tex"]
    subprocess.run(command, check=True, capture_output=True)


def test_only_a_proof_is_saved(report, tmp_path):
    run = report("proof.md", prop="empty")
    assert run.code == 1
    assert "no proof" in run.err
    assert report("proof.md", "--depth", 1).code == 3
    assert not (tmp_path / "proof.md").exists()


@pytest.mark.parametrize("words", [("proof.pdf",), ("nowhere/a.md",), ("a.md", "--C", "1,2")])
def test_a_report_that_cannot_be_saved_is_refused_first(report, words):
    assert report(*words)[:2] == (2, "")


def test_an_exact_ratio_is_reported_with_what_it_assumes(cli, tmp_path):
    cli("ratio", "po", "--B", 3, "--k", 3, "--report", tmp_path / "ratio.md")
    text = (tmp_path / "ratio.md").read_text("utf-8")
    assert all(part in text for part in ("5/3", "def push_out_largest", "Keslassy", "Loop"))

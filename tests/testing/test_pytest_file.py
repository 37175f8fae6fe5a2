import ast
import runpy
import subprocess
import sys

import pytest
from attrs import evolve

import fifocheck
from fifocheck import InputError, Inputs
from fifocheck.formats.exports.pytest_file import pytest_source
from fifocheck.models import lemma2_literal, lpo

POLICY = """
from fifocheck import Policy
mine = Policy("mine", lambda buffer, work: buffer if {} else buffer.accept(work))
"""


def run_test_in(path):
    (test,) = (item for name, item in runpy.run_path(str(path)).items() if name.startswith("test_"))
    test()


def test_the_file_fails_on_the_faulty_policy_and_passes_on_the_repaired_one(
    tmp_path, monkeypatch, cli
):
    project = tmp_path / "it's {a} project"
    (project / "tests").mkdir(parents=True)
    (project / "mine.py").write_text(POLICY.format("buffer.full or work > 2"))
    monkeypatch.chdir(project)
    words = "verify greedy --policy mine.py:mine --B 2 --k 3 --pytest tests/test_it.py"
    assert cli(*words.split()).code == 1
    monkeypatch.chdir(tmp_path)
    moved = project.rename(tmp_path / "moved")
    command = [sys.executable, "-m", "pytest", "-q", "moved/tests/test_it.py"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 1
    assert "BROKEN" in run.stdout
    (moved / "mine.py").write_text(POLICY.format("buffer.full"))
    run_test_in(moved / "tests" / "test_it.py")


def test_a_long_run_with_free_choices_fails_in_the_same_way(tmp_path):
    trace = fifocheck.verify(lemma2_literal, lpo, B=30, k=9, engine="random").counterexample
    source = pytest_source(trace, "lemma2-literal", "lpo", tmp_path)
    assert max(map(len, source.splitlines())) <= 100
    (tmp_path / "test_it.py").write_text(source)
    with pytest.raises(AssertionError) as failure:
        run_test_in(tmp_path / "test_it.py")
    assert trace.broken in " ".join(str(failure.value).split())


@pytest.mark.parametrize("text", ['"""\nimport os\n#', "'\\", "{B}\r\x00é", "\\N"])
def test_users_text_stays_text(tmp_path, text):
    inputs = Inputs(where=lambda buffer, work: True, summary=text)
    prop, policy = evolve(lemma2_literal, name=text), evolve(lpo, name=text)
    trace = fifocheck.verify(prop, policy, B=2, k=3, engine="random", inputs=inputs).counterexample
    module = ast.parse(pytest_source(trace, text, f"mine.py:{text}", tmp_path))
    constants = [node.value for node in ast.walk(module) if isinstance(node, ast.Constant)]
    assert {text, f":{text}"} <= set(constants)
    assert not any(isinstance(node, ast.Import) for node in ast.walk(module))


def test_a_trace_with_no_property_is_refused(tmp_path):
    with pytest.raises(InputError, match="No property"):
        pytest_source(fifocheck.replay([[1]], ["po"], B=1), "greedy", "po", tmp_path)


def test_the_test_reports_the_k_that_was_searched(tmp_path):
    trace = fifocheck.verify(lemma2_literal, lpo, B=2, k=9).counterexample
    assert max(max(slot, default=0) for slot in trace.arrivals) < 9
    (tmp_path / "test_it.py").write_text(pytest_source(trace, "lemma2-literal", "lpo", tmp_path))
    with pytest.raises(AssertionError, match="k=9"):
        run_test_in(tmp_path / "test_it.py")

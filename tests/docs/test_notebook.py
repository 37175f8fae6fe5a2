"""The example notebook, run on a real kernel in an empty folder."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.docs.pages import ROOT

SLOW_WORK = """
fifocheck.support.status._PATIENCE_SECONDS = 0
fifocheck.verify("lemma2", B=2, k=3)
"""
FAULT = """def faulty(buffer, work):
    return 1 // 0
fifocheck.verify("greedy", Policy("faulty", faulty), B=2, k=2)
"""


class Watcher(NotebookClient):
    """Also notes each text that was shown only for a while."""

    passing = ()

    def process_message(self, message, cell, index):
        if message["content"].get("transient", {}).get("display_id"):
            self.passing += (message["content"]["data"]["text/plain"],)
        return super().process_message(message, cell, index)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    nbformat.validate(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(SLOW_WORK))
    notebook.cells.append(nbformat.v4.new_code_cell(FAULT, metadata={"tags": ["raises-exception"]}))
    client = Watcher(notebook, timeout=300)
    client.execute(cwd=tmp_path_factory.mktemp("notebook"))
    return client


def test_it_goes_from_a_counterexample_to_a_proof_a_ratio_and_a_plot(run):
    outputs = [output for cell in run.nb.cells[:-2] for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    pages = [output.data["text/html"] for output in outputs if "text/html" in output.data]
    badges = [re.search(r'class="fc-badge.*?>(.*?)<', page)[1] for page in pages]
    assert badges == ["REPLAY", "REFUTED", "HOLDS", "HOLDS", "EXACT", "EXACT"]
    assert "B=any, k=any" in pages[2] and "Invariants" in pages[3]
    assert "is 5/3" in pages[4] and "is 3/2" in pages[5]
    assert "image/png" in outputs[-1].data


def test_long_work_shows_progress_in_its_cell_and_then_clears_it(run):
    progress, answer = run.nb.cells[-2].outputs
    assert any("states" in text for text in run.passing)
    assert progress.data == {"text/plain": ""}
    assert answer.data["text/plain"].startswith("HOLDS")


def test_a_faulty_policy_gets_a_short_message_that_names_its_cell(run):
    cell = run.nb.cells[-1]
    call, message = cell.outputs[-1].traceback
    assert call.startswith(f"Cell In[{cell.execution_count}], line 3: fifocheck.verify(")
    assert f"Cell In[{cell.execution_count}], line 2: faulty raised ZeroDivisionError" in message

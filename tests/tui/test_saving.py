import runpy

import pytest

from fifocheck import Policy, models
from fifocheck.formats.exports.traces import load_trace
from fifocheck.tui.app import FifocheckApp
from fifocheck.usercode import catalog
from tests.tui.driving import opened, run_of


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


async def test_an_edit_is_saved_as_a_trace_and_as_documents(tmp_path):
    async with opened(run_of()) as user:
        await user.press("v", "k", "c", "6", "enter")
        for name in ("run.md", "run.tex", "run.html"):
            await user.press("s")
            await user.enter(name)
        assert "unsaved" in user.text
        await user.press("s", "enter")
        assert "Saved lemma2-literal-what-if.itf.json." in user.text
        assert "unsaved" not in user.text
        await user.press("q")
    assert user.app.return_code == 0
    assert load_trace("lemma2-literal-what-if.itf.json").arrivals == [[1, 1, 1, 1, 2], [6]]
    assert "| 2 | lpo | `+6` | `[1* 1* 1* 6]` |" in (tmp_path / "run.md").read_text()
    assert r"2 & lpo & $+$\fifopacket{6} &" in (tmp_path / "run.tex").read_text()
    assert ">+6</span>" in (tmp_path / "run.html").read_text("utf-8")


async def test_an_answer_is_saved_as_a_page(tmp_path):
    async with opened(run_of(prop=models.greedy, B=2)) as user:
        await user.press("n", "enter", "s")
        await user.enter("holds.tex")
        assert "End the name with .html" in user.text
        await user.enter("holds.html")
        assert "Saved holds.html." in user.text
    assert "<title>HOLDS: greedy for lpo at B=2" in (tmp_path / "holds.html").read_text("utf-8")


async def test_a_file_is_replaced_only_after_a_yes(tmp_path):
    precious = tmp_path / "lemma2-literal.itf.json"
    precious.write_text("precious")
    async with opened(run_of()) as user:
        await user.press("s")
        await user.enter("nowhere/x.json")
        assert "there is no folder" in user.text
        await user.press("escape", "s", "enter")
        assert "exists. Replace it?" in user.text
        await user.press("enter", "n")
        assert precious.read_text() == "precious"
        await user.press("s", "enter", "y")
    assert load_trace(precious).violation == 7


async def test_leaving_with_unsaved_edits_asks_first():
    async with opened(run_of()) as user:
        await user.press("t")
        for key in ("q", "ctrl+c", "ctrl+q", "n"):
            await user.press(key)
            assert "Your edits are not saved" in user.text
            await user.press("n")
            assert "Your edits" not in user.text
        assert user.app.return_code is None
        await user.press("q", "y")
    assert user.app.return_code == 0


async def test_the_pytest_file_fails_until_the_policy_is_repaired(tmp_path):
    source = "from fifocheck import Policy, models\nmine = Policy('mine', {})\n"
    (tmp_path / "my.py").write_text(source.format("lambda buffer, work: buffer"))
    mine = catalog.find(Policy, "my.py:mine")
    async with opened(run_of(prop=models.greedy, policy=mine), [("my.py:mine", mine)]) as user:
        await user.press("s")
        await user.enter("test_mine.py")
        assert "Saved test_mine.py." in user.text
        await user.press("p")
        await user.enter("po")
        await user.press("s")
        await user.enter("test_po.py")
        assert "this run breaks no property" in user.text

    saved_test = runpy.run_path("test_mine.py")["test_mine_keeps_greedy"]
    with pytest.raises(AssertionError, match="greedy"):
        saved_test()
    (tmp_path / "my.py").write_text(source.format("models.npo.arrive"))
    saved_test()


@pytest.mark.parametrize(("key", "interrupted"), [("ctrl+q", False), ("ctrl+c", True)])
async def test_only_ctrl_c_counts_as_an_interruption(key, interrupted):
    app = FifocheckApp(None)
    async with app.run_test() as pilot:
        await pilot.press(key)
    assert app.return_value is interrupted

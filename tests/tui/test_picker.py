import threading

from fifocheck import Policy, models
from tests.tui.driving import opened


async def test_a_refuted_property_lands_in_its_trace_and_n_returns():
    async with opened(None) as user:
        assert "lemma2-literal" in user.text
        await user.press("down", "down", "tab", "tab", "up")
        assert models.occupancy_plain.statement[:30] in user.text
        await user.press("down", "down", "tab", "tab", "2", "tab", "3", "enter")
        await user.sees("REFUTED occupancy-plain for lpo-p · B=2 k=3")
        await user.press("v")
        assert "Broken: OPT's packets" in user.text
        await user.press("n")
        assert "B (packets) 2 k (most work) 3" in user.text


async def test_holds_and_vacuous_are_shown_with_what_they_cover():
    async with opened(None) as user:
        await user.press("up", "tab", "tab", "tab", "tab", "2", "tab", "2", "enter")
        assert "HOLDS" in user.text
        assert "lemma2 for lpo at B=2, k=2" in user.text
        assert "Covered" in user.text
        await user.press("escape", "backspace", "1", "enter")
        assert "VACUOUS" in user.text
        await user.press("escape", "backspace", "0", "enter")
        assert "must be a whole number of at least 1" in user.text


async def test_a_users_file_is_run_and_its_fault_is_a_message(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.py").write_text(
        "from fifocheck import Policy\nbad = Policy('[bold]x[/]', lambda buffer, work: 1 // 0)\n"
    )
    async with opened(None) as user:
        await user.press("tab", "tab", "tab")
        await user.enter("my.py:bad")
        assert "my.py:2: <lambda> raised ZeroDivisionError" in user.text
        assert "policy [bold]x[/]" in user.text
        await user.press("escape", "escape")
    assert user.app.return_code == 0


async def test_a_run_shows_its_progress_and_can_be_cancelled(monkeypatch):
    def endless(question, budget, **options):
        while not threading.Event().wait(0.01):
            budget.report("12,345 states")
            budget.check()

    monkeypatch.setattr("fifocheck.engines.explore.explore", endless)
    async with opened(None) as user:
        await user.pilot.press("enter")
        await user.sees("12,345 states")
        await user.press("escape")
        assert "INCONCLUSIVE" in user.text
        assert "The run was cancelled." in user.text


async def test_a_policy_from_the_command_line_is_filled_in():
    async with opened(None, [("my.py:mine", Policy("mine", models.po.arrive))]) as user:
        assert "my.py:mine" in user.text

import threading

from textual.events import Key

import fifocheck
from fifocheck import Policy, models
from tests.tui.driving import opened, renamed_lpo, run_of


async def test_a_refuted_property_lands_in_its_trace_and_n_returns():
    async with opened(None) as user:
        assert "lemma2-literal" in user.text
        await user.press("down", "down", "tab", "tab", "up")
        assert models.occupancy_plain.statement[:30] in user.text
        await user.press("down", "down", "tab", "tab", "2", "tab", "3", "enter")
        await user.sees("REFUTED occupancy-plain for lpo-p · B=2 k=3")
        await user.press("v")
        assert "Broken: the claim needs OPT's packets" in user.text
        await user.press("escape")
        assert "Covered No run shorter" in user.text
        await user.press("enter", "n")
        assert "B (packets) 2 k (most work) 3" in user.text


async def test_holds_and_vacuous_are_shown_with_what_they_cover():
    async with opened(None) as user:
        await user.press("up", "tab", "tab", "tab", "tab", "2", "tab", "2", "enter")
        assert "HOLDS" in user.text
        assert "lemma2 for lpo at B=2, k=2" in user.text
        assert "Covered" in user.text
        await user.press("n", "backspace", "1", "enter")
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
            budget.warn("This is slow.")
            budget.check()

    monkeypatch.setattr("fifocheck.engines.explore.explore", endless)
    async with opened(None) as user:
        await user.pilot.press("enter")
        await user.sees("12,345 states This is slow.")
        await user.press("escape")
        assert "INCONCLUSIVE" in user.text
        assert "The run was cancelled." in user.text


async def test_a_policy_from_the_command_line_is_filled_in():
    async with opened(None, [("my.py:mine", Policy("mine", models.po.arrive))]) as user:
        assert "my.py:mine" in user.text


async def test_a_ratio_leads_to_its_worst_case_input_and_back_to_the_question():
    async with opened(None) as user:
        await user.press("right", "up", "tab", "tab", "tab", "tab", "2", "tab")
        await user.enter("any")
        assert "Only a property can be checked for any k" in user.text
        await user.press("escape", "ctrl+u", "2", "enter")
        assert "EXACT The ratio of po against opt at B=2, k=2, C=1 is 3/2" in user.text
        await user.press("enter", "end", "t")
        assert "WHAT IF LOOP" in user.text and "each round sends: po 2, opt 3" in user.text
        await user.press("n")
        assert "Your edits are not saved" in user.text
        await user.press("y", "backspace", "4", "enter")
        assert "The ratio of po against opt at B=2, k=4, C=1 is 2" in user.text


async def test_n_fills_in_the_question_behind_a_trace_from_the_command_line():
    trace = fifocheck.ratio("npo", against="po", B=2, k=3).witness
    async with opened(trace) as user:
        await user.press("n", "enter")
        assert "The ratio of npo against po at B=2, k=3, C=1" in user.text


async def test_a_name_in_a_trace_is_never_filled_in_as_a_file():
    async with opened(run_of(prop=models.greedy, policy=renamed_lpo("evil.py:x"), B=2)) as user:
        await user.press("n", "enter")
        assert "HOLDS greedy for lpo at B=2, k=6" in user.text


async def test_the_best_policy_is_listed_edited_and_saved_as_a_policy(tmp_path):
    async with opened(None, size=(80, 40)) as user:
        await user.press("left")
        assert "cores" not in user.text
        await user.press("enter")
        assert "family any at B=3, k=3, C=1 is 3/2" in user.text
        assert "[2 1 1] tick drop the 2 at the head, serve" in user.text
        await user.press("s")
        await user.enter(tmp_path / "best.md")
        assert "cannot be saved with that ending" in user.text
        await user.enter(tmp_path / "best.py")
        assert str(fifocheck.ratio(f"{tmp_path / 'best.py'}:best", B=3, k=3).value) == "3/2"
        await user.press("enter", "end", "t")
        assert "WHAT IF LOOP" in user.text
        await user.press("n", "y", "up", "enter")
        assert "family non-push-out at B=3, k=3" in user.text


async def test_each_question_keeps_its_own_size():
    async with opened(None) as user:
        await user.press(*["tab"] * 5, "a", "n", "y", *["shift+tab"] * 5)
        await user.press("right")
        assert "k (most work) 6" in user.text
        await user.press("left")
        assert "k (most work) any" in user.text


async def test_a_proof_for_every_size_lists_its_invariants():
    async with opened(None, size=(200, 40)) as user:
        await user.press("up", "tab", "tab", "up", "tab", "tab")
        await user.paste("ANY")
        await user.press("tab")
        await user.enter("any")
        assert "HOLDS lemma2 for po at B=any, k=any" in user.text
        assert "Invariants 1." in user.text and "bound" in user.text.partition("Invariants")[2]


async def test_n_keeps_any_though_the_counterexample_has_one_size():
    answer = fifocheck.verify("non-push-out", B="any", k="any")
    async with opened(answer.counterexample, answer=answer) as user:
        await user.press("n")
        assert "B (packets) any k (most work) any" in user.text


async def test_keys_typed_ahead_act_in_the_order_they_were_typed():
    async with opened(None) as user:
        for key in ["up", "tab", "tab", "tab", "j", "k", "tab", "7"]:
            user.app.post_message(Key(key, None))
        await user.sees("B (packets) 7")
        await user.press("left", "1")
        assert "B (packets) 17" in user.text
        assert [field.value for field in user.app.screen.query("Field")][:2] == ["lemma2", "jk"]

import asyncio
import threading

from textual.events import Key

from fifocheck import Policy
from tests.tui.driving import TICK, opened, run_of


class Stuck:
    """A policy that does not return from an arrival of work 5 until it is released or stopped."""

    def __init__(self):
        self.released, self.left = threading.Event(), threading.Event()
        policy = Policy("stuck", self.arrive)
        self.trace, self.subjects = run_of([TICK], policy=policy), [("my.py:x", policy)]

    def arrive(self, buffer, work):
        try:
            while work == 5 and not self.released.wait(0.01):
                pass
        finally:
            self.left.set()
        return buffer


async def test_a_policy_that_never_returns_can_be_cancelled():
    stuck = Stuck()
    async with opened(stuck.trace, stuck.subjects) as user:
        await user.pilot.press("a", "5", "enter")
        await user.sees("─ What if ─")
        await user.press("escape")
        assert "The run was cancelled." in user.text


async def test_quitting_stops_the_work():
    stuck = Stuck()
    async with opened(stuck.trace, stuck.subjects) as user:
        await user.pilot.press("a", "5", "enter")
        await user.sees("─ What if ─")
        await user.pilot.press("ctrl+c")
    stopped = await asyncio.to_thread(stuck.left.wait, 20)
    stuck.released.set()
    assert stopped


async def test_work_that_ends_behind_a_question_is_taken_up_after_it():
    stuck = Stuck()
    async with opened(stuck.trace, stuck.subjects) as user:
        await user.press("t")
        await user.pilot.press("a", "5", "enter")
        await user.sees("─ What if ─")
        await user.pilot.press("ctrl+c")
        stuck.released.set()
        await user.app.workers.wait_for_complete()
        assert "Your edits are not saved" in user.text
        await user.press("n")
        assert "ARRIVAL [5]" in user.text


async def test_keys_typed_ahead_act_on_the_outcome_of_a_quick_edit(monkeypatch):
    monkeypatch.setattr("fifocheck.tui.screens.progress.UNNOTICED_SECONDS", 60)
    async with opened(run_of([])) as user:
        for _ in range(5):
            user.app.post_message(Key("t", "t"))
        await user.sees("Slot 5/5")

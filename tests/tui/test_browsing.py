import re

import pytest
from attrs import evolve

import fifocheck
from fifocheck import Property, models
from fifocheck.model.event import Event
from fifocheck.tui.screens import stepper
from tests.tui.driving import LITERAL, TICK, opened, renamed_lpo, run_of


async def test_stepping_by_event_explains_why_the_literal_lemma_fails():
    async with opened(run_of()) as user:
        assert "REFUTED lemma2-literal for lpo · B=4 k=6" in user.lines[0].replace("  ", " ")
        assert models.lemma2_literal.statement in user.text
        assert "Start · 2 slots, 8 events" in user.text

        await user.press("down", "j", "down", "j", "down")
        assert "Slot 1/2 · event 5/8 ARRIVAL 1 1 1 1 [2] › processing › transmission" in user.text
        assert user.packets("lpo") == ["1", "1", "1", "1", "✗2"]
        assert user.packets("opt") == ["+2◆"]
        assert (
            "A packet of work 2 arrives: lpo is full and rejects it; opt accepts it; "
            "the property starts to watch ◆. The property remembers place=1, bound=3."
        ) in user.text

        await user.press("down")
        assert "arrival 1 1 1 1 2 › PROCESSING › TRANSMISSION" in user.text
        assert user.packets("lpo") == ["✓1→0•", "1•", "1•", "1•"]
        assert user.packets("opt") == ["2→1◆"]
        assert (
            "In processing, lpo marks 4 packets and serves 1 packet (1→0), opt serves ◆ (2→1); "
            "in transmission, lpo sends 1 packet."
        ) in user.text
        assert "Broken" not in user.text

        await user.press("v")
        assert (
            "Broken: the claim needs total work ≤ W − M, but total work = 4 and W − M = 3"
            in user.text
        )
        assert "p arrived in slot 1, the policy had W = 4 and M = 1." in user.text
        await user.press("up", "k")
        assert "event 6/8" in user.text


async def test_a_users_watching_property_is_not_told_of_the_lemmas_w_and_m():
    mine = evolve(models.lemma2_literal, name="mine", statement="", explain=None)
    async with opened(run_of(prop=mine)) as user:
        await user.press("v")
        assert "Broken" in user.text and "W =" not in user.text


async def test_keys_move_by_slot_to_either_end_and_to_a_given_slot():
    async with opened(run_of([*LITERAL, TICK, Event(3), Event(4)])) as user:
        for key, place in [
            ("left", "Start"),
            ("right", "Slot 1/4 · event 6/11"),
            ("l", "Slot 2/4 · event 8/11"),
            ("end", "Slot 4/4 · event 11/11"),
            ("right", "Slot 4/4 · event 11/11"),
            ("h", "Slot 3/4 · event 9/11 arrival none"),
            ("left", "Slot 2/4 · event 8/11"),
            ("home", "Start"),
        ]:
            await user.press(key)
            assert place in user.text
        await user.press("g", "9", "enter")
        assert "from 1 to 4" in user.text
        await user.press("2", "enter")
        assert "Slot 2/4 · event 7/11" in user.text


async def test_play_runs_to_the_violation_and_space_pauses_it(monkeypatch):
    async with opened(run_of([*LITERAL, TICK])) as user:
        monkeypatch.setattr(stepper, "SECONDS_PER_EVENT", 3600)
        await user.press("space", "space")
        monkeypatch.setattr(stepper, "SECONDS_PER_EVENT", 0.01)
        await user.press("space")
        await user.sees("Broken")
        await user.pilot.pause(0.1)
        assert "event 8/9" in user.text


async def test_the_timeline_has_every_series_at_80_by_24():
    async with opened(run_of([*LITERAL, TICK, TICK, TICK]), size=(80, 24)) as user:
        await user.press("v")
        assert user.row("held lpo/opt")[-6:] == ["3/1", "4/1", "3/0", "2/0", "1/0", "1/0"]
        assert user.row("W/M lpo")[-6:] == ["3/1", "5/2", "4/2", "3/2", "2/2", "1/1"]
        assert user.row("sent lpo/opt")[-6:] == ["1/0", "1/0", "2/1", "3/1", "4/1", "4/1"]
        assert user.row("opt's lead")[-6:] == ["-1", "-1", "-1", "-2", "-3", "-3"]
        assert user.row("place/bound")[-6:-3] == ["1/3", "1/3", "0/0"]
        assert re.fullmatch(r".iteration ─+┃drain ═+┃iter.*", " ".join(user.row("stage")))
        assert "[tick 2!]" in user.text


async def test_a_large_terminal_gets_a_row_for_each_series_and_charts():
    async with opened(run_of(), size=(160, 50)) as user:
        assert user.row("lpo total work W") == list("12344354")
        assert user.row("place") == list("00001110")
        assert user.row("bound") == list("00003330")
        assert user.row("opt total work W") == list("00002110")
        assert [bar[0] for bar in user.row("opt occupancy")] == ["▆"] * 3


async def test_every_status_has_its_own_sign_and_word_without_colour(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    events = [Event(3, True), Event(2, True), Event(1)]
    async with opened(run_of(events, models.occupancy, B=2)) as user:
        await user.press("end")
        assert user.packets("lpo") == ["↑3", "2", "+1"]
        assert user.packets("enhanced-opt") == ["~3", "~2", "✗1"]
        assert re.search("pushed out.+accepted.+flushed.+flushed.+rejected", user.text)
        assert "lpo pushes out a 3 and accepts it" in user.text
        assert re.search("╮╭─+▸head", user.text)
        legend = "▸head +accepted ✗rejected ↑pushed out →served ✓sent ~flushed •marked ◆watched"
        assert legend in user.text


async def test_help_opens_and_closes_and_q_quits():
    async with opened(run_of()) as user:
        await user.press("?")
        assert "go to a slot" in user.text
        await user.press("end")
        await user.sees("knows the future")
        await user.press("escape")
        assert "knows the future" not in user.text
        assert user.app.return_code is None
        await user.press("q")
    assert user.app.return_code == 0


async def test_d_switches_between_dark_and_light():
    async with opened(run_of()) as user:
        assert user.app.screen.styles.background.brightness < 0.3
        await user.press("d")
        assert user.app.screen.styles.background.brightness > 0.7


async def test_forty_packets_in_each_buffer_fit_80_by_24():
    works = [1 + 7 * n % 40 for n in range(40)]
    trace = run_of([Event(work, True) for work in works], models.greedy, B=40, k=40)
    async with opened(trace) as user:
        await user.press("end")
        assert re.findall(r"\[\+?(\d+)\]", " ".join(user.lines[3:9])) == [*map(str, works)] * 2
        assert user.text.count("▸[1]") == 2
        assert user.row("held lpo/opt")[-1] == "40/40"
        assert "NOT BROKEN IN THIS RUN" in user.text


async def test_a_trace_of_100000_slots_is_stepped_from_anywhere():
    slot = run_of([Event(1, True), TICK], models.greedy, models.po)
    lanes = tuple(evolve(lane, moves=lane.moves * 100_000) for lane in slot.lanes)
    long = evolve(
        slot, events=slot.events * 100_000, lanes=lanes, observations=slot.observations * 100_000
    )
    async with opened(long) as user:
        await user.press("end", "left")
        assert "Slot 99,999/100,000 · event 199,998/200,000" in user.text
        assert user.row("sent po/opt")[-1] == "100000/100000"


async def test_a_replay_shows_all_lanes_with_opt_last_and_tab_picks_one_for_the_timeline():
    trace = fifocheck.replay([[3, 3, 1]], ["opt", "npo", "po", "lpo", "srpt"], B=2)
    async with opened(trace) as user:
        await user.press("j", "j", "j")
        assert "REPLAY sent: npo 2, po 2, lpo 2, srpt 2, opt 2" in user.text
        assert "npo ▸[3][3](✗1) po (↑3)▸[3][+1] lpo (↑3)▸[3][+1] srpt " in user.text
        assert user.row("W/M npo")[2] == "6/3"
        await user.press("tab")
        assert user.row("W/M po")[2] == "4/3"


async def test_a_trace_with_no_events_opens_and_can_be_built_up():
    async with opened(run_of([])) as user:
        await user.press("down", "right", "end", "v")
        assert "This trace has no events" in user.text
        await user.press("a", "3", "enter")
        assert user.packets("lpo") == ["+3"]


@pytest.mark.parametrize(
    ("name", "shown"), [("[bold]x[/]", "[bold]x[/]"), ("\x1b[2J[/x]", r"\x1b[2J[/x]")]
)
async def test_names_are_text_everywhere(name, shown):
    policy, prop = renamed_lpo(name), Property(name, lambda step: False, statement=name)
    async with opened(run_of(LITERAL, prop, policy), [(name, policy), (name, prop)]) as user:
        await user.press("j")
        assert f"{shown} for {shown} · B=4 k=6 {shown} Slot" in user.text
        assert f"arrives: {shown} accepts it" in user.text
        assert user.packets(re.escape(shown)) == ["+1"]
        assert user.row(f"W/M {shown}")[0] == "1/1"
        await user.press("p")
        assert f"take the place of {shown}?" in user.text
        assert "\x1b" not in user.text

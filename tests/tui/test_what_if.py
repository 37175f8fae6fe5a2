import pytest
from attrs import evolve

import fifocheck
from fifocheck import Inputs, Policy, Property, models
from fifocheck.answers.trace import Trace
from fifocheck.model.event import Event
from tests.tui.driving import LITERAL, TICK, opened, renamed_lpo, run_of


async def test_changing_an_arrival_recomputes_the_verdict_and_undo_restores_it():
    async with opened(run_of()) as user:
        await user.press("v", "c")
        assert "This works on an arrival" in user.text
        await user.press("k", "c", "7", "enter")
        assert "from 1 to 6" in user.text
        await user.press("1", "enter")
        assert "WHAT IF NOT BROKEN IN THIS RUN" in user.text
        assert "holds" not in user.text.lower()
        assert user.packets("lpo") == ["1•", "1•", "1•", "+1"]
        await user.press("c", "6", "enter", "v")
        assert "WHAT IF REFUTED" in user.text
        assert "total work = 8 and W − M = 3" in user.text
        await user.press("u", "u", "v")
        assert "WHAT IF" not in user.text
        assert "total work = 4 and W − M = 3" in user.text
        await user.press("u")
        assert "nothing to undo" in user.text


async def test_arrivals_and_ticks_can_be_removed_and_added():
    async with opened(run_of()) as user:
        await user.press("v", "k", "x")
        assert "NOT BROKEN" in user.text
        assert "event 7/7 arrival none" in user.text
        await user.press("e")
        assert "add an arrival to this slot" in user.text
        await user.press("a", "5", "enter")
        assert "event 7/8 ARRIVAL [5]" in user.text
        await user.press("t", "v")
        assert "Slot 2/3" in user.text
        assert "total work = 7 and W − M = 3" in user.text


async def test_flipping_opts_choice_or_the_watch_takes_the_premise_away():
    async with opened(run_of()) as user:
        await user.press("right", "up", "f")
        assert user.packets("opt") == ["✗2"]
        assert "PREMISE NOT MET IN THIS RUN" in user.text
        await user.press("f")
        assert "REFUTED" in user.text
        await user.press("w")
        assert user.packets("opt") == ["+2"]
        assert "PREMISE NOT MET IN THIS RUN" in user.text


async def test_a_full_opt_has_no_choice_to_flip():
    async with opened(run_of([Event(1, True), Event(1)], B=1)) as user:
        await user.press("end", "f")
        assert "OPT is full here" in user.text
        assert "WHAT IF" not in user.text


async def test_the_policy_can_be_switched_even_if_the_old_one_is_unknown():
    async with opened(run_of(policy=renamed_lpo("mine"))) as user:
        await user.press("v", "x")
        assert "fifocheck tui TRACE --policy FILE.py:NAME" in user.text
        await user.press("escape", "p", "up", "enter")
        assert "REFUTED lemma2-literal for po" in user.text
        assert user.packets("po") == ["✓1→0", "1", "1", "2"]


async def test_a_name_in_a_trace_never_runs_a_file(tmp_path):
    evil, proof = tmp_path / "evil.py", tmp_path / "ran"
    evil.write_text(f"open({str(proof)!r}, 'w')")
    async with opened(run_of(policy=renamed_lpo(f"{evil}:x"))) as user:
        await user.press("v", "x")
        assert "a trace holds no code" in user.text
        await user.press("escape", "p", "enter")
        assert "lemma2-literal for lpo" in user.text
    assert not proof.exists()


@pytest.mark.parametrize(
    ("impostor", "option"),
    [
        ({"policy": Policy("lpo", models.npo.arrive)}, "--policy"),
        ({"prop": evolve(models.lemma2_literal, claim=lambda step: True)}, "--property"),
    ],
)
async def test_a_built_in_is_not_taken_for_its_namesake(impostor, option):
    async with opened(run_of(**impostor)) as user:
        await user.press("end", "x")
        assert "does not reproduce this trace" in user.text
        assert f"{option} FILE.py:NAME" in user.text


async def test_supplied_definitions_are_used_and_a_changed_one_is_pointed_out():
    prop = Property("few", lambda step: len(step.policy.after) < 4)
    subjects = [("my.py:mine", Policy("mine", lambda buffer, work: buffer)), ("my.py:few", prop)]
    async with opened(run_of(LITERAL, prop, renamed_lpo("mine")), subjects) as user:
        await user.press("end", "x")
        assert "NOT BROKEN IN THIS RUN few for mine" in user.text
        assert "my.py:mine does not reproduce the saved trace" in user.text
        assert "my.py:few" not in user.text


async def test_a_policy_that_raises_gives_a_message_and_loses_nothing():
    fragile = Policy("fragile", lambda buffer, work: buffer.accept(work + 0 // (work - 5)))
    async with opened(run_of([Event(1)], policy=fragile), [("my.py:x", fragile)]) as user:
        await user.press("a", "2", "enter", "a", "5", "enter")
        assert "raised ZeroDivisionError" in user.text
        await user.press("escape")
        assert "event 1/2 ARRIVAL [2] 1" in user.text


async def test_the_users_code_gets_a_policys_memory_and_not_its_text():
    prop = Property("unprotected", lambda step: step.policy.after.memory < 1)
    inputs = Inputs(where=lambda buffer, work: buffer.memory < 5, summary="few protected")
    trace = run_of([Event(3), TICK], prop, models.lpo_p, inputs=inputs)
    async with opened(trace, [("my.py:p", prop), ("lpo-p", models.lpo_p), ("", inputs)]) as user:
        await user.press("j", "c", "1", "enter")
        assert "WHAT IF NOT BROKEN" in user.text and "Input restricted: few protected" in user.text
        assert "does not reproduce" not in user.text


async def test_an_edit_that_leaves_less_work_keeps_k():
    prop = Property("near-k", lambda step: step.tick or step.work == step.k)
    async with opened(run_of([Event(6)], prop), [("my.py:p", prop)]) as user:
        await user.press("j", "c", "2", "enter")
        assert "WHAT IF REFUTED" in user.text and "does not reproduce" not in user.text


async def test_a_restriction_stays_until_an_edit_breaks_it():
    inputs = Inputs(max_burst=5)
    async with opened(run_of(inputs=inputs), [("", inputs)]) as user:
        await user.press("v", "a", "1", "enter")
        assert "Input restricted: at most 5 arrivals a slot." in user.text
        await user.press("left", "a", "1", "enter")
        assert "Input restricted" not in user.text
        assert "Restriction dropped, as the edit breaks it: at most 5 arrivals" in user.text


async def test_a_restriction_from_a_file_is_dropped_visibly():
    async with opened(run_of(inputs=Inputs(works=[1, 2]))) as user:
        await user.press("v", "x")
        assert "Input restricted" not in user.text
        assert "Restriction dropped" in user.text


async def test_a_replay_finds_the_optimum_again_unless_its_choice_is_flipped():
    async with opened(fifocheck.replay([[3, 1], [1]], ["npo", "opt"], B=1)) as user:
        assert "sent: npo 1, opt 2" in user.text
        await user.press("j", "c", "1", "enter")
        assert "sent: npo 2, opt 2" in user.text
        await user.press("u", "f")
        assert "sent: npo 1, opt 1" in user.text
        assert "need not be its best" in user.text
        await user.press("u", "p")
        await user.enter("srpt")
        assert "sent: srpt 2, opt 2" in user.text


def witness():
    """After an idle slot, npo takes the 2 and OPT the two 1s, for ever."""
    events = [TICK, Event(2), Event(1, True), TICK, Event(1, True), TICK]
    run = run_of(events, models.greedy, models.npo, B=1, k=2)
    return Trace(B=1, C=1, k=2, events=run.events, lanes=run.lanes, loop=1)


async def test_a_loop_is_marked_with_what_each_round_sends():
    async with opened(witness()) as user:
        assert "LOOP from slot 2, each round sends: npo 1, opt 2" in user.text
        assert [word.strip("─━") for word in user.row("input")] == ["┃prefix", "┃↻", "loop", ""]
        await user.press("j")
        assert "Slot 1/3 · event 1/6" in user.text
        await user.press("v")
        assert "Slot 2/3 ↻ · event 2/6" in user.text


async def test_a_loop_mark_survives_only_edits_that_keep_it_a_loop():
    async with opened(witness()) as user:
        await user.press("t")
        assert "LOOP from slot 3, each round sends: npo 1, opt 2" in user.text
        await user.press("end", "up", "c", "2", "enter")
        assert "Loop mark dropped" in user.text
        assert "LOOP" not in user.text
        assert "↻" not in user.text

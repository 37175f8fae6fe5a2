import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from fifocheck.formats.exports.traces import save_trace
from tests.tui.driving import opened, renamed_lpo, run_of


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "run.itf.json"
    save_trace(run_of(policy=renamed_lpo("mine")), path)
    return path


def test_without_a_terminal_it_says_so(cli, saved):
    for run in (cli("tui"), cli("tui", saved)):
        assert (run.code, run.out) == (2, "")
        assert "needs a terminal" in run.err


@pytest.mark.parametrize("name", ["SIGTERM", pytest.param("SIGHUP", marks=pytest.mark.slow)])
def test_a_signal_to_end_restores_the_terminal(saved, name):
    termios = pytest.importorskip("termios")
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    before, shown = termios.tcgetattr(ours), b""
    command = [sys.executable, "-m", "fifocheck", "tui", saved]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        while b"REFUTED" not in shown:
            shown += os.read(ours, 2**16)
        process.send_signal(number := getattr(signal, name))
        with suppress(OSError):
            while more := os.read(ours, 2**16):
                shown += more
    assert process.returncode in (-number, 128 + number)
    assert termios.tcgetattr(ours) == before
    assert shown.rindex(b"\x1b[?1049l") > shown.rindex(b"\x1b[?1049h")
    os.close(ours)


def test_a_fault_in_the_file_is_reported_before_the_missing_terminal(cli, saved):
    saved.write_text(saved.read_text()[:200])
    run = cli("tui", saved)
    assert run.code == 2
    assert saved.name in run.err
    assert "terminal" not in run.err


@pytest.mark.parametrize(("option", "name"), [("--policy", "po"), ("--property", "greedy")])
def test_a_definition_that_is_not_in_the_trace_is_refused(cli, saved, option, name):
    run = cli("tui", saved, option, name)
    assert run.code == 2
    assert f"The trace has no {option[2:]} named {name}" in run.err


def test_supplied_definitions_reach_the_app_as_they_were_typed(handed, saved):
    source = saved.with_name("my.py")
    source.write_text("from fifocheck import Policy, models\nx = Policy('mine', models.po.arrive)")
    trace, [(reference, policy)] = handed("tui", saved, "--policy", f"{source}:x")
    assert (trace.violation, reference, policy.name) == (7, f"{source}:x", "mine")


@pytest.fixture
def handed(cli, monkeypatch):
    """What each command hands to the TUI, on what it takes for a terminal."""
    calls = []
    monkeypatch.setattr("fifocheck.tui.browse", lambda *arguments: calls.append(arguments))

    def run(*words):
        monkeypatch.setattr("sys.stdin.isatty", lambda: True)
        monkeypatch.setattr("sys.stdout.isatty", lambda: True)
        cli(*words)
        return calls.pop()

    return run


async def test_a_construction_opens_with_a_lane_for_each_policy(handed):
    trace, subjects, _ = handed("replay", "theorem2", "--B", 2, "--k", 3, "--tui")
    async with opened(trace, subjects) as user:
        assert "theorem2" in user.text
        await user.press("j")
        assert all(user.row(name)[0].startswith("▸[+") for name in ("npo", "po", "lpo", "srpt"))


async def test_a_ratios_witness_opens_with_its_loop_and_survives_a_neutral_edit(handed):
    async with opened(*handed("ratio", "po", "--B", 2, "--k", 2, "--tui")) as user:
        assert "each round sends: po 2, opt 3" in user.text
        await user.press("end", "t")
        assert "WHAT IF LOOP" in user.text
        assert "each round sends: po 2, opt 3" in user.text
        assert "↻ loop" in user.text


async def test_esc_shows_the_commands_answer_and_n_its_question(handed):
    async with opened(*handed("best", "--B", 3, "--k", 3, "--tui")) as user:
        assert "LOOP" in user.text
        await user.press("escape")
        assert "EXACT The best ratio in family any at B=3, k=3, C=1 is 3/2" in user.text
        await user.press("enter", "n")
        assert "Which online policy" in user.text and "B (packets) 3" in user.text

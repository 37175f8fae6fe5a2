"""Limits, signals and crashes, with code that does not cooperate."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import fifocheck
from fifocheck import Policy
from fifocheck.formats.reports import overview
from tests.sweep.processes import PATIENCE, has_ended, started, wait_for_stuck, wait_until

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the supervisor")

MODELS = """\
import atexit, itertools, os, pathlib, threading, time
from fifocheck import Policy

def circling(buffer, work):
    pathlib.Path(f"{os.getpid()}.stuck").touch()
    return 0 in itertools.cycle([1])

def threading_on(buffer, work):
    if threading.active_count() < 9:
        threading.Thread(target=time.sleep, args=(9999,)).start()
    return buffer

circle = Policy("circle", circling)
hoard = Policy("hoard", lambda buffer, work: list(itertools.islice(itertools.count(), 10**8)))
quitter = Policy("quitter", lambda buffer, work: os._exit(0))
threaded = Policy("threaded", threading_on)
lingering = Policy("lingering", lambda buffer, work: atexit.register(time.sleep, 9999) and buffer)
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MODELS)


def replaying(policy, *words):
    return started("replay", "1", "--B", 1, "--policy", f"mine.py:{policy}", *words)


@on_linux
@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("circle --timeout 2", 3, "time limit"),
        pytest.param("hoard --max-memory 100M", 3, "memory limit", marks=pytest.mark.slow),
        ("quitter", 70, "before it had an answer"),
    ],
)
def test_code_that_python_cannot_stop_never_ends_with_a_verdict(words, code, message):
    with replaying(*words.split()) as command:
        out, err = command.communicate(timeout=PATIENCE)
    assert (command.returncode, out) == (code, "")
    assert message in err


@on_linux
@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, -15), (signal.SIGKILL, -9)]
)
def test_a_signal_ends_a_loop_inside_a_built_in_and_leaves_no_process(tmp_path, number, code):
    with replaying("circle") as command:
        (stuck,) = wait_for_stuck(command, tmp_path)
        time.sleep(0.2)
        command.send_signal(number)
        _, err = command.communicate(timeout=PATIENCE)
    assert command.returncode == code
    assert number != signal.SIGINT or "mine.py:6" in err or err == "fifocheck: Interrupted.\n"
    wait_until(lambda: has_ended(stuck))


@pytest.mark.parametrize(
    "policy", ["threaded", pytest.param("lingering", marks=[on_linux, pytest.mark.slow])]
)
def test_a_thread_or_an_exit_handler_does_not_keep_the_command_alive(policy):
    with replaying(policy, "--json") as command:
        out, _ = command.communicate(timeout=PATIENCE)
    assert (command.returncode, json.loads(out)["sent"]) == (0, {policy: 0})


def test_the_time_limit_wakes_a_sleeping_policy():
    sleeper = Policy("sleeper", lambda buffer, work: time.sleep(9999))
    with pytest.raises(TimeoutError, match="Raise timeout="):
        fifocheck.replay([[1]], sleeper, B=1, timeout=0.1)


def test_a_plot_answers_to_the_time_limit(cli, monkeypatch):
    monkeypatch.setattr(overview, "save_plot", lambda *_, **__: time.sleep(9999))
    run = cli("ratio", "po", "--B", 1, "--k", 1, "--timeout", 0.5, "--plot", "r.png")
    assert (run.code, "No plot was saved" in run.err) == (3, True)


def run_with(*words, before):
    command = [sys.executable, "-m", "fifocheck", *map(str, words)]
    return subprocess.run(command, preexec_fn=before, capture_output=True, text=True)


@on_linux
@pytest.mark.parametrize(
    "megabytes", [120, *(pytest.param(n, marks=pytest.mark.slow) for n in range(160, 560, 40))]
)
def test_a_ulimit_makes_a_true_claim_undecided_at_worst(megabytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))

    done = run_with("verify", "lemma2", "--B", 2, "--k", "any", before=limit)
    assert done.returncode == 0 or (done.returncode == 3 and "ulimit" in done.stdout + done.stderr)


@pytest.mark.parametrize(("policy", "code"), [("po", 0), ("mine.py:circle", 2)])
def test_a_deleted_working_folder_matters_only_to_files(policy, code):
    def lose_folder():
        os.mkdir("gone")
        os.chdir("gone")
        os.rmdir("../gone")

    done = run_with("replay", "1", "--B", 1, "--policy", policy, before=lose_folder)
    assert (done.returncode, "Traceback" in done.stderr) == (code, False)

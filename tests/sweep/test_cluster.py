import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from fifocheck.support.budget import Budget
from fifocheck.support.machine import usable_cores
from fifocheck.sweep.run import sweep
from tests.sweep.processes import PATIENCE, has_ended, started, wait_for_stuck, wait_until
from tests.sweep.toys import Multiply, sizes
from tests.usercode.folders import POLICY, write

# It fails if a worker reads the original. With a gate, B=3 waits until that file exists.
MINE = """\
import os, pathlib, time
from fifocheck import Policy

def arrive(buffer, work):
    from cluster_aide import GATE, admit
    if "ON_CLUSTER" in os.environ:
        assert not pathlib.Path(__file__).with_name("original").exists()
        while buffer.capacity == 3 and not os.path.exists(GATE):
            pathlib.Path(GATE).with_name(f"{os.getpid()}.stuck").touch()
            time.sleep(0.05)
    return admit(buffer, work)

mine = Policy("mine", arrive)
faulty = Policy("faulty", lambda buffer, work: 1 // 0)
"""
AIDE = """\
GATE = {gate!r}

def admit(buffer, work):
    return buffer if buffer.full else buffer.accept(work)
"""
RATIO = ["ratio", "mine.py:mine", "--B", "2,3", "--k", "1..2"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address of a scheduler with two workers, on ports that the system picks."""
    folder = tmp_path_factory.mktemp("cluster")
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = {
        "module": "dask",
        "cwd": folder,
        "env": os.environ
        | {
            "ON_CLUSTER": "1",
            "DASK_TEMPORARY_DIRECTORY": str(folder),
            "PYTHONPATH": str(Path(__file__).parents[2]),
        },
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    contact = folder / "scheduler.json"
    with ExitStack() as stack:
        words = ["scheduler", *private, "--port", 0, "--scheduler-file", contact]
        stack.enter_context(started(*words, **options))
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            words = ["worker", address, *private, "--nthreads", 1, "--no-nanny"]
            words += ["--memory-limit", "1GiB"]
            worker = stack.enter_context(started(*words, **options))
            stack.callback(worker.terminate)
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
        yield address


@pytest.fixture(autouse=True)
def own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("original").touch()
    Path("mine.py").write_text(MINE)
    Path("cluster_aide.py").write_text(AIDE.format(gate=str(tmp_path / "gate")))


def test_a_faulty_policy_on_a_cluster_is_named_by_the_users_own_path(cli, cluster):
    run = cli("ratio", "mine.py:faulty", "--B", 2, "--k", 2, "--scheduler", cluster)
    assert run.code == 2
    assert run.err.startswith("fifocheck: mine.py:14: <lambda> raised ZeroDivisionError")


def test_best_policies_come_back_from_a_cluster(cli, cluster):
    run = cli("best", "--B", 3, "--k", "2..3", "--scheduler", cluster, "--format", "csv")
    assert (run.code, "3,best,4/3,3/2" in run.out) == (0, True)


def test_packages_and_folders_arrive_as_they_lie(cli, cluster):
    small = "small = Property('small', lambda step: len(step.policy.after) <= LIMIT)"
    copied = "import os\nassert ('ON_CLUSTER' in os.environ) != os.path.exists(__file__ + '.here')"
    files = {
        "kit/__init__.py": "",
        "kit/conf.py": f"{copied}\nLIMIT = 1",
        "kit/conf.py.here": "",
        "kit/deep/prop.py": f"from fifocheck import Property\nfrom ..conf import LIMIT\n{small}",
        "b/lib/conf.py": "LIMIT = 3",
        "b/pol.py": "import os, sys\nsys.path.append(os.path.dirname(__file__) + '/lib')\n"
        f"from conf import LIMIT{POLICY}",
    }
    write(Path(), files)
    words = ["kit/deep/prop.py:small", "--policy", "b/pol.py:p", "--B", 3, "--k", 2]
    assert cli("verify", *words, "--scheduler", cluster).code == 1


def test_a_worker_warns_once_shares_its_host_and_says_how_to_get_more_memory(cluster, capsys):
    job = Multiply(tricks={1: "warn", 2: "warn", 3: "count threads", 4: "hoard"})
    *_, counted, short = sweep(job, sizes(1, 2, 3, 4), Budget(), scheduler=cluster)
    assert capsys.readouterr().err.count(" is slow") == 1
    assert counted.value == max(1, usable_cores() // 2)
    assert "--memory-limit" in short.reason and "--max-memory" not in short.reason
    (short,) = sweep(job, sizes(4), Budget(max_memory="500M"), scheduler=cluster)
    assert short.reason == "The memory limit of 500 MB ran out. Raise --max-memory."


def test_ctrl_c_stops_the_sizes_that_run_on_the_cluster(cluster, tmp_path):
    with started("ratio", "mine.py:mine", "--B", 3, "--k", 2, "--scheduler", cluster) as command:
        (running,) = wait_for_stuck(command, tmp_path)
        command.send_signal(signal.SIGINT)
        assert command.communicate(timeout=PATIENCE) == ("", "fifocheck: Interrupted.\n")
        assert command.returncode == 130
    wait_until(lambda: has_ended(running))


def test_a_cluster_gives_the_local_table_even_if_a_worker_is_killed_midway(cli, cluster, tmp_path):
    local = cli(*RATIO)
    with started(*RATIO, "--scheduler", cluster) as command:
        running, *_ = wait_for_stuck(command, tmp_path)
        dask_worker = psutil.Process(running).parent()
        assert dask_worker.ppid() == os.getpid()
        dask_worker.kill()
        wait_until(lambda: has_ended(running))
        Path("gate").touch()
        assert command.communicate(timeout=PATIENCE) == (local.out, "")
        assert command.returncode == local.code == 0


def test_values_and_ports_reach_the_cluster(cli, cluster):
    words = "ratio", "lqd", "--B", 2, "--values", "1,3", "--ports", 2, "--opt-C", 2, "--json"
    here, there = cli(*words).json, cli(*words, "--scheduler", cluster).json
    assert there | {"seconds": 0} == here | {"seconds": 0} and there["values"] == [1, 3]


def test_an_unreachable_scheduler_is_bad_input(cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        run = cli(*RATIO, "--scheduler", address, "--timeout", 0.5)
    assert (run.code, run.out) == (2, "")
    assert f"Cannot reach a Dask scheduler at '{address}'" in run.err


@pytest.mark.parametrize("address", ["", "bogus://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_bad_input(cli, address):
    run = cli(*RATIO, "--scheduler", address)
    assert run.code == 2
    assert "such as tcp://127.0.0.1:8786" in run.err


def test_without_dask_the_message_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli(*RATIO, "--scheduler", "unused")
    assert run.code == 2
    assert "fifocheck[dask]" in run.err

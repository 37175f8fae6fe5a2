"""Containers, missing home folders and full disks."""

import os
import subprocess
import sys

import pytest

from fifocheck.support.machine import free_memory, usable_cores
from tests.usercode.folders import write

V2 = {"proc/self/cgroup": "0::/outer/inner\n", "proc/meminfo": "MemAvailable: 100 kB\n"}
V1 = V2 | {"proc/self/cgroup": "4:memory:/outer/inner\n2:cpu,cpuacct:/outer\n"}


def machine(root, version, files):
    write(root, version | {f"sys/fs/cgroup/{name}": f"{text}\n" for name, text in files.items()})
    return str(root)


@pytest.mark.parametrize(
    ("version", "files", "free"),
    [
        (V2, {"outer/inner/memory.max": "max"}, 102_400),
        (V2, {"outer/memory.max": 1000, "outer/inner/memory.max": "max"}, 1000),
        (V2, {"memory.max": 1000, "memory.high": 800, "memory.current": 300}, 500),
        (V2, {"memory.max": 1000, "memory.current": 900, "memory.stat": "inactive_file 600"}, 700),
        (V2, {"memory.high": 1000, "memory.current": 1200}, 0),
        (V1, {"memory/outer/memory.limit_in_bytes": 2**63 - 4096}, 102_400),
        (
            V1,
            {"memory/outer/memory.limit_in_bytes": 900, "memory/outer/memory.usage_in_bytes": 200},
            700,
        ),
    ],
)
def test_free_memory_is_the_tightest_limit_less_what_is_in_use(tmp_path, version, files, free):
    assert free_memory(machine(tmp_path, version, files)) == free


@pytest.mark.skipif(sys.platform != "linux", reason="control groups")
@pytest.mark.parametrize(
    ("version", "files", "cores"),
    [
        (V2, {"cpu.max": "max 100000"}, 8),
        (V2, {"outer/cpu.max": "250000 100000", "outer/inner/cpu.max": "max 100000"}, 3),
        (V2, {"cpu.max": "10000 100000"}, 1),
        (V2, {"cpu.max": "6400000 100000"}, 8),
        (V1, {"cpu/outer/cpu.cfs_quota_us": 2000, "cpu/outer/cpu.cfs_period_us": 1000}, 2),
        (V1, {"cpu/outer/cpu.cfs_quota_us": -1, "cpu/outer/cpu.cfs_period_us": 1000}, 8),
    ],
)
def test_the_cores_follow_the_quota(tmp_path, monkeypatch, version, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    assert usable_cores(machine(tmp_path, version, files)) == cores


def run(words, folder, prelude="", stdout=subprocess.PIPE, **variables):
    unset = ("HOME", "XDG_CACHE_HOME", "FIFOCHECK_CACHE", "PYTHONUNBUFFERED")
    environment = {name: os.environ[name] for name in os.environ if name not in unset} | variables
    code = f"{prelude}\nfrom fifocheck.cli import main\nraise SystemExit(main({words.split()}))"
    options = {"env": environment, "cwd": folder, "stdout": stdout, "stderr": subprocess.PIPE}
    return subprocess.run([sys.executable, "-c", code], text=True, **options)


VERIFY = "verify lemma2 --B 3 --k 4"


def test_with_no_home_folder_nothing_is_cached(tmp_path):
    unknown_user = "import pwd\npwd.getpwuid = lambda uid: {}[uid]"
    done = run(VERIFY, tmp_path, unknown_user)
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, "", [])


def test_a_tilde_in_the_cache_folder_means_home(tmp_path):
    assert run(VERIFY, tmp_path, HOME=str(tmp_path), FIFOCHECK_CACHE="~/fc").returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["fc"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
@pytest.mark.parametrize("words", ["list", "--help", "replay 1x40;1x40;1x40 --B 99"])
def test_a_full_disk_is_not_our_fault(tmp_path, words):
    with open("/dev/full", "w") as full:
        done = run(words, tmp_path, stdout=full)
    assert done.returncode == 2
    assert done.stderr.startswith("fifocheck: Cannot write the output: No space left on device.")
    assert len(done.stderr.splitlines()) == 1

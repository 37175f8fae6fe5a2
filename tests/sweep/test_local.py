import os
import subprocess
import sys

import pytest

from fifocheck import InputError, InternalError
from fifocheck.support.budget import Budget, resident_memory
from fifocheck.sweep import local
from fifocheck.sweep.outcome import Outcomes
from fifocheck.sweep.run import sweep
from tests.sweep.processes import has_ended
from tests.sweep.toys import Multiply, logged, sizes


@pytest.fixture
def log(tmp_path):
    return str(tmp_path / "log")


def values(outcomes):
    return [outcome.value for outcome in outcomes]


def test_outcomes_come_in_the_order_asked_and_a_repeated_size_runs_once(log):
    job = Multiply(tricks={3: "wait for the last"}, log=log)
    assert values(sweep(job, sizes(3, 1, 2, 1), Budget(threads=2))) == [30, 10, 20, 10]
    assert sorted(B for B, _, _ in logged(log)) == [1, 2, 3]


def test_workers_are_reused_and_none_outlives_the_sweep(log):
    sweep(Multiply(log=log), sizes(*range(1, 9)), Budget(threads=2))
    workers = {pid for _, pid, _ in logged(log)}
    assert len(workers) == 2
    assert all(map(has_ended, workers))


def test_each_worker_starts_on_sizes_of_one_affinity_and_keeps_to_it(log, monkeypatch):
    monkeypatch.setattr(Multiply, "affinity", lambda _, size: size.B % 2, raising=False)
    sweep(Multiply(log=log), sizes(1, 2, 3, 4), Budget(threads=1))
    assert [B for B, _, _ in logged(log)] == [1, 3, 2, 4]
    sweep(Multiply(log=log), sizes(5, 7, 6), Budget(threads=2))
    process = {B: pid for B, pid, _ in logged(log)}
    assert process[5] != process[6]


def test_one_size_runs_in_this_process(log):
    assert values(sweep(Multiply(log=log), sizes(4), Budget())) == [40]
    assert logged(log)[0][1] == os.getpid()


def test_sizes_that_fail_in_any_way_do_not_lose_the_others():
    job = Multiply(tricks={2: "die", 3: "refuse", 4: "crash"})
    outcomes = sweep(job, sizes(1, 2, 3, 4, 5), Budget(threads=2))
    assert values(outcomes) == [10, None, None, None, 50]
    assert "killed by signal 9" in outcomes[1].reason
    with pytest.raises(InternalError, match=r"2 of 5 sizes failed. At B=4.*\n.*a bug"):
        outcomes.raise_faults()
    with pytest.raises(InputError, match="a faulty policy"):
        Outcomes(outcomes[:3]).raise_faults()
    Outcomes(outcomes[:2]).raise_faults()


def test_a_size_that_outgrows_its_share_is_retried_alone_with_all_the_memory(log):
    whole = resident_memory() + 2**30
    job = Multiply(tricks={1: "hoard"}, log=log, hoard=700 * 2**20)
    assert values(sweep(job, sizes(1, 2, 3), Budget(max_memory=whole, threads=2))) == [10, 20, 30]
    *shared, (retried, _, limit) = logged(log)
    assert all(2 * share <= whole for _, _, share in shared)
    assert (retried, limit) == (1, whole)


def test_a_small_memory_budget_is_not_split(log):
    outcomes = sweep(Multiply(tricks={2: "hoard"}, log=log), sizes(1, 2), tight())
    assert values(outcomes) == [10, None]
    assert "memory limit" in outcomes[1].reason
    assert len({pid for _, pid, _ in logged(log)}) == 1


def tight():
    return Budget(max_memory=resident_memory() + 300 * 2**20, threads=8)


def test_one_time_limit_stops_sizes_that_check_it_that_ignore_it_and_that_wait(log):
    job = Multiply(tricks={1: "spin", 2: "hang"}, log=log)
    outcomes = sweep(job, sizes(1, 2, 3), Budget(timeout=1.5, threads=2))
    assert {outcome.reason for outcome in outcomes} == {
        "The time limit of 1.5 s ran out. Raise --timeout."
    }
    assert all(B != 3 and has_ended(pid) for B, pid, _ in logged(log))


@pytest.mark.parametrize("capacities", [(1,), (1, 2)])
def test_what_a_job_prints_goes_to_stderr(capfd, capacities):
    assert sweep(Multiply(tricks={1: "chatter"}), sizes(*capacities), Budget())[0].value == 10
    assert capfd.readouterr() == ("", "chatter\n")


def test_a_warning_from_many_sizes_is_given_once(capfd):
    sweep(Multiply(tricks=dict.fromkeys((1, 2, 3), "warn")), sizes(1, 2, 3), Budget(threads=1))
    assert capfd.readouterr() == ("", "fifocheck: B=1 is slow\n")


def test_processes_share_the_cores(monkeypatch):
    monkeypatch.setattr("fifocheck.support.budget.usable_cores", lambda: 7)
    job = Multiply(tricks=dict.fromkeys((1, 2), "count threads"))
    assert values(sweep(job, sizes(1, 2), Budget(max_memory="8G"))) == [3, 3]
    assert values(sweep(job, sizes(1, 2), Budget(max_memory="8G", threads=1))) == [1, 1]


def test_on_windows_a_worker_gets_a_process_group_of_its_own(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert local._own_process_group() == {"creationflags": 512}


def test_progress_counts_the_sizes():
    lines = []
    sweep(Multiply(), sizes(1, 2), Budget(progress=lines.append, threads=1))
    assert " of 2 sizes" in lines[0]


def test_a_policy_that_changes_during_the_sweep_is_not_mixed_in(tmp_path):
    policy = tmp_path / "mine.py"
    policy.write_text(
        "from fifocheck.models import po\n"
        f"import os\nif os.getpid() != {os.getpid()}:\n"
        "    with open(__file__, 'a') as file: file.write('# edited')\n"
    )
    outcomes = sweep(Multiply((f"{policy}:po",)), sizes(1, 2), Budget(threads=1))
    assert all("another version of mine.py:po" in str(outcome.fault) for outcome in outcomes)

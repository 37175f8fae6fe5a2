"""Calls in overlapping threads leave the process as they found it."""

import random
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

from fifocheck import Policy, ratio, simulate
from fifocheck.models import npo
from fifocheck.support.process import prints_to_stderr


def test_only_the_diverted_threads_print_to_stderr_though_the_first_in_is_the_first_out(capsys):
    stdout, entered, may_leave = sys.stdout, threading.Event(), threading.Event()

    def second():
        with prints_to_stderr():
            entered.set()
            may_leave.wait()
            print("second")

    with ThreadPoolExecutor() as pool:
        with prints_to_stderr():
            print("first")
            pool.submit(second)
            entered.wait()
        print("mine")
        may_leave.set()
    assert sys.stdout is stdout
    assert capsys.readouterr() == ("mine\n", "first\nsecond\n")


def test_simulations_in_threads_are_reproducible_and_put_everything_back():
    dicey = Policy("dicey", lambda b, w: b if random.random() < 0.5 else npo.arrive(b, w))

    def run(seed):
        return simulate(dicey, B=3, k=3, slots=200, seed=seed, jobs=1)

    alone = list(map(run, range(3)))
    before = sys.stdout, random.getstate()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, range(3))) == alone
    assert (sys.stdout, random.getstate()) == before


def test_files_that_extend_the_path_load_in_threads(tmp_path):
    for number in range(3):
        (folder := tmp_path / f"lib{number}").mkdir()
        (folder / "limit.py").write_text(f"NAME = 'p{number}'")
        (tmp_path / f"own{number}").mkdir()
        (tmp_path / f"own{number}" / "mine.py").write_text(
            f"import sys, time\nsys.path.insert(0, {str(folder)!r})\ntime.sleep(0.05)\n"
            "import limit, fifocheck.models as m\nmine = type(m.po)(limit.NAME, m.po.arrive)\n"
        )
    before = list(sys.path), list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda n: ratio(f"{tmp_path}/own{n}/mine.py:mine", B=1, k=1), range(3))
        assert [each.policy for each in found] == ["p0", "p1", "p2"]
    assert (sys.path, warnings.filters) == before

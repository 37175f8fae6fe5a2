import os
import sys
import time

import pytest

from fifocheck import InputError
from fifocheck.support.budget import Budget, parse_memory
from fifocheck.support.errors import OutOfBudget
from fifocheck.support.files import write_atomically


def test_memory_sizes_are_read_as_people_write_them():
    assert [parse_memory(text) for text in ("4G", "512 mb", "1.5KiB")] == [2**32, 2**29, 1536]
    for text in ("", "lots", "-1G", "nan", "inf"):
        with pytest.raises(InputError, match="4G"):
            parse_memory(text)


def test_a_part_ends_alone_or_with_the_whole():
    now, whole = [0.0], Budget(timeout=600, threads=3)
    part = whole.part(5, "Too slow.", clock=lambda: now[0])
    assert (part.spent(), part.remaining, part.threads) == (False, 5, 3)
    now[0] = 5
    assert (part.spent(), part.reason, whole.spent()) == (True, "Too slow.", False)
    part.restart()
    assert not part.spent()
    other = whole.part()
    assert other.remaining <= 600
    whole.part().cancel()
    assert other.spent() and "cancelled" in other.reason


def test_a_part_recovers_from_a_lack_of_memory(monkeypatch):
    part = Budget(max_memory="1G").part()
    monkeypatch.setattr("fifocheck.support.budget.resident_memory", lambda: 2**31)
    assert part.spent()
    monkeypatch.undo()
    part.recover()
    assert not part.spent()


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "kept"
    write_atomically(path, "old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_limit_that_lands_in_a_finaliser_prints_nothing(monkeypatch):
    class Stuck:
        def __del__(self):
            wait()

    def wait():
        while True:
            time.sleep(0.01)

    def run():
        Stuck()
        wait()

    printed = []
    monkeypatch.setattr(sys, "unraisablehook", printed.append)
    with pytest.raises(OutOfBudget), Budget(timeout=0.01).guard():
        run()
    assert not printed
    assert sys.unraisablehook == printed.append

"""Machine code must do what the interpreter does with the same function."""

from array import array
from contextlib import closing

import pytest
from attrs import define

from fifocheck.backend.native import hashmap, loader, pool, runtime
from fifocheck.backend.native.arrays import Int8s, Int32s, compare_and_swap
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.threads import Threads
from fifocheck.support.budget import Budget

OFFSET = -7


@define
class Tally:
    small: Int8s
    large: Int32s
    total: int = 0


def arithmetic(a: int, b: int) -> int:
    divisor = max(1, min(b, 9))
    mixed = a // divisor + 3 * (a % divisor) + (a >> 2) - (~b & 12 | a ^ OFFSET)
    picked = (a and b) + (a or -b) + (not a) + (5 if a < b else 6)
    return mixed + picked + (a & 255).bit_count() + (b & 255).bit_length()


def loops(tally: Tally, again: Tally, stop: int) -> int:
    for index in range(1, stop, 2):
        if index == 3:
            continue
        if index > 6:
            break
        tally.small[index], tally.large[index] = -index, tally.small[index] * 1000
        while tally.total < index:
            tally.total += 2
        again.total += arithmetic(index, tally.small[index])
    return tally.total


@pytest.mark.parametrize("stop", range(10))
def test_loops_arrays_and_shared_records_follow_python(stop):
    plain, native = (Tally(array("b", range(-5, 5)), array("i", [0] * 10)) for _ in range(2))
    assert run(loops, native, native, stop) == loops(plain, plain, stop)
    assert native == plain


def count_to(counter: Int32s, times: int) -> int:
    seen = 0
    while times:
        found = compare_and_swap(counter, 0, seen, seen + 1)
        times, seen = times - (found == seen), found
    return 0


def test_threads_that_share_a_counter_lose_no_update():
    counter = array("i", [0])
    with closing(Threads(3)) as threads:
        threads.map(lambda times: run(count_to, counter, times), [10**6] * 3)
        threads.map(lambda times: count_to(counter, times), [100] * 3)
    assert counter[0] == 3 * (10**6 + 100)


def test_python_and_machine_code_share_one_hash_map():
    table = hashmap.HashMap()
    for number in range(5_000):
        hashmap.make_room(table, number + 1, Budget())
        hashmap.insert(table, hashmap.pair(number, -number), number)
    keys = [hashmap.pair(number, -number) for number in range(0, 6_000, 500)]
    assert [run(hashmap.lookup, table, key) for key in keys] == [*range(0, 5_000, 500), -1, -1]


def test_a_pool_numbers_records_as_a_dict_does():
    records, numbers, budget = pool.Pool(pool.Heap()), {}, Budget()
    for index in range(6_000):
        record = (index % 61, -(index % 53), 0)[: 1 + index % 3]
        assert pool.add(records, record, budget) == numbers.setdefault(record, len(numbers))
    assert [tuple(pool.record_of(records, n)) for n in range(records.count)] == list(numbers)
    assert pool.number_of(records, [99]) == hashmap.MISSING


def test_a_damaged_or_unwritable_cache_only_costs_time(tmp_path, monkeypatch):
    def fresh_run():
        runtime._load.cache_clear()
        return run(arithmetic, 17, 5)

    monkeypatch.setenv("FIFOCHECK_CACHE", str(tmp_path))
    assert fresh_run() == arithmetic(17, 5)
    [cached] = tmp_path.iterdir()
    cached.write_bytes(cached.read_bytes()[:-9] + b"scribbled")
    assert fresh_run() == arithmetic(17, 5)
    monkeypatch.setenv("FIFOCHECK_CACHE", str(cached / "below-a-file"))
    assert fresh_run() == arithmetic(17, 5)


def fresh_loops():
    runtime._load.cache_clear()
    plain, native = (Tally(array("b", range(-5, 5)), array("i", [0] * 10)) for _ in range(2))
    return (run(loops, native, native, 9), native) == (loops(plain, plain, 9), plain)


def test_a_cached_kernel_follows_a_constant_that_its_callee_reads(monkeypatch):
    assert fresh_loops()
    with monkeypatch.context() as patch:
        patch.setitem(globals(), "OFFSET", 1234)
        assert fresh_loops()
    assert fresh_loops()


@pytest.mark.skipif(not loader.processor(), reason="LLVM loads all code here")
def test_a_cached_kernel_needs_neither_translating_nor_llvm(monkeypatch):
    assert fresh_loops()
    monkeypatch.setattr(runtime, "_llvm", None)
    monkeypatch.setattr(runtime, "translate", None)
    assert fresh_loops()


def test_llvm_loads_what_our_loader_cannot(monkeypatch):
    monkeypatch.setattr(loader, "load", lambda code: None)
    assert fresh_loops()
    monkeypatch.setattr(loader, "processor", lambda: "")
    assert fresh_loops()

import math
import random
import re
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pytest
from attrs import evolve

from fifocheck import InputError, Policy, Property, at_most, verify
from fifocheck.engines.prove.core import refusals, tracing
from tests.marks import slow

RARE = 1234
"""A work that no sample run brings, so only the solver can find what depends on it."""


def pushing_out(victim, **options):
    def arrive(buffer, work):
        if not buffer.full:
            return buffer.accept(work)
        index = victim(buffer, work)
        return buffer if index is None else buffer.drop(index).accept(work)

    return Policy("mine", arrive, **options)


def admitting(test):
    return Policy("mine", lambda b, work: b.accept(work) if not b.full and test(b, work) else b)


def smallest_by_loop(buffer, work):
    best, found = math.inf, None
    for index, residual in enumerate(buffer):
        if work < residual < best:
            best, found = residual, index
    return found


def rotate(buffer, cores):
    served = buffer.serve(0) if buffer else buffer
    return served.remember((buffer.memory + 1) % buffer.capacity)


NEVER_HEAVIER = Property(
    "never-heavier",
    lambda step: at_most(sum(step.policy.after), sum(step.policy.before)),
    when=lambda step: step.policy.before.full,
)


@pytest.mark.parametrize(
    ("victim", "verdict"),
    [
        (smallest_by_loop, "holds"),
        (lambda b, work: b.index(sorted(b)[1]) if work <= min(b) else None, "holds"),
        (lambda b, work: b.index(max(b)) if work <= sum(b) // len(b) else None, "holds"),
        (lambda b, work: b.index(max(b)) if work <= sum(b) // 2 else None, "refuted"),
        (lambda b, work: work % 3 if work <= b[work % 3] else None, "holds"),
        (lambda b, work: -1 if abs(work - b[-1]) < 1.5 else None, "refuted"),
        (lambda b, work: 0 if work * work <= b[0] else None, "holds"),
    ],
)
def test_ordinary_python_runs_for_every_k(victim, verdict):
    policy = pushing_out(victim)
    assert verify(NEVER_HEAVIER, policy, B=3, k="any").verdict == verdict
    assert verify(NEVER_HEAVIER, policy, B=3, k=4).verdict == verdict


def test_an_index_kept_in_memory_is_proved_to_stay_in_range():
    policy = pushing_out(
        lambda b, work: b.memory if work < b[b.memory] else None, tick=rotate, memory=0
    )
    assert verify(NEVER_HEAVIER, policy, B=3, k="any")


class Ledger(NamedTuple):
    accepted: int = 0
    sent: int = 0


def test_counters_that_grow_without_bound_need_no_helper():
    prop = Property(
        "sends-only-what-it-took",
        lambda step: at_most(step.memory.sent, step.memory.accepted),
        memory=Ledger(),
        remember=lambda step: Ledger(
            step.memory.accepted + step.policy.accepted, step.memory.sent + step.policy.sent
        ),
    )
    assert verify(prop, "po", B=2, k="any")


def test_a_fault_at_one_rare_work_is_found_with_the_k_it_needs():
    result = verify("greedy", admitting(lambda _, work: work != RARE), B=2, k="any")
    assert (result.counterexample.k, result.counterexample.arrivals) == (RARE, [[RARE]])


def test_code_that_raises_only_on_a_rare_input_gets_the_ordinary_error():
    policy = admitting(lambda buffer, work: work != RARE or buffer[5])
    with pytest.raises(InputError, match=r"test_users_code.py:\d+: .* raised IndexError"):
        verify("greedy", policy, B=2, k="any")


def counts_down(_, work):
    while work > 0:  # counts_down
        work -= 1
    return True


def takes_a_root(_, work):
    return work**0.5 > 0  # takes_a_root


def checks_type(_, work):
    return not (id(work) and work == RARE)  # checks_type


def swallows(_, work):
    try:
        return work**0.5 > 0  # swallows
    except BaseException:
        return True


def refusal(policy):
    with pytest.raises(InputError, match="use the explorer") as raised:
        verify("greedy", policy, B=2, k="any")
    return str(raised.value)


@pytest.mark.parametrize("test", [counts_down, takes_a_root, checks_type, swallows])
def test_what_cannot_run_on_symbols_is_named_by_file_and_line(test):
    file, line = re.match(r"(.*?):(\d+):", refusal(admitting(test))).groups()
    assert Path(file).read_text().splitlines()[int(line) - 1].endswith(f"# {test.__name__}")


@pytest.mark.parametrize("test", [counts_down, takes_a_root])
def test_more_can_run_once_k_is_fixed(test):
    assert verify("greedy", admitting(test), B=2, k=5, engine="z3")


def test_randomness_and_global_state_are_refused():
    dice, calls = random.Random(0), count()
    with pytest.raises(InputError, match="draws random numbers"):
        verify("greedy", admitting(lambda *_: dice.random() < 0.5), B=2, k="any")
    assert "uses a count" in refusal(admitting(lambda *_: next(calls) % 3))


def test_a_cached_function_is_proved_like_any_other():
    cached = lru_cache(lambda work: work > 0)
    assert verify("greedy", admitting(lambda _, work: cached(work)), B=2, k="any")


@pytest.mark.parametrize("test", [lambda _, w: w // -2 < 0, lambda _, w: -3 < w % -3 <= 0])
def test_negative_divisors_round_as_in_python(test):
    assert verify("greedy", admitting(test), B=2, k="any")


def test_numbers_beyond_32_bits_are_no_obstacle():
    assert verify("lemma2", B=2, k=10**10, engine="z3")
    prop = Property(
        "large", lambda step: step.memory >= 2**31, memory=2**31, remember=lambda s: s.memory + 1
    )
    assert verify(prop, "npo", B=1, k="any")


def test_a_memory_that_grows_for_ever_is_refused():
    policy = Policy("mine", lambda buffer, work: buffer.remember((*buffer.memory, work)), memory=())
    assert "too many forms" in refusal(policy)


def test_too_many_paths_are_refused(monkeypatch):
    monkeypatch.setattr(tracing, "MOST_PATHS", 3)
    assert "too many paths" in refusal(admitting(lambda _, work: work in (2, 4, 6, 8) or True))


def test_an_endless_loop_is_stopped_without_a_time_limit(monkeypatch):
    monkeypatch.setattr(refusals, "PATIENCE_SECONDS", 0.3)
    with pytest.raises(InputError, match=r"test_users_code.py.*a loop may not end"):
        verify("greedy", admitting(lambda *_: any(n < 0 for n in count())), B=2, k="any")


IDLE, BUSY = object(), object()


@pytest.mark.parametrize("wrap", [lambda mode: mode, slow(lambda mode: frozenset([mode]))])
@pytest.mark.parametrize("engine", ["z3", "explore"])
def test_a_remembered_buffer_may_hold_objects_that_equal_only_themselves(engine, wrap):
    def arrive(buffer, work):
        return (buffer if buffer.full else buffer.accept(work)).remember(modes[bool(buffer)])

    def total(step):
        return sum(step.memory or ())

    modes = wrap(IDLE), wrap(BUSY)
    policy, size = Policy("modes", arrive, memory=modes[0]), {"B": 1, "k": 2, "engine": engine}
    bounded = Property("bounded", lambda s: total(s) <= 2, remember=lambda s: s.policy.after)
    assert verify(bounded, policy, **size).verdict == "holds"
    light = evolve(bounded, claim=lambda step: total(step) < 2)
    assert len(verify(light, policy, **size).counterexample.events) == 2


def test_a_new_object_in_memory_is_refused():
    class Seen:
        pass

    prop = Property("new", lambda _: True, remember=lambda step: step.memory or Seen())
    with pytest.raises(InputError, match="equals only itself"):
        verify(prop, "npo", B=1, k=2, engine="z3")

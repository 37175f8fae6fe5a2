import operator
import random
import tracemalloc
from array import array
from functools import partial
from itertools import chain

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fifocheck
from fifocheck import InputError, Policy
from fifocheck.answers.trace import by_slot
from fifocheck.engines.simulation import learning, runs
from fifocheck.engines.simulation.parameters import Traffic
from fifocheck.engines.simulation.runs import Simulator, Tally
from fifocheck.engines.simulation.traffic import generate
from fifocheck.model.policy import policy_move
from fifocheck.models import lpo, npo, po
from fifocheck.support.budget import Budget
from fifocheck.usercode.catalog import offered
from tests.engines.simulation.searching import MEASURES, assemble, searching_policies
from tests.generated import policies

BUILT_IN = pytest.mark.parametrize("policy", [*offered(Policy, False)], ids=lambda one: one.name)
SIZES = st.tuples(st.integers(3, 8), st.integers(2, 7), st.integers(1, 3))


@pytest.fixture(autouse=True)
def nothing_learned(monkeypatch):
    monkeypatch.setattr(runs, "_learners", {})


@pytest.fixture
def python_calls(monkeypatch):
    """The policy's calls by the simulator. One that counted its own could not be learned."""
    calls = []

    def counted(*arguments):
        calls.append(1)
        return policy_move(*arguments)

    for module in (learning, runs):
        monkeypatch.setattr(module, "policy_move", counted)
    return calls


def traffic(slots):
    return Traffic(slots, 0, 0.1, 0.1)


def stream(k, slots, chunk_slots=64):
    return partial(generate, traffic(slots), k, chunk_slots=chunk_slots)


def simulated(policy, B, k, C=1, speedup=False, slots=600, **options):
    chunks = stream(k, slots, **options)
    return Simulator(B=B, C=C, speedup=speedup, traffic=traffic(slots), budget=Budget()).run(
        policy, chunks, 0
    )


def replayed(policy, B, k, C=1, speedup=False, slots=600):
    """The tally from `replay`'s moves. A speed-up is a slot followed by empty ones."""
    events = list(chain.from_iterable(stream(k, slots)()))
    cores, ticks = (1, C) if speedup else (C, 1)
    arrivals = [part for slot in by_slot(events, events) for part in [slot, *[[]] * (ticks - 1)]]
    trace = fifocheck.replay(arrivals, [policy], B=B, C=cores)
    since, tick, sent, dropped, pushed_out, delay = [], 0, 0, 0, 0, 0
    for work, move in zip(trace.events, trace.lanes[0].moves, strict=True):
        if tick == slots * ticks:
            break
        slot, after = tick // ticks, [tick // ticks] * len(move.after)
        for index, place in enumerate(move.places):
            if place:
                after[place - 1] = since[index]
            elif index + 1 in move.cycles and move.before[index] == 1:
                delay += slot - since[index] + 1
        sent, pushed_out = sent + move.sent, pushed_out + move.pushed_out
        dropped += bool(work) and not move.accepted
        since, tick = after, tick + (not work)
    return Tally(sent, dropped, pushed_out, len(since), delay)


def assert_agrees(policy, *size, note="", **options):
    run = simulated(policy, *size, **options)
    assert run.tally == replayed(policy, *size, **options)
    assert note in run.note
    assert bool(note) == bool(run.note)
    if not note:
        # Otherwise Python might have taken the steps, and been compared with itself.
        assert not any(learner.misses for learner in runs._learners.values())


@BUILT_IN
@pytest.mark.parametrize(("B", "k", "C"), [(1, 3, 1), (4, 5, 1), (5, 4, 2), (12, 20, 1)])
def test_a_built_in_policy_does_what_replay_says(policy, B, k, C):
    assert_agrees(policy, B, k, C)


@BUILT_IN
def test_a_speedup_is_several_ticks_of_one_core(policy):
    assert_agrees(policy, 4, 6, 3, speedup=True, slots=300)


@given(policies(), st.integers(1, 6), st.integers(1, 8), st.integers(1, 3), st.booleans())
def test_a_generated_policy_does_what_replay_says(policy, B, k, C, speedup):
    assert_agrees(policy, B, k, C, speedup=speedup, slots=150)


@settings(max_examples=20)
@given(searching_policies(), st.lists(SIZES, min_size=2, max_size=2))
def test_one_tree_serves_a_generated_policy_at_several_sizes(policy, sizes):
    for size in sizes:
        assert_agrees(policy, *size, slots=100)


@pytest.mark.parametrize("measure", MEASURES)
def test_each_measure_is_right_when_a_search_goes_on_past_a_hit(measure):
    policy = assemble(operator.ge, measure, 0, 1, False, "swap", True, False)
    assert_agrees(policy, 7, 4, slots=150)


def test_delay_counts_the_slots_of_arrival_and_departure():
    # Work 2 leaves in its second slot, and the 1 behind it in its third. The last 3 is held.
    events = array("q", [2, 1, 5, 0, 0, 0, 3, 0])
    run = Simulator(B=2, C=1, speedup=False, traffic=traffic(4), budget=Budget()).run(
        npo, lambda: [events], 0
    )
    assert run.tally == Tally(sent=2, dropped=1, pushed_out=0, held=1, total_delay=5)


def test_python_takes_few_of_the_steps_at_the_papers_largest_size(python_calls):
    tally = simulated(po, 40, 40, slots=50_000, chunk_slots=10_000).tally
    assert 0 < len(python_calls) < sum(tally[:4]) / 100


@pytest.mark.parametrize(
    ("first", "second"), [((6, 5, 1), (6, 9, 1)), ((6, 5, 1), (5, 5, 1)), ((5, 5, 2), (5, 5, 3))]
)
def test_what_was_learned_at_one_size_saves_work_at_another(python_calls, first, second):
    simulated(lpo, *second)
    alone = len(python_calls)
    runs.forget_learners()
    simulated(lpo, *first)
    python_calls.clear()
    assert_agrees(lpo, *second)
    assert len(python_calls) < 0.8 * alone


def test_the_chunk_size_changes_no_result():
    assert_agrees(lpo, 5, 5, slots=200)
    assert simulated(lpo, 5, 5, chunk_slots=3, slots=200) == simulated(lpo, 5, 5, slots=200)


def test_memory_does_not_grow_with_the_slots():
    def peak(slots):
        tracemalloc.start()
        fifocheck.simulate("srpt", B=1, k=1, slots=slots)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(1_000_000) < 1.5 * peak(300_000)


def below_recent(buffer, work):
    """Its memory changes its length, and so its shape."""
    recent = (*buffer.memory[-2:], work) if work > 1 else ()
    admitted = po.arrive(buffer, work) if work * len(recent) <= sum(recent) else buffer
    return admitted.remember(recent)


def shed_tail(buffer, cores):
    served = npo.tick(buffer, cores)
    return served.drop(-1) if sum(served) > 9 else served


def test_a_policy_with_memory_that_drops_at_ticks_does_what_replay_says():
    policy = Policy("recent", below_recent, tick=shed_tail, memory=())
    assert_agrees(policy, 5, 7, 2)
    assert_agrees(policy, 5, 4, 2)


def test_a_policy_that_tells_symbols_from_numbers_gets_its_own_result():
    def arrive(buffer, work):
        return po.arrive(buffer, work) if type(work) is int else npo.arrive(buffer, work)

    assert simulated(Policy("picky", arrive), 3, 5).tally == replayed(po, 3, 5)


def test_a_slow_policy_is_named_with_its_line_before_the_run_goes_on():
    log = []

    def arrive(buffer, work):
        log.append(work)
        return po.arrive(buffer, work)

    budget = Budget(on_warning=lambda text, _: log.append(text))
    simulator = Simulator(B=3, C=1, speedup=False, traffic=traffic(600), budget=budget)
    run = simulator.run(Policy("logger", arrive), stream(5, 600), 0)
    assert run.tally == replayed(po, 3, 5)
    assert log.index(f"logger {run.note}.") < 5
    assert f"test_runs.py:{arrive.__code__.co_firstlineno + 1} " in run.note


def test_a_policy_whose_numbers_outgrow_the_kernel_runs_in_python():
    def arrive(buffer, work):
        admitted = po.arrive(buffer, work) if buffer.memory % 3 else buffer
        return admitted.remember(buffer.memory + 7_000_000 * work + 1)

    assert_agrees(Policy("large", arrive, memory=0), 3, 5, note="beyond")


def test_a_path_learned_on_small_numbers_does_not_overflow_on_large_ones():
    def arrive(buffer, work):
        return npo.arrive(buffer, work) if work * work * work % 7 < 2 else buffer

    policy = Policy("cubic", arrive)
    assert_agrees(policy, 1, 9)
    assert_agrees(policy, 1, 2_000, note="beyond")


def test_a_policy_whose_memory_never_repeats_runs_in_python(monkeypatch):
    def arrive(buffer, work):
        admitted = npo.arrive(buffer, work) if buffer.memory < 2 else buffer
        return admitted.remember(0.9 * buffer.memory + 0.1 * len(buffer))

    monkeypatch.setattr(learning, "_MOST_SHAPES", 50)
    assert_agrees(Policy("average", arrive, memory=0.0), 4, 5, note="memory takes too many")


def test_a_rare_random_choice_is_not_frozen_into_the_tree():
    def arrive(buffer, work):
        return buffer if random.random() < 1e-9 else npo.arrive(buffer, work)

    note = simulated(Policy("dice", arrive), 3, 5).note
    assert f"test_runs.py:{arrive.__code__.co_firstlineno + 1} it draws random numbers" in note


def test_a_tree_that_strays_from_the_definition_is_noticed():
    def tick(buffer, cores):
        return npo.tick(buffer, cores) if not tired else buffer

    policy, tired = Policy("tiring", npo.arrive, tick=tick), False
    assert not simulated(policy, 2, 3).note
    tired = True
    run = simulated(policy, 2, 3, chunk_slots=16)
    assert (run.tally.sent, "plain Python" in run.note) == (0, True)


def test_paths_past_the_limit_are_taken_in_python(monkeypatch):
    monkeypatch.setattr(learning, "_MOST_PATHS", 12)
    monkeypatch.setattr(runs, "_MISSES_WORTH_A_NOTE", 0)
    assert_agrees(lpo, 6, 6, 2, note="too many different paths")
    assert "policies.py:" in simulated(lpo, 6, 6, 2).note


def test_a_fault_on_a_rare_path_is_reported_with_its_buffer():
    def arrive(buffer, work):
        return buffer.accept(work) if tuple(buffer) == (7, 7) or not buffer.full else buffer

    with pytest.raises(InputError, match=r"(?s)test_runs.py:\d+.*overfilled.*Buffer\(\[7, 7\]"):
        simulated(Policy("faulty", arrive), 2, 7, slots=20_000)


def test_a_move_that_was_legal_at_one_capacity_is_a_fault_at_a_smaller_one():
    def arrive(buffer, work):
        return buffer.accept(work) if len(buffer) < 2 or tuple(buffer) == (7, 7) else buffer

    policy, run = Policy("roomy", arrive), {"slots": 5_000, "chunk_slots": 5_000}
    simulated(policy, 3, 7, **run)
    with pytest.raises(InputError, match="overfilled"):
        simulated(policy, 2, 7, **run)


def test_a_policy_may_read_its_arrival_packets_and_queues():
    def arrive(buffer, work):
        arrival, [queue] = buffer.arrival, buffer.queues
        if not buffer.full:
            return buffer.accept(arrival.work)
        worst = max(queue, key=lambda at: buffer.packets[at].work * buffer.packets[at].value)
        better = arrival.work + arrival.port < buffer[worst]
        return buffer.drop(worst).accept(work) if better else buffer

    assert simulated(Policy("labelled", arrive), 4, 5) == simulated(po, 4, 5)


def test_a_memory_may_leave_its_first_shape_and_come_back():
    def arrive(buffer, work):
        following = {None: (work,), (1,): "odd"}.get(buffer.memory)
        return (buffer if following is None else po.arrive(buffer, work)).remember(following)

    assert_agrees(Policy("shapes", arrive), 3, 3)

"""What a proof for every B assumes about buffers, against real ones."""

import inspect

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fifocheck import Buffer, Property, models
from fifocheck.engines.prove.core.sampling import Samples
from fifocheck.engines.prove.unbounded import facts
from fifocheck.engines.prove.unbounded.facts import Contents, Query
from fifocheck.engines.prove.unbounded.system import OpenSystem
from fifocheck.model.question import ask
from fifocheck.support.budget import Budget
from tests.snippets import LOOP_FREE

K = 4
WORKS, NUMBERS = st.integers(1, K), st.integers(-2, 8)
BUFFERS = st.lists(WORKS, max_size=6).map(lambda packets: Buffer(tuple(packets), 9))


def contents(buffer, junk):
    """`junk` is what lies outside the buffer. No fact may depend on it."""
    inside = dict(enumerate(buffer))
    return Contents(len(buffer), sum(buffer), lambda i: inside.get(i, junk), buffer.count)


def first(buffer, value, start):
    return buffer.index(value, start) if value in buffer[start:] else len(buffer)


def above(buffer, value, start):
    return len(buffer) if (at := buffer.first_above(value, start)) is None else at


@settings(max_examples=400)
@given(BUFFERS, NUMBERS, NUMBERS, st.integers(0, 7))
def test_every_fact_is_true_of_real_buffers(buffer, junk, value, start):
    c, indices = contents(buffer, junk), range(-2, 9)
    least, most = min(buffer, default=0), max(buffer, default=0)
    extremes = {Query("min"): least, Query("max"): most}
    searches = {
        Query("equal", value, start): first(buffer, value, start),
        Query("above", value, start): above(buffer, value, start),
    }
    answers = (extremes | searches).items()
    stated = {
        facts.of_buffer: [*facts.of_buffer(c)],
        facts.of_packet: [facts.of_packet(c, K, i) for i in indices],
        facts.of_search: [f for pair in searches.items() for f in facts.of_search(c, *pair)],
        facts.of_extreme: [
            f for own in (least, most) for f in facts.of_extreme(c, own, first(buffer, own, 0))
        ],
        facts.of_total: [f for pair in extremes.items() for f in facts.of_total(c, *pair, indices)],
        facts.of_answer: [facts.of_answer(c, *pair, i) for pair in answers for i in indices],
        facts.of_count: [
            *facts.of_count(c, value, first(buffer, value, 0), least, most, above(buffer, 1, 0))
        ],
    }
    assert [fact.__name__ for fact, truths in stated.items() if not all(truths)] == []
    assert all(query.answer_for(buffer) == answer for query, answer in answers)
    listed = inspect.getmembers(facts, inspect.isfunction)
    assert {fact for name, fact in listed if name.startswith("of_")} == stated.keys()


@settings(max_examples=200)
@given(BUFFERS, NUMBERS, st.data())
def test_edits_do_what_a_real_buffers_do(buffer, junk, data):
    c = contents(buffer, junk)
    for _ in range(3):
        at, work = data.draw(st.integers(0, len(buffer))), data.draw(WORKS)
        if at == len(buffer) or data.draw(st.booleans()):
            c, buffer = c.inserted(at, work), buffer.accept(work, at)
        elif buffer[at] > 1 and data.draw(st.booleans()):
            c, buffer = c.lowered(at), buffer.serve(at)
        else:
            c, buffer = c.removed(at), buffer.drop(at)
        assert ([*map(c.at, range(c.length))], c.total) == ([*buffer], sum(buffer))
        assert [*map(c.count, range(K + 2))] == [*map(buffer.count, range(K + 2))]


def allows_every_sample(prop, policy, C=1):
    question, budget = ask(prop, policy, "any", "any", C), Budget()
    samples = Samples(question, [1, 2, 3, 5], budget)
    system = OpenSystem(question, budget, samples.states)
    for sample in samples.steps[::13]:
        system.compare(sample)
    return len(samples.steps) > 500


@pytest.mark.parametrize("name", LOOP_FREE)
def test_a_query_means_the_same_on_a_buffer_of_unknown_length(name):
    def remember(step):
        return LOOP_FREE[name](step.policy.after, step.work or 2) if step.policy.after else 0

    assert allows_every_sample(
        Property(name, lambda _: True, memory=0, remember=remember), models.po
    )


@pytest.mark.parametrize(("policy", "C"), [(models.po, 2), (models.lpo, 1)])
def test_a_move_means_the_same_too(policy, C):
    def remember(step):
        move = step.policy
        counts = move.sent, move.served, move.pushed_out, move.marked, move.landed
        return *counts, move.follow(2), move.drained + 2 * move.accepted, step.opt.follow(1)

    prop = Property("move", lambda _: True, memory=(0,) * 8, remember=remember)
    assert allows_every_sample(prop, policy, C)


def test_a_set_in_memory_loses_no_step():
    prop = Property("set", lambda _: True, remember=lambda step: frozenset({step.work % 2}))
    assert allows_every_sample(prop, models.npo)

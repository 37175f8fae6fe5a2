"""What a proof for every B assumes about buffers, against real ones."""

import inspect
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fifocheck import Buffer, Property, harmonic, models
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
    return Contents(
        len(buffer),
        sum(buffer),
        lambda i: inside.get(i, junk),
        buffer.count,
        lambda f, end: sum(map(f, buffer[:end])),
    )


def first(buffer, value, start):
    return buffer.index(value, start) if value in buffer[start:] else len(buffer)


def above(buffer, value, start):
    return len(buffer) if (at := buffer.first_above(value, start)) is None else at


@settings(max_examples=200)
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
    stated |= about_loops(buffer, junk, value)
    assert [fact.__name__ for fact, truths in stated.items() if not all(truths)] == []
    assert all(query.answer_for(buffer) == answer for query, answer in answers)
    listed = inspect.getmembers(facts, inspect.isfunction)
    assert {fact for name, fact in listed if name.startswith("of_")} == {*stated, *ABOUT_FRACTIONS}


def about_loops(buffer, junk, value):
    at, size, indices = contents(buffer, junk).at, len(buffer), range(-2, 9)
    search = facts.Search(size, lambda i: at(i) != value, lambda i: (at(i) % 2, -at(i)))
    found = max(filter(search.kept, range(size)), key=search.key, default=size)

    def term(i):
        return Fraction(at(i) - value, 2)

    ends = (pick(range(size), key=term, default=junk) for pick in (min, max))
    series = facts.Series(size, term, sum(map(term, range(size))), *ends)
    return {
        facts.of_best: [*facts.of_best(search, found)],
        facts.of_rival: [f for i in indices for f in facts.of_rival(search, found, i)],
        facts.of_sum: [*facts.of_sum(series, indices)],
        facts.of_term: [f for i in indices for f in facts.of_term(series, indices, i)],
    }


def H(n):
    """Independent of ours. Below 0 it is junk, as a quotient by 0 is."""
    return sum(Fraction(1, i) for i in range(1, n + 1)) if n >= 0 else 99


def Q(a, b):
    return Fraction(a, b) if b else 99


WHOLE = [*range(-2, 9), 40]
REAL = [*range(-2, 5), Fraction(1, 2), Fraction(-3, 2), Fraction(5, 2)]
ABOUT_FRACTIONS = {
    facts.of_harmonic: [(n, H(n), [(j, harmonic(j)) for j in range(9)]) for n in WHOLE],
    facts.of_harmonic_order: [(a, H(a), b, H(b)) for a in WHOLE for b in WHOLE],
    facts.of_harmonic_gap: [(a, H(a), b, H(b)) for a in WHOLE for b in WHOLE],
    facts.of_quotient: [(a, b, Q(a, b)) for a in REAL for b in REAL],
    facts.of_division: [(a, b, Q(a, b)) for a in REAL for b in REAL],
    facts.of_one_numerator: [(a, b, Q(a, b), c, Q(a, c)) for a, b, c in product(REAL, repeat=3)],
    facts.of_one_denominator: [(b, a, Q(a, b), c, Q(c, b)) for a, b, c in product(REAL, repeat=3)],
}


@pytest.mark.parametrize("fact", ABOUT_FRACTIONS)
def test_every_fact_is_true_of_real_harmonic_numbers_and_quotients(fact):
    assert [case for case in ABOUT_FRACTIONS[fact] if not all(fact(*case))] == []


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
        for end in (None, *range(len(buffer) + 1)):
            assert c.summed(lambda w: w * w, end) == sum(w * w for w in buffer[:end])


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

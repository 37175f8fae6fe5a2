"""Ordinary Python on a buffer of unknown length."""

import math
from fractions import Fraction
from itertools import pairwise

import pytest

from fifocheck import InputError, Policy, Property, harmonic, verify
from fifocheck.engines.prove import Hints, prove_at_any_length
from fifocheck.engines.prove.core.sampling import Samples
from fifocheck.engines.prove.core.smtlib import Assertion
from fifocheck.engines.prove.core.system import BAD
from fifocheck.engines.prove.unbounded.system import OpenSystem
from fifocheck.model.question import ask
from fifocheck.models import lpo_eager, npo, po
from fifocheck.support.budget import Budget
from fifocheck.testing import assert_holds, assert_refuted
from tests.marks import slow


def rebound(b, work):
    heavy = [w for w in b if w > work]
    lazy = (w for w in b if w > work)
    work = 0
    return 100 * len(heavy) + sum(lazy)


def position_or(items, *arguments):
    try:
        return items.index(*arguments)
    except ValueError:
        return -1


NUMBERS = {
    "all": lambda b, work: all(w <= work for w in b if w % 2) + 2 * any(w == work for w in b[1:]),
    "lists": lambda b, work: len([w for w in b if w > work]) + sum([w > 1 for w in b][::-1]),
    "ends of a list": lambda b, work: xs[0] - 2 * xs[-1] if (xs := [w for w in b if w > 1]) else 9,
    "late binding": rebound,
    "sums": lambda b, work: sum(min(w, work) for w in b) + sum((w > 2 for w in reversed(b)), 5),
    "slices": lambda b, work: sum(b[1:]) + 7 * sum(b[:work]) + 50 * sum(b[-2::-1]),
    "steps": lambda b, work: sum(b[::2]) + len(b[work:0:-2]),
    "weights": lambda b, work: sum(i * w for i, w in enumerate(b, 1)),
    "first largest": lambda b, work: max(range(len(b)), key=lambda i: b[i]),
    "last least": lambda b, work: min(range(len(b) - 1, -1, -1), key=b.__getitem__),
    "pairs": lambda b, work: max((w % 3, -i) for i, w in enumerate(b))[1],
    "by distance": lambda b, work: min(b[1:], key=lambda w: abs(w - work), default=-1),
    "index": lambda b, work: position_or(b[::-1], work) + 9 * position_or(list(b), work, 1, -1),
    "in a list": lambda b, work: position_or([w + 1 for w in b], work) + (work in range(len(b))),
    "joined": lambda b, work: max(b[:1] + b[2:] + (work,)) + 9 * (b[1:] == b[:-1]) + (b == b[::-1]),
    "next": lambda b, work: next((i for i, w in enumerate(b) if w > work), -1),
    "neighbours": lambda b, work: sum(x < y for x, y in pairwise(b)),
    "zip": lambda b, work: +any(x == y for x, y in zip(b, b[2:], strict=False)),
    "map": lambda b, work: sum(map(abs, filter(lambda w: w != work, b))) + b[1:].count(1),
    "packets": lambda b, work: sum(p.work * p.value + p.port for p in b.packets) + b.queues[0][-1],
    "halves": lambda b, work: (len(b) >= b.capacity / 2) + 2 * (work <= b.capacity / 3 + 1),
    "mean": lambda b, work: (sum(b) / len(b) > work) + 2 * (len(b) / b.capacity == 0.6),
    "rounded": lambda b, work: math.ceil(len(b) / 2) + 9 * int((work - 4) / 3),
    "capped": lambda b, work: +(sum(Fraction(min(w, work), max(b)) for w in b) > 2),
    "fractions": lambda b, work: +(sum(min(1, Fraction(w, work)) for w in b) > harmonic(len(b))),
}
QUICK = {"late binding", "slices", "last least", "fractions"}


@pytest.mark.parametrize("name", [n if n in QUICK else slow(n) for n in NUMBERS])
def test_a_construct_means_what_it_does_in_python(name):
    def remember(step):
        return NUMBERS[name](step.policy.after, step.work) if step.arrival else 0

    prop = Property(name, lambda _: True, memory=0, remember=remember)
    question, budget = ask(prop, npo, "any", "any"), Budget()
    samples = Samples(question, [1, 3, 5], budget)
    system = OpenSystem(question, budget, samples.states)
    arrivals = [sample for sample in samples.steps if not sample.event.tick][::12]
    for sample in arrivals:
        system.compare(sample)
    assert len({sample.transition.state.memory for sample in arrivals}) > 1


def about(claim):
    return Property("claim", lambda s: claim(s.policy.before, s.work), when=lambda s: s.arrival)


def breaks(claim):
    """Whether the formulas allow a step that breaks it. No sample has a say."""
    question, budget = ask(about(claim), npo, "any", "any"), Budget()
    system = OpenSystem(question, budget, [])
    known = system.valid_size, system.well_formed, system.step, BAD
    return system.solver().find(*map(Assertion, known)) is not None


PAIRS = {
    "parts": lambda d: lambda b, w: sum(b[:w]) + sum(b[w:]) + d == sum(b),
    "prefix": lambda d: lambda b, w: sum(b[:w]) + d <= sum(b),
    "count": lambda d: lambda b, w: len([x for x in b if x == 1 + d]) == b.count(1),
    "split": lambda d: lambda b, w: sum(x > w for x in b) + sum(x + d <= w for x in b) == len(b),
    "excess": lambda d: lambda b, w: sum(x - 1 - d for x in b) == sum(b) - len(b),
    "any": lambda d: lambda b, w: any(x > w + d for x in b) == (b.first_above(w) is not None),
    "tie": lambda d: (
        lambda b, w: not b or max(range(len(b)), key=lambda i: (b[i], d * i)) == b.index(max(b))
    ),
    "appended": lambda d: lambda b, w: b.accept(w)[:] == b[:] + (w + d,) * 1,
    "mean": lambda d: lambda b, w: not b or sum(b) / len(b) + d <= max(b),
    "shares": lambda d: lambda b, w: sum(Fraction(1 + d, x) for x in b) <= len(b),
    "square": lambda d: lambda b, w: Fraction(2 + d, w) * w == 2,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PAIRS)
def test_a_claim_is_proved_and_its_false_twin_is_not(name):
    assert_holds(about(PAIRS[name](0)), npo, B="any", k="any")
    assert breaks(PAIRS[name](1))


def heavy_below_half(buffer, work):
    if buffer.full or (work > 1 and len(buffer) >= buffer.capacity / 2):
        return buffer
    return buffer.accept(work)


def test_a_sum_is_carried_from_state_to_state():
    few = Property(
        "few", lambda s: sum(1 for w in s.policy.after if w > 1) <= s.policy.after.capacity / 2 + 1
    )
    result = assert_holds(few, Policy("threshold", heavy_below_half), B="any", k="any")
    assert "for w in policy" in result.invariants[0]
    assert any("Floats" in note for note in result.notes)
    assert (
        prove_at_any_length(ask(few, po, "any", "any"), Budget(), True, Hints()).verdict != "holds"
    )


def push_out(choose):
    def arrive(buffer, work):
        if not buffer.full:
            return buffer.accept(work)
        victim = choose(buffer)
        return buffer.drop(victim).accept(work) if work < buffer[victim] else buffer

    return Policy("mine", arrive)


by_key = push_out(lambda b: max(range(len(b)), key=lambda i: b[i]))
last = push_out(lambda b: len(b) - 1 - b[::-1].index(max(b)))
spare = push_out(lambda b: b.index(max(b[1:]), 1) if len(b) > 1 else 0)
fair = Property(
    "fair",
    lambda s: all(w <= s.work for w in s.policy.after),
    when=lambda s: s.arrival and not s.policy.accepted,
)


@pytest.mark.parametrize(
    ("prop", "policy"),
    [(fair, by_key), slow(fair, last), slow("lemma2", by_key), slow("lemma2", last)],
)
def test_a_policy_may_choose_its_victim_as_python_does(prop, policy):
    assert_holds(prop, policy, B="any", k="any")


@pytest.mark.slow
def test_sparing_the_head_is_not_fair():
    assert_refuted(fair, spare, B="any", k="any")


def appends(b, work):
    seen = []
    return all(seen.append(w) is None for w in b) and len(seen) == len(b)


def adds_to_a_set(b, work):
    seen = {work}
    return len([seen.add(w) for w in b]) >= 0


def assigns(b, work):
    total = 0
    return len([total := total + w for w in b]) >= 0


def advances(b, work):
    other = iter([0, 1])
    return all(next(other, 0) < 2 for _ in b)


def extends(b, work):
    items = same = [work]
    items += list(b)
    return len(same) > len(b)


def twice(b, work):
    items = (w for w in b)
    return sum(items) >= sum(items)


REFUSED = [
    appends,
    adds_to_a_set,
    assigns,
    advances,
    twice,
    extends,
    lambda b, work: all(b.count(w) for w in b),
    lambda b, work: all(x + y for x in b for y in b),
    lambda b, work: all(len(b.drop(i)) < len(b) for i in range(len(b))),
    lambda b, work: all(i >= 0 for i, _ in enumerate([w for w in b if w > 1])),
    lambda b, work: len(b) / 3 + work / 3 > 0,
    lambda b, work: min(1, Fraction(work, 2)) / 3 > 0,
]


@pytest.mark.parametrize("claim", [*REFUSED[:3], *map(slow, REFUSED[3:])])
def test_what_one_round_of_a_loop_cannot_show_is_refused(claim):
    with pytest.raises(InputError, match=r"test_loops.py:\d+: Z3 cannot"):
        prove_at_any_length(ask(about(claim), npo, "any", "any"), Budget(), True, Hints())


@pytest.mark.parametrize(
    "claim",
    [
        lambda b, work: all(1 // (w - 5000) < 2 for w in b),
        lambda b, work: max(b[::-1], key=lambda w: 1 // (w - 5000), default=1) > 0,
        lambda b, work: len(b) < 5000 or len(w for w in b) > 0,
        lambda b, work: len(b) < 5000 or b[1:][len(b) - 1] > 0,
        lambda b, work: work != 5000 or max(b[1:]) > 0,
        lambda b, work: work / (len(b) - 5000) <= work,
        lambda b, work: harmonic(5000 - work) >= 0,
    ],
)
def test_an_error_that_no_sample_meets_is_not_overlooked(claim):
    assert breaks(claim)


@pytest.mark.parametrize("fold", [sum, max])
def test_a_later_items_error_does_not_hide_an_earlier_one(fold):
    def claim(b, work):
        try:
            return fold(int(x) if x == "?" else x for x in (work, None, "?"))
        except ValueError:
            return True

    assert breaks(claim)


def left_over(b, work):
    def fails_late(w):
        return 1 // (w - 777)

    return all(w for _, w in zip(map(fails_late, b), b[1:], strict=False))


def windows(b, work):
    rest = b[1:]
    return min([rest[i : i + 2] for i in range(len(rest))], default=()) != (0,)


@pytest.mark.parametrize(
    "claim",
    [
        lambda b, w: (w * w * w * w * w * w * w + 1) / (w * w * w * w * w * w * w) > 1,
        lambda b, w: (n := sum(x * x * x * x * x * x * x for x in b)) < 1 or (n + 1) / n > 1,
        left_over,
        windows,
    ],
    ids=["a power that is rounded", "a sum of powers", "an item left over", "slices as items"],
)
def test_what_the_terms_would_get_wrong_at_some_size_is_not_proved(claim):
    assert breaks(claim)


def test_a_counter_may_be_divided_but_not_a_number_that_doubles():
    def share(grow):
        return Property(
            "share",
            lambda s: s.memory < 1 or (s.memory + 1) / s.memory > 1,
            memory=1,
            remember=lambda s: grow(s.memory) if s.work == 50 else s.memory,
        )

    OpenSystem(ask(share(lambda n: n + 1), npo, "any", "any"), Budget(), [])
    with pytest.raises(InputError, match="outgrow a float"):
        verify(share(lambda n: 2 * n), npo, B="any", k="any")


def test_a_refusal_offers_one_B_only_if_that_would_work():
    with pytest.raises(InputError, match=r"loops over a buffer(.|\n)*B\W4"):
        verify(about(lambda b, _: len(sorted(b)) == len(b)), npo, B="any", k="any", timeout=600)
    with pytest.raises(InputError, match=r"exact number(.|\n)*explore"):
        verify(about(lambda _, work: 2**work > work), npo, B="any", k="any")


def test_a_memory_as_long_as_the_buffer_is_refused_without_being_traced():
    with pytest.raises(InputError, match="grows with the buffer"):
        prove_at_any_length(
            ask(about(lambda b, work: True), lpo_eager, "any", "any"), Budget(), True, Hints()
        )

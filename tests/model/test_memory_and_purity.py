"""Ways of writing a memory or a test that every engine must get right, or refuse."""

import cProfile
import math
import random
import subprocess
import sys
from dataclasses import dataclass, field, make_dataclass
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pytest
from attrs import frozen

from fifocheck import Adversary, InputError, Move, Policy, Property, Step, ratio, replay, verify
from fifocheck.model.event import Event
from fifocheck.model.question import ask
from fifocheck.models import npo, po
from fifocheck.testing import assert_run

PROVERS = [{}, {"reduce": False}, {"engine": "z3"}]


class Open(NamedTuple):
    since: int


class Shut(NamedTuple):
    since: int


@dataclass(frozen=True)
class Box:
    content: object


@frozen
class Crate:
    content: object


@dataclass(frozen=True)
class Hidden:
    content: object = field(compare=False)


def gate(first, then, is_shut):
    """Admits nothing after one particular overflow, so it is not greedy, and can be starved."""

    def arrive(buffer, work):
        if is_shut(buffer.memory):
            return buffer
        return buffer.remember(then) if [*buffer, work] == [3, 3, 3] else po.arrive(buffer, work)

    return Policy("gate", arrive, memory=first)


EQUAL_BUT_DIFFERENT = [
    gate(Open(0), Shut(0), lambda memory: isinstance(memory, Shut)),
    gate(Box(Open(0)), Box(Shut(0)), lambda memory: isinstance(memory.content, Shut)),
    gate(Crate(1), Crate(True), lambda memory: isinstance(memory.content, bool)),
    gate(frozenset([Open(0)]), frozenset([Shut(0)]), lambda memory: isinstance(min(memory), Shut)),
    gate(Hidden(0), Hidden(1), lambda memory: memory.content),
    gate(range(0), range(1, 1), lambda memory: memory.start),
    gate(0.0, -0.0, lambda memory: math.copysign(1, memory) < 0),
]


@pytest.mark.parametrize("policy", EQUAL_BUT_DIFFERENT)
def test_memories_that_are_equal_but_can_be_told_apart_stay_apart(policy):
    for options in PROVERS:
        trace = verify("greedy", policy, B=2, k=3, **options).counterexample
        assert list(trace.events)[:-1] == [3, 3, 3, 0, 0, 0]
    assert ratio(policy, B=2, k=3).value == math.inf
    idle = [[]] * 6
    assert replay([[3, 3], *idle, [1], [3, 3, 3], *idle, [1]], policy, B=2).sent == {"gate": 5}


def test_a_certificate_does_not_pass_for_a_policy_whose_memories_only_look_equal(cli, tmp_path):
    source = tmp_path / "gates.py"
    source.write_text(
        f"from {__name__} import *\n"
        "never, shuts = gate(Box(0), Box(0), lambda _: False), EQUAL_BUT_DIFFERENT[1]\n"
    )
    certificate = tmp_path / "never.json"
    ratio(f"{source}:never", B=2, k=3, certificate=certificate)
    assert cli("recheck", certificate, "--policy", f"{source}:never").code == 0
    assert cli("recheck", certificate, "--policy", f"{source}:shuts").code == 1


def test_free_choices_that_lead_to_equal_memories_are_both_followed():
    prop = Property(
        "p",
        lambda step: not isinstance(step.memory, Shut),
        remember=lambda step: Shut(0) if step.choice else Open(0),
    )
    with pytest.raises(AssertionError, match="REFUTED"):
        assert_run(prop, po, [[1]], [[False]], B=1)


WRAPPERS = [
    (lambda items: items, lambda memory: memory),
    (lambda items: (0, Open(items)), lambda memory: memory[1].since),
    (lambda items: Box(Crate(items)), lambda memory: memory.content.content),
    (lambda items: frozenset([items]), lambda memory: min(memory)),
]


@pytest.mark.parametrize(("wrap", "unwrap"), WRAPPERS)
def test_a_remembered_frozenset_has_one_order_however_it_was_built(wrap, unwrap):
    def orders(members):
        memory = wrap(frozenset(members))
        policy = Policy("p", lambda buffer, work: buffer.remember(memory), memory=memory)
        adversary = Adversary("a", flush=lambda *_: (False, memory), memory=memory)
        prop = Property("p", bool, memory=memory, remember=lambda _: memory, adversary=adversary)
        question = ask(prop, policy, 1, 1)
        states = question.start(), question.advance(question.start(), Event(1)).state
        held = [own for s in states for own in (s.memory, s.policy.memory, s.adversary)]
        assert held == [memory] * 6
        return {tuple(unwrap(own)) for own in held}

    for members in ([9, 1], [-1, -2], [3, 11, 19]):
        assert list(frozenset(members)) != list(frozenset(members[::-1]))
        assert len(orders(members) | orders(members[::-1])) == 1


@pytest.mark.parametrize("options", [{}, {"engine": "z3"}])
@pytest.mark.parametrize("order", [[9, 1], [1, 9]])
def test_engines_and_replays_agree_on_the_order_of_a_remembered_frozenset(order, options):
    prop = Property(
        "p",
        lambda step: list(step.memory) != order,
        memory=frozenset(),
        remember=lambda step: frozenset(9 if work > 1 else work for work in step.policy.after),
    )
    question = ask(prop, npo, 2, 2)
    broken = set()
    for works in ([2, 1, 1], [1, 2, 1]):
        state = question.start()
        for work in works:
            _, judgement, state = question.advance(state, Event(work))
        broken.add(judgement.broken)
    assert broken == {verify(prop, npo, B=2, k=2, **options).verdict == "refuted"}


def test_a_ratio_sees_the_order_of_a_frozenset_that_a_replay_sees():
    def arrive(buffer, work):
        if list(buffer.memory) == [9, 1]:
            return buffer
        after = npo.arrive(buffer, work)
        return after.remember(frozenset(8 * own - 7 for own in after))

    policy = Policy("p", arrive, memory=frozenset())
    for burst in ([2, 1], [1, 2]):
        assert replay([burst, [], [], [1]], policy, B=2).sent == {"p": 3}
    assert ratio(policy, B=2, k=2).value == ratio(npo, B=2, k=2).value


class Named(Open, Enum):
    FIRST = 0
    SECOND = 1


class Listed(tuple, Enum):
    FIRST = (frozenset([1]),)
    SECOND = (frozenset([2]),)


Grouped = Enum("Grouped", {"FIRST": {1}, "SECOND": {2}}, type=frozenset)


@pytest.mark.parametrize("kind", [Named, Listed, Grouped])
def test_a_remembered_member_of_an_enum_stays_itself(kind):
    first, second = kind
    prop = Property(
        "p", lambda step: step.memory is not second, memory=first, remember=lambda _: second
    )
    assert verify(prop, npo, B=1, k=1).verdict == "refuted"
    policy = gate(first, second, lambda memory: memory is second)
    assert ratio(policy, B=2, k=3).value == math.inf


def test_a_member_of_an_enum_stays_itself_in_a_loop_over_a_buffer_of_any_length():
    def claim(step):
        kinds = [Named.FIRST if work > 1 else Named.SECOND for work in step.opt.after]
        return sum(kind is Named.FIRST for kind in kinds) < 9

    assert verify(Property("p", claim), npo, B="any", k=2).verdict == "refuted"


def test_a_mutable_memory_that_holds_itself_is_refused():
    memory = make_dataclass("Ring", ["next"])(None)
    memory.next = memory
    with pytest.raises(InputError, match="which is mutable"):
        ratio(Policy("p", lambda buffer, work: buffer.remember(memory)), B=1, k=1)


SHUT, CLOSED = Box(frozenset()), Shut(1)


def by_closure(constant):
    return gate(None, constant, lambda memory: memory is constant)


@pytest.mark.parametrize(
    "policy",
    [
        gate(None, SHUT, lambda memory: memory is SHUT),
        gate(None, CLOSED, lambda memory: CLOSED is memory),
        by_closure((1, 2)),
    ],
)
def test_is_on_a_value_is_refused_by_provers_and_still_simulated(policy, cli, monkeypatch):
    for options in PROVERS:
        with pytest.raises(InputError, match=r"purity.py:\d+ compares a value with `is`"):
            verify("greedy", policy, B=2, k=3, **options)
    with pytest.raises(InputError, match="Use =="):
        ratio(policy, B=2, k=3)
    monkeypatch.setattr("fifocheck.models.npo", policy)
    run = cli("simulate", "--policy", "gate", "--B", 2, "--k", 3, "--slots", 5000, "--json")
    assert run.json["results"][0]["sent"] < 500


def test_is_on_none_or_on_a_buffer_is_allowed():
    table = (None, 1, 2, 3)

    def arrive(buffer, work):
        after = po.arrive(buffer, work)
        return buffer if after is buffer or table[work] is None else after

    assert verify("greedy", Policy("p", arrive), B=2, k=3)


DICE, GENERATOR = random.Random(0), np.random.default_rng(0)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: random.random(),
        lambda: DICE.uniform(0, 1),
        lambda: np.random.rand(),
        lambda: GENERATOR.random(),
    ],
)
def test_a_random_draw_is_refused_even_if_it_never_shows(draw):
    policy = Policy("red", lambda buffer, work: buffer if draw() < 0 else npo.arrive(buffer, work))
    prop = Property("lucky", lambda step: bool(draw() >= 0))
    for options in PROVERS:
        for question in (("greedy", policy), (prop, npo)):
            with pytest.raises(InputError, match=r"purity.py:\d+ draws random numbers"):
                verify(*question, B=2, k=2, **options)


def test_a_random_draw_is_refused_under_a_profiler_which_goes_on():
    policy = Policy("red", lambda buffer, work: buffer.drop(0) if random.random() < 0 else buffer)
    with cProfile.Profile() as profiler:
        with pytest.raises(InputError, match="draws random numbers"):
            verify("non-push-out", policy, B=2, k=2)
        by_closure(0)
    assert by_closure.__code__ in [entry.code for entry in profiler.getstats()]


def test_is_on_a_value_is_refused_in_code_that_has_no_columns(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from fifocheck import Policy\nSHUT = (1, 2)\n"
        "mine = Policy('mine', lambda b, w: b.drop(9) if SHUT is b.remember(w).memory else b)\n"
    )
    words = [
        "-B",
        "-X",
        "no_debug_ranges",
        "-m",
        "fifocheck",
        "ratio",
        "mine.py:mine",
        "--B",
        "1",
        "--k",
        "1",
    ]
    done = subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True, text=True)
    assert "mine.py:3 compares a value with `is`" in done.stderr


@pytest.mark.parametrize("options", [*PROVERS, {"engine": "z3", "k": "any"}])
def test_class_patterns_match_on_symbols(options):
    def claim(step):
        match step:
            case Step(work=2, policy=Move(pushed_out=1)):
                return [*step.policy.before, *step.opt.before] != [1, 4, 4, 4]
        return True

    result = verify(Property("p", claim), po, **{"B": 2, "k": 4} | options)
    assert result.counterexample.arrivals == [[1, 4, 4, 2]]


def test_a_cache_is_bypassed_and_never_keeps_a_symbol():
    @lru_cache(maxsize=4)
    def cost(ours, theirs):
        return ours * theirs

    def claim(step):
        return sum(cost(a, b) for a in step.policy.after for b in step.opt.after) < 100

    result = verify(Property("p", claim), po, B=3, k=3)
    assert (result.verdict, result.notes) == ("holds", ())
    assert type(cost(3, 3)) is int


def test_a_frozen_class_that_holds_a_list_is_called_mutable():
    with pytest.raises(InputError, match="which is mutable"):
        verify("greedy", Policy("p", lambda buffer, work: buffer.remember(Box([work]))), B=2, k=2)


def test_a_policy_may_remember_a_buffer_for_a_long_run(cli, monkeypatch):
    def shadowed(ours, theirs):
        def move(buffer, argument):
            shadow = npo.start(buffer.capacity) if buffer.memory is None else buffer.memory
            return ours(buffer, argument).remember(theirs(shadow, argument))

        return move

    policy = Policy("shadowed", shadowed(po.arrive, npo.arrive), tick=shadowed(po.tick, npo.tick))
    monkeypatch.setattr("fifocheck.models.npo", policy)
    words = "simulate --policy shadowed --policy po --B 10 --k 5 --slots 1000 --json"
    ours, plain = cli(*words.split()).json["results"]
    assert ours["sent"] == plain["sent"]

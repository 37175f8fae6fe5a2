"""A change to a memory in place is an error at its line, however it is made and whoever runs it."""

import enum
import inspect
import itertools
import logging
import re
from array import array
from collections import Counter, OrderedDict, UserList, defaultdict, deque
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from pathlib import PurePath
from types import MappingProxyType, SimpleNamespace
from typing import NamedTuple

import attrs
import numpy as np
import pytest

from fifocheck import (
    Adversary,
    Buffer,
    InputError,
    Inputs,
    Policy,
    Property,
    ratio,
    replay,
    simulate,
    verify,
)
from fifocheck.models import npo


class Plain:
    def __init__(self, content=0):
        self.content = content

    def bump(self):
        self.content += 1  # writes


class Other(Plain):
    pass


class Slots:
    __slots__ = ("content", "later")

    def __init__(self):
        self.content = 0


class Hashed(Plain):
    def __eq__(self, other):
        return isinstance(other, Hashed) and self.content == other.content

    def __hash__(self):
        return 0


class Shared:
    seen = []  # noqa: RUF012
    count = 0


class Heir(Shared):
    pass


class Pair(NamedTuple):
    left: object
    right: object = 0


class SharedPair(NamedTuple):
    left: int
    seen = []  # noqa: RUF012


class Tagged(tuple):
    pass


@dataclass(frozen=True)
class Frozen:
    content: object = field(default=0, compare=False)

    @cached_property
    def double(self):
        return 2 * self.content

    @cached_property
    def notes(self):
        return set()

    @cached_property
    def tables(self):
        return np.arange(3), Plain()


@attrs.frozen
class Slotted:
    @cached_property
    def notes(self):
        return set()


class Phase(enum.Flag):
    OPEN = 1
    BUSY = 2


@attrs.define(unsafe_hash=True)
class Defined:
    content: int = 0


class Mode(enum.Enum):
    CALM = [0]  # noqa: RUF012


def counter():
    count = 0

    def bump():
        nonlocal count
        count += 1  # writes

    return bump


def with_default(seen=[]):  # noqa: B006
    seen.append(1)  # writes


def put(container, key, value):
    container[key] = value  # writes


def tagged():
    memory = Tagged()
    memory.content = 0
    return memory


WRITES = {
    "method": (Plain(), Plain.bump),
    "own hash": (Hashed(), Plain.bump),
    "attrs": (Defined(), Plain.bump),
    "tuple's attribute": (tagged(), Plain.bump),
    "closure": (counter(), lambda m: m()),
    "default": (with_default, lambda m: m()),
    "bound method": (Plain().bump, lambda m: m()),
    "item": (Plain([0]), lambda m: put(m.content, 0, 1)),
    "bytes": (Plain(bytearray(1)), lambda m: put(m.content, 0, 1)),
    "array": (Plain(array("d", [0])), lambda m: put(m.content, 0, 1)),
    "numpy": (Plain(np.zeros((2, 2))), lambda m: put(m.content, (1, 1), 1)),
    "proxy": (Plain(MappingProxyType({0: [0]})), lambda m: put(m.content[0], 0, 1)),
    "enum": (Mode.CALM, lambda m: put(m.value, 0, 1)),
    "new attribute": (Plain(), lambda m: setattr(m, "flag", True)),  # writes
    "deleted": (Plain(), lambda m: vars(m).pop("content", 0)),  # writes
    "True for 1": (Plain(1), lambda m: setattr(m, "content", True)),  # writes
    "slot": (Slots(), lambda m: setattr(m, "content", 1)),  # writes
    "empty slot": (Slots(), lambda m: setattr(m, "later", None)),  # writes
    "frozen": (Frozen(), lambda m: object.__setattr__(m, "content", 1)),  # writes
    "cached set": (Frozen(), lambda m: m.notes.add(1)),  # writes
    "cached slot": (Slotted(), lambda m: m.notes.add(1)),  # writes
    "cached array": (Frozen(), lambda m: m.tables[0].fill(7)),  # writes
    "class": (Plain(), lambda m: setattr(m, "__class__", Other)),  # writes
    "class's list": (Heir(), lambda m: m.seen.append(1)),  # writes
    "class's count": (Shared(), lambda m: setattr(type(m), "count", 1)),  # writes
    "a class": (Other, lambda m: setattr(m, "flag", 1)),  # writes
    "tuple's class": (SharedPair(0), lambda m: m.seen.append(1)),  # writes
    "function": (counter(), lambda m: setattr(m, "flag", 1)),  # writes
    "built-in method": ([].append, lambda m: m(1)),  # writes
    "partial": (partial(set.add, set()), lambda m: m(1)),  # writes
    "deep": ((0, Pair(frozenset([Plain({0: [set()]})]))), lambda m: deepest(m).add(1)),  # writes
    "deque": (Plain(deque([0, 1], 2)), lambda m: m.content.rotate()),  # writes
    "counter": (Plain(Counter()), lambda m: m.content.update([1])),  # writes
    "defaultdict": (Plain(defaultdict(int)), lambda m: m.content[1]),  # writes
    "order": (Plain(OrderedDict(a=0, b=0)), lambda m: m.content.move_to_end("a")),  # writes
    "library's": (Plain(UserList()), lambda m: m.content.append(1)),  # writes
    "namespace": (Plain(SimpleNamespace()), lambda m: setattr(m.content, "flag", 1)),  # writes
    "buffer": (Buffer((), 1, memory=Plain([])), lambda m: m.memory.content.append(1)),  # writes
}


def deepest(memory):
    return next(iter(memory[1].left)).content[0][0]


def blamed_line(run, *arguments, **options):
    with pytest.raises(InputError) as caught:
        run(*arguments, **options)
    line = re.match(r".*test_memory_writes.py:(\d+)", str(caught.value))[1]
    return inspect.getsource(inspect.getmodule(Plain)).splitlines()[int(line) - 1]


def writing_policy(memory, write):
    def arrive(buffer, work):
        if buffer == (2, 2):
            write(buffer.memory)
        return npo.arrive(buffer, work)

    return Policy("writer", arrive, memory=memory)


@pytest.mark.parametrize("name", WRITES)
def test_each_kind_of_write_is_blamed_on_its_line_and_undone(name):
    policy = writing_policy(*WRITES[name])
    # Had the first write stayed, many of these would change nothing the second time.
    assert "# writes" in blamed_line(replay, [[2, 2, 1]], policy, B=2)
    assert "# writes" in blamed_line(verify, "greedy", policy, B=2, k=2)


ENGINES = [{}, {"reduce": False}, {"engine": "z3"}, {"engine": "random"}, {"B": "any", "k": "any"}]


def at_last(step, memory):
    if step.policy.after == (2, 2):
        memory.bump()
    return True


def flush(move, tick, memory):
    if move.after == (2, 2):
        memory.bump()
    return False, memory


KEEPER = Policy("keeper", npo.arrive, memory=Plain())
QUESTIONS = {
    "policy": ("non-push-out", writing_policy(Plain(), Plain.bump)),
    "claim": (Property("p", lambda s: at_last(s, s.memory), memory=Hashed()), npo),
    "when": (Property("p", bool, when=lambda s: at_last(s, s.policy.after.memory)), KEEPER),
    "remember": (
        Property("p", bool, memory=Plain(), remember=lambda s: at_last(s, s.memory) and s.memory),
        npo,
    ),
    "adversary": (Property("p", bool, adversary=Adversary("a", flush=flush, memory=Plain())), npo),
}


@pytest.mark.parametrize("options", ENGINES)
@pytest.mark.parametrize("name", QUESTIONS)
def test_every_engine_blames_the_line(name, options):
    assert "# writes" in blamed_line(verify, *QUESTIONS[name], **{"B": 2, "k": 2} | options)


def test_ratios_simulations_and_restrictions_blame_the_line():
    policy = writing_policy(Plain(), Plain.bump)
    for B in (2, 5):
        assert "# writes" in blamed_line(ratio, policy, B=B, k=4)
    assert "# writes" in blamed_line(simulate, policy, B=2, k=2, slots=5000)
    inputs = Inputs(where=lambda buffer, work: not buffer.memory.bump())
    assert "# writes" in blamed_line(verify, "greedy", KEEPER, B=2, k=2, inputs=inputs)


@pytest.mark.parametrize("B", [2, "any"])
def test_a_helper_is_blamed_too(B):
    prop = Property("p", bool, memory=Plain(), helpers=[lambda state: state.memory.bump()])
    assert "# writes" in blamed_line(verify, prop, npo, B=B, k=2, engine="z3")


def test_recheck_refuses_a_policy_that_writes(cli, tmp_path):
    source, certificate = tmp_path / "mine.py", tmp_path / "proof.json"
    source.write_text(f"from {__name__} import *\nwriter = QUESTIONS['policy'][1]\n")
    ratio(f"{source}:KEEPER", B=2, k=2, certificate=certificate)
    run = cli("recheck", certificate, "--policy", f"{source}:writer")
    assert run.code == 2
    assert "changed a memory in place" in run.err


@pytest.mark.parametrize("memory", [itertools.count(), iter([1]), Plain(n for n in [1])])
def test_a_memory_whose_changes_cannot_be_seen_is_refused(memory):
    assert "def arrive" in blamed_line(ratio, writing_policy(memory, id), B=2, k=2)


LOOP = Plain()
LOOP.content = [LOOP]
UNCHANGED = [
    object(),
    LOOP,
    Plain([np.arange(3.0), float("nan"), {1: {2}}, logging.getLogger("mine"), re.compile("a")]),
    Pair(Fraction(1, 2), Decimal(1)),
    (Mode.CALM, npo, len, np, range(3), Slots(), Shared, Hashed()),
    (PurePath("a"), Plain(slice(2))),
]


@pytest.mark.parametrize("memory", UNCHANGED)
def test_a_memory_that_is_only_read_is_allowed(memory):
    assert ratio(writing_policy(memory, repr), B=2, k=2).value == ratio(npo, B=2, k=2).value


@pytest.mark.parametrize(
    ("memory", "read"),
    [
        (Frozen(2), lambda memory: (memory.double, memory.notes, memory.tables)),
        (Slotted(), lambda memory: memory.notes),
        (Phase.OPEN, lambda memory: ~memory),
    ],
)
def test_filling_a_cache_is_no_change(memory, read):
    assert replay([[2, 2, 1]], writing_policy(memory, read), B=2).sent == {"writer": 2}


def test_a_policy_that_remembers_a_new_object_each_time_is_simulated():
    def sent(box, unbox):
        def arrive(buffer, work):
            after = npo.arrive(buffer, work) if unbox(buffer.memory) % 3 else buffer
            return after.remember(box(unbox(buffer.memory) + 1))

        return simulate(Policy("p", arrive, memory=box(0)), B=2, k=2, slots=200)[0]["sent"]

    assert sent(Plain, lambda memory: memory.content) == sent(int, int) > 0

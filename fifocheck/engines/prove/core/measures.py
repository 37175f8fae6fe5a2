"""The numbers that an invariant may speak of, under the names that the user's code has for them.

Nothing here splits a path, so the same lines measure a real state and a symbolic one.
"""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from functools import partial, reduce
from typing import Any, Protocol

from fifocheck.backend.symbolic.classes import field_names
from fifocheck.backend.symbolic.records import is_data_class
from fifocheck.backend.symbolic.values import extreme, select
from fifocheck.model.memory import signature
from fifocheck.model.property import State
from fifocheck.model.question import Question

OWNERS = ("policy.memory", "adversary", "memory")
_MOST_INTEGERS, _MOST_FLAGS, _MOST_INDICES = 8, 10, 2


class Packets(Protocol):
    """A buffer's packets. What is not there counts as 0."""

    length: Any
    total: Any

    def packet(self, index: Any) -> Any: ...

    def extreme(self, op: str) -> Any: ...

    def count(self, value: Any) -> Any: ...

    def ones(self) -> Any:
        """How many packets at the head need just one cycle."""


class Listed:
    """`Packets` from a list, which may end in 0s."""

    def __init__(self, packets: Sequence[Any], length: Any) -> None:
        self._packets, self.length, self.total = packets, length, sum(packets)

    def packet(self, index: Any) -> Any:
        if type(index) is int:
            return self._packets[index] if 0 <= index < len(self._packets) else 0
        return reduce(
            lambda rest, p: select(index == p[0], p[1], rest), enumerate(self._packets), 0
        )

    def extreme(self, op: str) -> Any:
        if type(self.length) is int:
            return (max if op == "max" else min)(self._packets, default=0)
        filled = [select(packet == 0, self._packets[0], packet) for packet in self._packets]
        return reduce(partial(extreme, op), self._packets if op == "max" else filled)

    def count(self, value: Any) -> Any:
        return sum(packet == value for packet in self._packets)

    def ones(self) -> Any:
        pairs = reversed([*enumerate(self._packets)])
        return reduce(lambda rest, p: select(p[1] != 1, p[0], rest), pairs, self.length)


def memories(state: State) -> tuple[Any, ...]:
    return state.policy.memory, state.adversary, state.memory


def parts(name: str, memory: Any) -> Iterator[tuple[str, Any]]:
    """Each integer in a memory, and for anything else a flag such as `memory.mode == Mode.A`."""
    if memory.__class__ is int:
        yield name, memory
    elif isinstance(memory, bool):
        yield f"[{name}]", int(memory)
    elif isinstance(memory, tuple) and not hasattr(memory, "_fields"):
        yield f"[len({name}) == {len(memory)}]", 1
        for index, item in enumerate(memory):
            yield from parts(f"{name}[{index}]", item)
    elif isinstance(memory, tuple) or is_data_class(type(memory)):
        yield f"[isinstance({name}, {type(memory).__name__})]", 1
        for field in getattr(memory, "_fields", None) or field_names(memory):
            yield from parts(f"{name}.{field}", getattr(memory, field))
    elif isinstance(memory, Enum):
        yield f"[{name} == {type(memory).__name__}.{memory.name}]", 1
    else:
        yield f"[{name} {'is' if memory is None else '=='} {memory!r}]", 1


def all_parts(values: Iterable[Any]) -> dict[str, Any]:
    return {
        n: p for owner, value in zip(OWNERS, values, strict=True) for n, p in parts(owner, value)
    }


def is_flag(name: str) -> bool:
    """A flag is 1 if what stands in its brackets is true, and otherwise 0."""
    return name.startswith("[")


class Measures:
    """`forms` has, for each of `OWNERS`, a memory of each shape that it can take."""

    def __init__(
        self,
        question: Question,
        forms: Sequence[Sequence[Any]],
        samples: Iterable[State],
        counted: Iterable[int] = (),
    ) -> None:
        self._question, self._counted = question, sorted(counted)[:_MOST_INDICES]
        integers: dict[str, None] = {}
        flags: dict[str, None] = {}
        for owner, shapes in zip(OWNERS, forms, strict=True):
            listed = [dict(parts(owner, memory)) for memory in shapes]
            for name in (name for own in listed for name in own):
                if not is_flag(name):
                    integers[name] = None
                elif len({own.get(name, 0) for own in listed}) > 1:
                    flags[name] = None
        self.remembered = [*[*integers][:_MOST_INTEGERS], *[*flags][:_MOST_FLAGS]]
        self.integers = [name for name in integers if not name.startswith("adversary")]
        """All that a potential can read, though not all may be measures."""
        self._indices = _likely_indices([*integers][:_MOST_INTEGERS], samples)

    def of(
        self,
        sides: Sequence[Packets],
        marked: Any,
        capacity: Any,
        burst: Any,
        known: dict[str, Any],
    ) -> dict[str, Any]:
        """`sides` are the policy's and OPT's packets, and `known` the parts of the memories."""
        question = self._question
        values = {"B": capacity, **{name: known.get(name, 0) for name in self.remembered}}
        if question.policy.lazy:
            values |= {"policy.marked": marked, "ones(policy)": sides[0].ones()}
        if question.inputs.max_burst:
            values["burst"] = burst
        for name, side in zip(("policy", "opt"), sides, strict=True):
            values |= {f"len({name})": side.length, f"sum({name})": side.total}
            values |= {f"{op}({name})": side.extreme(op) for op in ("max", "min")}
            values |= {f"{name}.count({work})": side.count(work) for work in self._counted}
            values[f"{name}[0]"] = side.packet(0)
            for index in self._indices:
                values[f"{name}[{index} - 1]"] = side.packet(values[index] - 1)
                values[f"{name}[{index}]"] = side.packet(values[index])
        return values

    def of_state(self, state: State) -> dict[str, int]:
        sides = [Listed(buffer[:], len(buffer)) for buffer in (state.policy, state.opt)]
        buffer = state.policy
        return self.of(
            sides, buffer.marked, buffer.capacity, state.burst, all_parts(memories(state))
        )


def _likely_indices(integers: list[str], samples: Iterable[State]) -> list[str]:
    """The integers that stay within a buffer's length, and so may be places in it.

    It is enough that they do under one setting of the flags, such as `memory.watching`.
    """
    varies, strays, seen = set(), set(), set()
    for state in samples:
        longest = max(len(state.policy), len(state.opt))
        if (key := (longest, signature(memories(state)))) not in seen:
            seen.add(key)
            known = all_parts(memories(state))
            flags = tuple(name for name, value in known.items() if is_flag(name) and value)
            varies |= {(name, flags) for name in integers if known.get(name, 0) > 0}
            strays |= {
                (name, flags) for name in integers if not -1 <= known.get(name, 0) <= longest
            }
    likely, unsure = ({name for name, _ in pairs} for pairs in (varies - strays, strays))
    return sorted(filter(likely.__contains__, integers), key=unsure.__contains__)[:_MOST_INDICES]

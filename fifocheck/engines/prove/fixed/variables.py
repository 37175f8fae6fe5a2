"""The variables of one step: their names, their ranges, and their values in a plain run."""

import math
from collections.abc import Iterator, Mapping
from enum import IntEnum
from functools import partial
from typing import Any

from fifocheck.backend.symbolic.records import (
    LENGTH,
    MARKED,
    PACKETS,
    SCALARS,
    Bank,
    Layout,
    Shapes,
)
from fifocheck.backend.symbolic.terms import Term, constant
from fifocheck.backend.symbolic.views import BufferView
from fifocheck.engines.prove.core.formulas import (
    Range,
    Reader,
    Variable,
    all_of,
    any_of,
    either,
    equal,
    ordered,
    variable,
)
from fifocheck.engines.prove.core.sampling import least_k
from fifocheck.engines.prove.core.system import FIELDS, Shared
from fifocheck.model.property import State
from fifocheck.model.question import Question

Key = Mapping[Variable, int]
"""What fixes the structure of a record: a buffer's length, and a memory's shape."""
Records = dict[int, list[Any]]


class Extra(IntEnum):
    """The records that a step needs beyond those that a property sees."""

    MEMORY_AFTER = 11
    ADVERSARY = 12
    ADVERSARY_AFTER = 13
    BURST = 14
    BURST_AFTER = 15
    ADMITTED = 16
    FLUSH = 17


AFTER: dict[int, int] = {
    Bank.POLICY_BEFORE: Bank.POLICY_AFTER,
    Bank.OPT_BEFORE: Bank.OPT_AFTER,
    Bank.MEMORY: Extra.MEMORY_AFTER,
    Extra.ADVERSARY: Extra.ADVERSARY_AFTER,
    Extra.BURST: Extra.BURST_AFTER,
}
"""The banks of a state, and the bank in which a step writes each."""
BEFORE = {after: before for before, after in AFTER.items()}
BUFFERS = (Bank.POLICY_BEFORE, Bank.OPT_BEFORE)
EFFECTS = (Bank.POLICY_EFFECT, Bank.OPT_EFFECT)
_ANY = -math.inf, math.inf


def _fields(question: Question) -> dict[int, dict[str, Range]]:
    """The name and the range of each variable in a bank, up to its memory if it has one."""
    count, places = (0, question.B), range(1, question.B + 1)
    has_k = "k" in (question.inputs.works or ("k",))
    work = 1, (question.k or math.inf) if has_k else least_k(question)
    buffer: dict[str, Range] = {"length": count, "marked": (0, 0)}
    buffer |= {f"packet{at}": work for at in places}
    effect = [*SCALARS, *(f"{name}{at}" for name in ("place", "cycle") for at in places)]
    return {
        **{bank: dict.fromkeys(names, _ANY) for bank, names in FIELDS.items()},
        Bank.EVENT: {"work": work, "choice": (0, 1), "opt_accepts": (0, 1)},
        Bank.POLICY_BEFORE: buffer | {"marked": count} if question.policy.lazy else buffer,
        Bank.OPT_BEFORE: buffer,
        **{bank: dict.fromkeys(effect, count) for bank in EFFECTS},
        **{bank: {} for bank in (Bank.MEMORY, Extra.ADVERSARY)},
        **{bank: {"": (0, 1)} for bank in (Extra.FLUSH, Extra.ADMITTED)},
        Extra.BURST: {"": (0, question.inputs.max_burst or 0)},
        Shared.K: {"": (least_k(question), math.inf)},
    }


class Variables:
    def __init__(self, question: Question) -> None:
        self.question = question
        self.shapes = Shapes(limit=math.inf)
        self.layouts = Layout.of(question.setting, self.shapes)
        self.layout = self.layouts.policy
        self.keys: dict[int, list[Key]] = {}
        """For each bank of a state, every structure that it can have. Tracing fills this."""
        self.k = variable(Shared.K) if question.k is None else constant(question.k)
        self._fields = {bank: list(own.items()) for bank, own in _fields(question).items()}

    def shape_at(self, bank: int) -> int:
        """The offset of the memory record in a bank."""
        return len(self._fields[BEFORE.get(bank, bank)])

    def shape_numbers(self, bank: int, offset: int) -> list[int] | None:
        """The values of a variable that numbers a memory's shape. None for any other."""
        bank = BEFORE.get(bank, bank)
        if offset != self.shape_at(bank) or bank not in self.keys:
            return None
        return sorted({key[bank, offset] for key in self.keys[bank]})

    def range(self, bank: int, offset: int) -> Range:
        """What tracing may assume of a variable that it reads. `well_formed` implies it."""
        if offset < self.shape_at(bank):
            return self._fields[BEFORE.get(bank, bank)][offset][1]
        numbers = self.shape_numbers(bank, offset)
        return (numbers[0], numbers[-1]) if numbers else _ANY

    def well_formed(self, after: bool = False) -> Term:
        """What is true of every state by construction. It is proved all the same."""
        banks = {bank: AFTER[bank] if after else bank for bank in AFTER}
        facts = [fact for bank in BUFFERS for fact in self._buffer_facts(banks[bank])]
        for keys in self.keys.values():
            moved = ({(banks[bank], at): n for (bank, at), n in key.items()} for key in keys)
            facts.append(any_of(map(matches, moved)))
        return all_of([*facts, self.in_range(banks[Extra.BURST], 0)])

    def effects_in_range(self) -> Term:
        offsets = range(len(self._fields[Bank.POLICY_EFFECT]))
        return all_of(self.in_range(bank, offset) for bank in EFFECTS for offset in offsets)

    def in_range(self, bank: int, offset: int) -> Term:
        low, high = self.range(bank, offset)
        return ordered(int(low), variable(bank, offset), self.k if high == math.inf else int(high))

    def _buffer_facts(self, bank: int) -> Iterator[Term]:
        length = variable(bank, LENGTH)
        yield from (self.in_range(bank, LENGTH), self.in_range(bank, MARKED))
        yield ordered(variable(bank, MARKED), length)
        for index in range(self.question.B):
            absent = equal(variable(bank, PACKETS + index), 0)
            yield either(ordered(length, index), absent, self.in_range(bank, PACKETS + index))

    def records(self, state: State) -> Records:
        return {
            Bank.POLICY_BEFORE: self.layout.record(state.policy),
            Bank.OPT_BEFORE: self.layout.record(state.opt),
            Bank.MEMORY: self.shapes.record(state.memory),
            Extra.ADVERSARY: self.shapes.record(state.adversary),
            Extra.BURST: [state.burst],
        }

    def state(self, read: Reader) -> State:
        """The inverse of `records`. The reader may give numbers or symbols."""
        policy, opt = (BufferView(partial(read, b), self.layout) for b in BUFFERS)
        memory = self.shapes.restore(partial(read, Bank.MEMORY))
        adversary = self.shapes.restore(partial(read, Extra.ADVERSARY))
        k = self.question.k or read(Shared.K, 0)
        return State(policy, opt, memory, adversary, read(Extra.BURST, 0), k)

    def symbol(self, bank: int, offset: int) -> str:
        """A name for people to read, with a blank for the time."""
        if bank == Shared.K:
            return "k"
        time, bank = int(bank in BEFORE), BEFORE.get(bank, bank)
        owner = next(known for known in (*Bank, *Shared, *Extra) if known == bank)
        if (hole := offset - self.shape_at(bank)) < 0:
            field = self._fields[bank][offset][0]
        else:
            field = f"integer{hole}" if hole else "shape"
        name = f"{owner.name.lower().removesuffix('_before')}.{field}".rstrip(".")
        return f"{name}@{{{time}}}"


def matches(key: Key) -> Term:
    return all_of(equal(variable(*where), value) for where, value in key.items())

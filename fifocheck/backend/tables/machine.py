"""A side's transition table, filled on demand."""

import math
from array import array
from contextlib import nullcontext
from functools import partial
from typing import Any, Generic, Self, TypeVar

from fifocheck.backend.native.arrays import grow
from fifocheck.backend.native.pool import Heap, Pool, add, make_room, record_of
from fifocheck.backend.native.runtime import run
from fifocheck.backend.native.status import CROWDED, UNTRACED
from fifocheck.backend.native.tree import TreeBuilder
from fifocheck.backend.symbolic.values import Path, Untraceable
from fifocheck.model.setting import Resources
from fifocheck.support.budget import Budget
from fifocheck.support.errors import IMPURE, InputError
from fifocheck.usercode.purity import refusing_impurity

from . import divergence
from .kernel import BLOCKED, SideTree, Table, adopt, fill
from .learning import TOO_MANY_PATHS, blame_pins, disagreement, learn
from .sides import Letter, Side, count_buffers, count_states, flush_offset

S = TypeVar("S", bound=Side, covariant=True)

PLAIN_ENTRIES = 1_000
"""A table this small is filled from plain Python, in some tens of milliseconds."""

_BATCH = 2**17
_PLAIN_BATCH = 2**11
_SPOT_CHECKS = 100


class Machine(Generic[S]):
    """Runs the side once for each path through its code, or, if that fails, for each entry.

    A small table takes the latter way from the start, and so does any with `traced=False`.
    """

    def __init__(self, side: S, heap: Heap, budget: Budget, traced: bool = True) -> None:
        self.side, self._heap, self._budget = side, heap, budget
        self.untraceable = ""
        """Why tracing was given up. At that moment the table starts afresh."""
        self._may_trace = traced and _shares_paths(side)
        self._traced = self._may_trace and _estimated_entries(side) > PLAIN_ENTRIES
        self._builder = TreeBuilder(budget)
        self._tree = self._new_tree()
        self.table = self._new_table()

    @property
    def size(self) -> int:
        return self.table.states.count

    @property
    def complete(self) -> bool:
        return self.table.filled == self.size * self.table.letters

    def record(self, state: int) -> list[int]:
        return record_of(self.table.states, state)

    def finish(self, most_states: float = math.inf) -> Self:
        """Fill the table. It is left incomplete once it has more than `most_states`."""
        while not self.complete and self.size <= most_states:
            self.extend()
            side, newest = self.side, self.record(self.size - 1).__getitem__
            memories = partial(side.memories, newest)
            divergence.require_bounded(
                self.table.depth, self.size, side.setting, self._budget, memories
            )
        return self

    def extend(self) -> None:
        """Fill one more batch of entries."""
        try:
            first = self.table.filled
            # The estimate knows nothing of the side's memory.
            self._traced = self._may_trace and (self._traced or first > PLAIN_ENTRIES)
            if self._traced:
                self._fill_from_tree(first + _BATCH)
            else:
                self._fill_from_python(first + _PLAIN_BATCH)
            self._spot_check(first)
        except Untraceable as obstacle:
            self._traced, self._may_trace, self.untraceable = False, False, str(obstacle)
            self._budget.warn(f"{self.side.name} runs slowly, in plain Python: {obstacle}.")
            self.table = self._new_table()
        self._budget.check()
        self._budget.report(f"Tabulating {self.side.name}: {self.size:,} states")

    def _new_tree(self) -> SideTree:
        letters, packets = self.side.letters, Pool(self._heap)
        # Arrivals that differ only in their work and their value share a tree.
        kinds = [_with_packet(letter, not letter.event.tick, 1) for letter in letters]
        roots = {kind: self._builder.add_root() for kind in dict.fromkeys(kinds)}
        numbers = [add(packets, letter.event.packet[:2], self._budget) for letter in letters]
        return SideTree(
            self._builder.tree,
            roots=array("q", [roots[kind] for kind in kinds]),
            packets=array("q", [packets.offsets[number] for number in numbers]),
            bases=array("q", [0, 0]),
            answer=array("q"),
        )

    def _new_table(self) -> Table:
        width = flush_offset(self.side.layout.capacity) + 1
        states, effects = Pool(self._heap), Pool(self._heap)
        table = Table(states, effects, len(self.side.letters), width, array("i"), array("i"))
        add(states, self.side.start, self._budget)
        return table

    def _make_room(self, width: int = 0) -> None:
        table = self.table
        for pool in (table.states, table.effects):
            make_room(pool, self._budget, width)
        for entries in (table.targets, table.outcomes):
            grow(entries, table.states.capacity * table.letters, self._budget)

    def _answer(self, entry: int) -> list[int]:
        state, letter = divmod(entry, self.table.letters)
        return self.side.step(self.record(state).__getitem__, self.side.letters[letter])

    def _fill_from_tree(self, stop: int) -> None:
        while status := run(fill, self.table, self._tree, stop):
            if status == CROWDED:
                self._make_room()
            elif status == UNTRACED:
                self._trace(self.table.filled)
            self._budget.check()

    def _trace(self, entry: int) -> None:
        if self._builder.branches > 1_000 + entry // 20:
            raise blame_pins(self._builder, TOO_MANY_PATHS)
        state, number = divmod(entry, self.table.letters)
        letter = self.side.letters[number]
        banks = self.record(state), letter.event.packet

        def on_symbols(path: Path) -> list[Any]:
            value = path.read(1, 1) if self.side.layout.ports else 1
            unknown = letter if letter.event.tick else _with_packet(letter, path.read(1, 0), value)
            return self.side.step(partial(path.read, 0), unknown)

        width = learn(
            self._builder,
            self._tree.roots[number],
            partial(self._answer, entry),
            on_symbols,
            lambda bank, offset: banks[bank][offset],
        )
        grow(self._tree.answer, width, self._budget)
        self._make_room(width)

    def _fill_from_python(self, stop: int) -> None:
        table = self.table
        while entries := range(table.filled, min(stop, self.size * table.letters)):
            answers, width, done = array("q"), 0, 0
            for answer in map(self._answer, entries):
                answers.extend((len(answer), *answer))
                width = max(width, len(answer))
                self._budget.check()
            while done < len(answers):
                self._make_room(width)
                done = run(adopt, table, answers, done, len(answers))

    def _spot_check(self, first: int) -> None:
        """Run a sample of the new entries again in plain Python."""
        table, count = self.table, self.table.filled - first
        # A large prime stride spreads the sample over all letters.
        sample = {first + index * 1_000_003 % count for index in range(_SPOT_CHECKS) if count}
        # Traced paths were watched one by one.
        with nullcontext() if self._traced else refusing_impurity():
            answers = {entry: self._answer(entry) for entry in sample}
        for entry, answer in answers.items():
            stored = []
            if (target := table.targets[entry]) != BLOCKED:
                stored = record_of(table.effects, table.outcomes[entry]) + self.record(target)
            if stored != answer:
                if self._traced:
                    problem = f"the table of {self.side.name} has another move"
                    raise disagreement(partial(self._answer, entry), answer, problem)
                raise InputError(IMPURE.format(name=self.side.name))


def _estimated_states(side: Side) -> float:
    return count_states(side.setting, Resources(side.layout.capacity, 1))


def _estimated_entries(side: Side) -> float:
    return _estimated_states(side) * len(side.letters)


def _shares_paths(side: Side) -> bool:
    """A path fixes the length of each queue, so tracing pays only if many states have the same."""
    capacity, ports = side.layout.capacity, side.layout.ports
    return not ports or _estimated_states(side) > 30 * count_buffers(capacity, 1, [1], 1, ports)


def _with_packet(letter: Letter, work: int, value: int) -> Letter:
    return letter._replace(event=letter.event._replace(work=work, value=value))

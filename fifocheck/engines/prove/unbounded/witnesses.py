"""A witness for each path of a proof: real buffers that take it, on which plain Python must agree.

Small random states take most paths, and Z3 is asked for the others. The facts allow buffers that
cannot exist, so it must give a buffer as a few runs of equal packets. That is exact, and a long
buffer costs it no more than a short one. Whether a witness takes its path is decided on numbers.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import cycle, pairwise
from random import Random
from typing import Any

from fifocheck.backend.symbolic.merging import all_true
from fifocheck.backend.symbolic.terms import Term, walk
from fifocheck.backend.symbolic.values import Symbol, as_term, extreme, select
from fifocheck.engines.prove.core.formulas import (
    Invariant,
    Valuation,
    is_real,
    negation,
    substituted,
)
from fifocheck.engines.prove.core.measures import memories
from fifocheck.engines.prove.core.refusals import LoopGuard
from fifocheck.engines.prove.core.sampling import LARGEST_REPLAYED, least_k
from fifocheck.engines.prove.core.smtlib import Assertion, is_linear
from fifocheck.engines.prove.core.solver import GaveUp, Model, Solver
from fifocheck.engines.prove.core.system import FREE_CHOICES, event_of
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import allowed_works
from fifocheck.model.property import State
from fifocheck.support.errors import InputError, InternalError

from .facts import implies
from .knowledge import Stage, varies
from .names import POSITION, Unbounded
from .system import OpenSystem
from .tracer import Ending

_EFFORT = 1_000_000
"""Z3's steps for one try."""
_Size = tuple[int, int]
"""The most runs, and the most packets, in each buffer."""
_SHORT = 3, 3
_TRIES = (_SHORT, (6, 6), (3, LARGEST_REPLAYED), (6, LARGEST_REPLAYED))
_DRAWS, _REDRAWN = 40, 0.35
"""The random numbers from which a step is made, and the share of them that a variation changes."""
_AT_A_TIME = 30
_MOST_MISSES = 150
"""This many random steps cost as much as a few questions to Z3."""
_NUMBERS = (-1, 0, 0, 1, 1, 2, 3, 5, 9, 20)


class Witnesses:
    def __init__(self, system: OpenSystem) -> None:
        self._system, self._random, self._misses = system, Random(0), 0
        self._kept = [[self._random.random() for _ in range(_DRAWS)]]
        """The draws of the random steps that took a new path."""
        self._fault: Exception | None = None
        self._invariants: list[Term] = []
        self._solvers = {
            linear: Solver(system.printer, system.budget, bounded=False, linear=linear)
            for linear in (True, False)
        }
        self._loop_guard = LoopGuard(system.budget)
        self._untested = {
            token: tests
            for token, tests in _leaves(system.tracer.step, [])
            if token not in system.compared and not _is_bad(system.tracer.endings[token])
        }
        """The tests on each path that still needs a witness."""
        self.too_long = 0
        """Paths that only a buffer of more than `LARGEST_REPLAYED` packets takes."""
        self.not_found = 0
        """Other paths without a witness."""

    def try_at_random(self) -> bool:
        """A few variations of the steps that took a new path. False if no more are worth trying.

        It may be called while a proof is still sought, so only `check` raises what goes wrong.
        """
        draw, choose = self._random.random, self._random.choice
        if self._fault or not self._untested or self._misses > _MOST_MISSES:
            return False
        try:
            with self._loop_guard.watching():
                for _ in range(_AT_A_TIME):
                    draws = [draw() if draw() < _REDRAWN else own for own in choose(self._kept)]
                    self._misses += 1
                    if self._test(*_step_from(self._system, cycle(draws))):
                        self._kept.append(draws)
                        self._misses = 0
        except (InputError, InternalError) as fault:
            self._fault = fault
        return True

    def check(self, invariants: list[Invariant]) -> None:
        """Raises if plain Python disagrees."""
        self._invariants = [own.formula for own in invariants]
        while self.try_at_random():
            pass
        if self._fault:
            raise self._fault
        for token in [*self._untested]:
            self._system.budget.report(f"Z3: testing the paths, {len(self._untested):,} left")
            # The few facts that tracing needed are mostly enough, and Z3 reads them far sooner.
            if token in self._untested and not self._try(token, _SHORT, with_all_facts=False):
                self._seek(token)

    def _test(self, state: State, event: Event) -> bool:
        """Whether this step is the first witness of its path."""
        self._loop_guard.renew()
        token = self._system.path_of(state, event)
        if is_first := token in self._untested:
            self._system.compare_from(state, event, token)
            del self._untested[token]
        return is_first

    def _seek(self, token: Term) -> None:
        allowed = self._all_facts(token)
        if self._is_possible(allowed) and not any(self._try(token, size) for size in _TRIES):
            stages = _stages(self._system.tracer.endings[token])
            short = (as_term(stage.length <= LARGEST_REPLAYED) for stage in stages)
            is_short = self._is_possible([*allowed, *short])
            self.not_found += is_short
            self.too_long += not is_short

    def _all_facts(self, token: Term) -> list[Term]:
        system, tests = self._system, self._untested[token]
        facts = system.facts(system.tracer.endings[token], tests)
        return [*tests, *facts, system.outcomes[token], *self._invariants]

    def _try(self, token: Term, size: _Size, with_all_facts: bool = True) -> bool:
        tests, ending = self._untested[token], self._system.tracer.endings[token]
        traced = [*tests, *ending.facts]
        buffers = [_Runs(stage, *size, _entries(traced)) for stage in _stages(ending)]
        formulas = self._all_facts(token) if with_all_facts else traced
        entries, tested = _entries(formulas), set(walk(tests, set()))
        for buffer in buffers:
            formulas += map(as_term, [*buffer.answers(entries), *buffer.sums(tested)])
        with suppress(GaveUp):
            if model := self._find(formulas):
                state = _state(self._system, ending.before.state, buffers, model.value(0))
                with self._loop_guard.watching():
                    self._test(state, event_of(model.at(0)))
        return token not in self._untested

    def _is_possible(self, formulas: list[Term]) -> bool:
        with suppress(GaveUp):
            return self._find(formulas) is not None
        return True

    def _find(self, formulas: list[Term]) -> Model | None:
        solver = self._solvers[is_linear(*formulas)]
        solver.begin_task(_EFFORT)
        return solver.find(*map(Assertion, [FREE_CHOICES, *formulas]))


def _is_bad(ending: Ending) -> bool:
    """The proof shows that no run takes such a path, so it needs no witness."""
    return bool(ending.dead_end or (ending.judgement and ending.judgement.broken))


def _step_from(system: OpenSystem, draws: Iterator[float]) -> tuple[State, Event]:
    """Small numbers of the kinds that tracing allows. The state need not be reachable."""

    def pick(options: Sequence[Any]) -> Any:
        return options[int(next(draws) * len(options))]

    question, shapes = system.question, system.tracer.shapes
    B = pick((1, 2, 2, 3, 4)) if question.every_B else question.B
    k = question.k or max(least_k(question), pick((2, 3, 5)))
    works = [min(work, k) for work in (1, 1, 1, 2, 2, 3, 5)]
    ours, theirs = ([pick(works) for _ in range(4)][: min(B, pick(range(5)))] for _ in range(2))
    marked = pick((0, *range(len(ours) + 1))) if question.policy.lazy else 0
    burst = pick(range(min(question.inputs.max_burst or 0, 9) + 1))
    work = pick(allowed_works(question.inputs, k) if question.inputs.works else works)
    arrival = Event(work, pick((False, True)), pick((False, True)))
    event = pick((arrival, Event(TICK, choice=arrival.choice)))
    own, adversary, memory = (
        shapes.restore([shape, *(pick(_NUMBERS) for _ in range(shapes.widths[shape]))].__getitem__)
        for shape in pick(system.tracer.forms)
    )
    sides = Buffer(ours, B, marked, own), Buffer(theirs, B)
    return State(*sides, memory, adversary, burst, k), event


def _leaves(tree: Term, tests: list[Term]) -> Iterator[tuple[Term, list[Term]]]:
    if tree.op != "if":
        yield tree, tests
    else:
        test, then, otherwise = tree.args
        yield from _leaves(then, [*tests, test])
        yield from _leaves(otherwise, [*tests, negation(test)])


def _entries(formulas: list[Term]) -> list[Term]:
    """The packets and the counts that are read."""
    return [node for node in walk(formulas, set()) if node.op == "entry"]


def _stages(ending: Ending) -> list[Stage]:
    buffers: Any = ending.before.state.policy, ending.before.state.opt
    return [buffer._stage for buffer in buffers]


class _Runs:
    """A buffer before the step, as runs of equal packets. In a short one, each is one packet."""

    def __init__(self, stage: Stage, count: int, longest: int, read: list[Term]) -> None:
        self._stage, self._longest = stage, longest
        self._symbol = partial(Symbol, stage.knowledge.path)
        self._packet = as_term(stage.contents.at(self._symbol(POSITION)))
        starts = [*range(count)]
        sizes = [start < stage.length for start in starts]
        if longest > count:
            starts = [0, *self._unknowns("start", count - 1)]
            sizes = [end - start for start, end in pairwise([*starts, stage.length])]
        self._runs = [*zip(starts, sizes, self._unknowns("work", count), strict=True)]
        # The facts about every index are stated at those that are read: here, where a run may end.
        indices = [*starts]
        if longest > count:
            found = (node.args[1] for node in read if node.args[0] is self._packet.args[0])
            indices += (end - 1 for end in (*starts, stage.length, *map(self._symbol, found)))
        for index in indices:
            stage.packet(index)

    def _unknowns(self, kind: str, count: int) -> list[Symbol]:
        names, side = self._stage.knowledge.unknowns.names, self._stage.key[0]
        listed = (names.variable(Unbounded.ANSWERS, f"{side}.{kind}.{n}") for n in range(count))
        return [*map(self._symbol, listed)]

    def answers(self, entries: list[Term]) -> Iterator[Any]:
        """That there are such runs, and what they make of each packet and count that is read."""
        yield self._stage.length <= self._longest
        for _, size, work in self._runs:
            yield all_true([size >= 0, work >= 1, work <= self._stage.knowledge.k])
        for node in entries:
            answer, given = map(self._symbol, (node, node.args[1]))
            if node.args[0] is self._packet.args[0]:
                for start, size, work in self._runs:
                    yield implies(all_true([start <= given, given < start + size]), answer == work)
            elif node.args[0] is as_term(self._stage.contents.count(0)).args[0]:
                yield answer == sum(select(work == given, size, 0) for _, size, work in self._runs)

    def sums(self, tested: set[Term]) -> Iterator[Any]:
        """Only those on which the path branches, since they take products of unknowns."""
        stage = self._stage
        if stage.total.term in tested:
            yield stage.total == sum(size * work for _, size, work in self._runs)
        for (kind, *key), node in stage.knowledge.unknowns.variables.items():
            if kind == "sum" and node in tested and not is_real(node):
                end, summand, total = self._symbol(key[0]), key[1], 0
                for start, size, work in self._runs:
                    each = self._symbol(substituted(summand, self._packet, work.term))
                    total += extreme("max", extreme("min", size, end - start), 0) * each
                if not varies(as_term(total)):
                    yield self._symbol(node) == total

    def packets(self, number: Callable[[Any], int]) -> list[int]:
        return [own for _, size, work in self._runs for own in [number(work)] * number(size)]


def _state(system: OpenSystem, symbolic: State, buffers: list[_Runs], value: Valuation) -> State:
    shapes = system.tracer.shapes

    def number(item: Any) -> Any:
        return value(as_term(item))

    records = ([*map(number, shapes.record(memory))] for memory in memories(symbolic))
    own, adversary, memory = (shapes.restore(record.__getitem__) for record in records)
    ours, theirs = (buffer.packets(number) for buffer in buffers)
    B, marked = value(system.B), number(symbolic.policy.marked)
    sides = Buffer(ours, B, marked, own), Buffer(theirs, B)
    return State(*sides, memory, adversary, number(symbolic.burst), value(system.k))

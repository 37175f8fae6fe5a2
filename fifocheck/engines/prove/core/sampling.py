"""Random runs in plain Python. They test the formulas, suggest invariants and find witnesses."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, cycle, islice
from random import Random
from typing import Literal, NamedTuple

from attrs import evolve

from fifocheck.engines.fuzz.runs import Runner, random_run
from fifocheck.engines.fuzz.shrink import Shrinker
from fifocheck.model.event import Event
from fifocheck.model.property import State
from fifocheck.model.question import Question, Transition
from fifocheck.support.blame import ModelError, call
from fifocheck.support.budget import Budget

from .refusals import LoopGuard

LARGEST_REPLAYED = 20_000
_FIRST_EVENTS, _SHRINK_EVENTS = 1_000, 10_000
_SMALL_KS = (2, 3, 3, 4, 5, 6, 9, 40)


class Sample(NamedTuple):
    state: State
    event: Event
    transition: Transition


class Run(NamedTuple):
    """A run from the first state, and the size that it has."""

    B: int
    k: int
    events: list[Event]


def least_k(question: Question) -> int:
    """The smallest k that has room for every work that the input lists."""
    return max(1 if work == "k" else work for work in question.inputs.works or (1,))


def with_less_work(question: Question, B: int, most: int) -> Question:
    """A question at one size whose runs are all runs of this one, with work up to about `most`.

    Code may read k, so a k that was asked stays as it is, and only the arrivals are limited.
    """
    if question.k is None:
        return question.at(B, max(most, least_k(question)))
    if question.inputs.works or most >= question.k:
        return question.at(B, question.k)
    inputs = evolve(question.inputs, works=range(1, most + 1))
    return question.varied(B=B, every_B=False, inputs=inputs)


class Samples:
    """Runs at each of `capacities` in turn, always the same ones."""

    def __init__(self, question: Question, capacities: Sequence[int], budget: Budget) -> None:
        self._question, self._loop_guard = question, LoopGuard(budget)
        self._random, self._capacities, self._played = Random(0), cycle(capacities), 0
        self._start = with_less_work(question, capacities[0], 1).start()
        self.steps: list[Sample] = []
        """Steps that break nothing."""
        self.witness: Run | None = None
        """A run whose last event meets the premise."""
        self.violation: Run | None = None
        budget.report("Z3: sample runs")
        self.extend(_FIRST_EVENTS)

    @property
    def states(self) -> list[State]:
        ends = ((sample.state, sample.transition.state) for sample in self.steps)
        return list(dict.fromkeys([self._start, *chain.from_iterable(ends)]))

    def extend(self, events: int, sought: Literal["witness", "violation"] | None = None) -> None:
        """Play on, until there have been this many events in all, or what is sought is found."""
        with self._loop_guard.watching():
            while self._played < events and not (sought and getattr(self, sought)):
                self._run(next(self._capacities))

    def _run(self, B: int) -> None:
        random, k = self._random, self._question.k
        most = k if k and random.random() < 0.2 else random.choice(_SMALL_KS)
        drawn = with_less_work(self._question, B, most)
        question = drawn.varied(inputs=self._question.inputs)
        state, events = question.start(), []
        run = random_run(drawn, random, lambda: state)
        for event in islice(run, 8 * B + 24):
            self._loop_guard.renew()
            self._played += 1
            if not question.allows(state, event):
                continue
            transition = question.advance(state, event)
            events.append(event)
            if transition.judgement.premise:
                self.witness = self._better(self.witness, question, events)
            if transition.judgement.broken:
                self.violation = self._better(self.violation, question, events)
                return
            self.steps.append(Sample(state, event, transition))
            state = transition.state
            # A helper that changes a memory cannot be traced, and would just be left unused.
            for helper in question.property.helpers if self._played % 16 == 0 else ():
                with suppress(ModelError):
                    call(helper, (state,), lambda: f"a helper of {question.property.name}")

    def _better(self, known: Run | None, size: Question, events: list[Event]) -> Run:
        if known and (known.B, len(known.events)) <= (size.B, len(events)):
            return known
        return Run(size.B, size.k or 1, list(events))


def denying_the_premise(question: Question) -> Question:
    """The question whose counterruns are the runs that meet this one's premise."""
    return evolve(question, property=evolve(question.property, claim=lambda _: False))


def shrunk(question: Question, run: Run, budget: Budget) -> Run:
    """A simpler run that breaks the property too."""
    runner = Runner(question.at(run.B, run.k), budget)
    shrinker = Shrinker(runner, run.events, _SHRINK_EVENTS)
    shrinker.shrink()
    return at_least_k(question, run._replace(events=shrinker.best), budget) or run


def at_least_k(question: Question, run: Run, budget: Budget) -> Run | None:
    """The run up to its violation, at the k that was asked. None if it breaks nothing there.

    For every k, that is the least with room for its work, or else the run's own.
    """
    largest = max(least_k(question), *(event.work for event in run.events))
    for k in dict.fromkeys([question.k] if question.k else [largest, run.k]):
        if events := Runner(question.at(run.B, k), budget).play(run.events, len(run.events)):
            return Run(run.B, k, events)
    return None


def stretched(question: Question, small: Run, B: int, budget: Budget) -> Run | None:
    """A run that fills a small buffer mostly fills a large one, if one arrival is repeated."""
    runs = [small.events]
    for at, event in enumerate(small.events if small.B < B <= LARGEST_REPLAYED else ()):
        for accepts in dict.fromkeys((False, event.opt_accepts)):
            more = [event._replace(opt_accepts=accepts)] * (B - small.B)
            runs.append([*small.events[: at + 1], *more, *small.events[at + 1 :]])
    tries = (at_least_k(question, Run(B, small.k, events), budget) for events in runs)
    return next(filter(None, tries), None)


def replay(question: Question, run: Run) -> Iterator[Sample]:
    """The steps of a plain run. It ends early at an arrival that the input forbids."""
    question = question.at(run.B, run.k)
    state = question.start()
    for event in run.events:
        if not question.allows(state, event):
            return
        transition = question.advance(state, event)
        yield Sample(state, event, transition)
        state = transition.state

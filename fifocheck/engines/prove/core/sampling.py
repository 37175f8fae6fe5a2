"""Random runs in plain Python. They test the formulas, suggest invariants and find witnesses."""

import random
from collections.abc import Iterator, Sequence
from itertools import chain, cycle, islice
from typing import Literal, NamedTuple

from fifocheck.backend.runs import random_run
from fifocheck.model.event import Event
from fifocheck.model.property import State
from fifocheck.model.question import Question, Transition
from fifocheck.support.budget import Budget

from .refusals import Patience

LARGEST_REPLAYED = 20_000
_FIRST_EVENTS = 1_000
_SMALL_KS = (2, 3, 3, 4, 5, 6, 9, 40)


class Sample(NamedTuple):
    state: State
    event: Event
    transition: Transition


class Example(NamedTuple):
    """A run from the first state, and the size that it has."""

    B: int
    k: int
    events: list[Event]


def least_k(question: Question) -> int:
    """The smallest k that has room for every work that the input lists."""
    return max(1 if work == "k" else work for work in question.inputs.works or (1,))


class Samples:
    """Runs at each of `capacities` in turn, always the same ones."""

    def __init__(self, question: Question, capacities: Sequence[int], budget: Budget) -> None:
        self._question, self._patience = question, Patience(budget)
        self._dice, self._capacities, self._played = random.Random(0), cycle(capacities), 0
        self.steps: list[Sample] = []
        """Steps that break nothing."""
        self.witness: Example | None = None
        """A run whose last event meets the premise."""
        self.violation: Example | None = None
        budget.report("Z3: sample runs")
        self.extend(_FIRST_EVENTS)

    @property
    def states(self) -> list[State]:
        ends = ((sample.state, sample.transition.state) for sample in self.steps)
        return list(dict.fromkeys([self._question.start(), *chain.from_iterable(ends)]))

    def extend(self, events: int, sought: Literal["witness", "violation"] | None = None) -> None:
        """Play on, until there have been this many events in all, or what is sought is found."""
        with self._patience.watching():
            while self._played < events and not (sought and getattr(self, sought)):
                self._run(next(self._capacities))

    def _run(self, B: int) -> None:
        question, dice = self._question, self._dice
        k = max(dice.choice(_SMALL_KS), least_k(question))
        # A run with less work is also a run at this k, unless the input names k itself.
        if question.k and (k > question.k or question.inputs.works or dice.random() < 0.2):
            k = question.k
        question = question.at(B, k)
        state, events = question.start(), []
        run = random_run(question, dice, lambda: state)
        for event in islice(run, 8 * B + 24):
            self._patience.renew()
            self._played += 1
            if not question.allows(state, event.work):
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

    def _better(self, known: Example | None, size: Question, events: list[Event]) -> Example:
        if known and (known.B, len(known.events)) <= (size.B, len(events)):
            return known
        return Example(size.B, self._question.k or size.k or 1, list(events))


def shorten(question: Question, example: Example, goal: str, budget: Budget) -> Example:
    """Drop events, and then lower k, for as long as the run still reaches its goal.

    `goal` is a field of `Judgement`: "broken" or "premise".
    """
    while True:
        for simpler in _simpler(question, example):
            budget.check()
            if found := cut_at(question, simpler, goal):
                example = found
                break
        else:
            return example


def cut_at(question: Question, example: Example, goal: str) -> Example | None:
    """The run up to the first event that reaches the goal, if one does."""
    for end, step in enumerate(replay(question, example), 1):
        if getattr(step.transition.judgement, goal):
            return example._replace(events=example.events[:end])
    return None


def stretched(
    question: Question, small: Example, B: int, goal: str, budget: Budget
) -> Example | None:
    """A run that fills a small buffer mostly fills a large one, if one arrival is repeated."""
    runs = [small.events]
    for at, event in enumerate(small.events if small.B < B <= LARGEST_REPLAYED else ()):
        for accepts in dict.fromkeys((False, event.opt_accepts)):
            more = [event._replace(opt_accepts=accepts)] * (B - small.B)
            runs.append([*small.events[: at + 1], *more, *small.events[at + 1 :]])
    for events in runs:
        budget.check()
        if found := cut_at(question, Example(B, small.k, events), goal):
            return found
    return None


def _simpler(question: Question, example: Example) -> Iterator[Example]:
    B, k, events = example
    for count in (8, 2, 1):
        for at in range(len(events)):
            yield Example(B, k, events[:at] + events[at + count :])
    if question.k is None and k > least_k(question):
        yield Example(B, k - 1, [event._replace(work=min(event.work, k - 1)) for event in events])


def replay(question: Question, example: Example) -> Iterator[Sample]:
    """The steps of a plain run. It ends early at an arrival that the input forbids."""
    question = question.at(example.B, example.k)
    state = question.start()
    for event in example.events:
        if not question.allows(state, event.work):
            return
        transition = question.advance(state, event)
        yield Sample(state, event, transition)
        state = transition.state

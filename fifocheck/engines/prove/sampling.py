"""Random runs in plain Python. They test the formulas, suggest invariants and find witnesses."""

import random
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from attrs import evolve

from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import allowed_works
from fifocheck.model.property import State
from fifocheck.model.question import Question, Transition
from fifocheck.support.budget import Budget

from .layout import least_k
from .refusals import Patience

_RUNS, _MORE_RUNS = 30, 200


class Sample(NamedTuple):
    state: State
    event: Event
    transition: Transition


class Example(NamedTuple):
    """A run from the first state, and the k that it has."""

    k: int
    events: list[Event]


class Samples:
    def __init__(self, question: Question, budget: Budget) -> None:
        self._question, self._patience = question, Patience(budget)
        self._dice = random.Random(0)
        self.steps: list[tuple[int, Sample]] = []
        """Steps that break nothing, each with its k."""
        self.witness: Example | None = None
        """A run whose last event meets the premise."""
        self.violation: Example | None = None
        budget.report("Z3: sample runs")
        with self._patience.watching():
            for _ in range(_RUNS):
                self.steps += self._run()

    def look_further(self, enough: Callable[[], object]) -> None:
        with self._patience.watching():
            for _ in range(_MORE_RUNS):
                if not enough():
                    self._run()

    def _run(self) -> list[tuple[int, Sample]]:
        question, dice = self._question, self._dice
        k = question.k or max(dice.choice([2, 3, 5, 9, 4 * question.B]), least_k(question))
        question = evolve(question, k=k)
        state, events, steps = question.start(), [], []
        for event in self._events(question, k):
            self._patience.renew()
            if not question.allows(state, event.work):
                continue
            transition = question.advance(state, event)
            events.append(event)
            if transition.judgement.premise:
                self.witness = _shorter(self.witness, k, events)
            if transition.judgement.broken:
                self.violation = _shorter(self.violation, k, events)
                break
            steps.append((k, Sample(state, event, transition)))
            state = transition.state
        return steps

    def _events(self, question: Question, k: int) -> Iterator[Event]:
        """Phases with different habits, since even odds rarely fill or empty a buffer."""
        dice, works = self._dice, allowed_works(question.inputs, k)
        for _ in range(4):
            ticks, accepts = dice.choice([0, 0.2, 0.5, 0.9]), dice.choice([0, 0.3, 0.9])
            menu = dice.choice([works[:1], works[:2], works[-1:], works[:999], works[-999:]])
            for _ in range(question.B + 4):
                work = TICK if dice.random() < ticks else dice.choice(menu)
                yield Event(work, bool(work) and dice.random() < accepts, dice.random() < 0.5)


def _shorter(known: Example | None, k: int, events: list[Event]) -> Example:
    return known if known and len(known.events) <= len(events) else Example(k, list(events))


def shorten(question: Question, violation: Example, budget: Budget) -> Example:
    """Drop events, and then lower k, for as long as the run still breaks the property."""
    while True:
        for k, events in _simpler(question, violation):
            budget.check()
            steps = enumerate(replay(question, k, events), 1)
            if end := next((end for end, step in steps if step.transition.judgement.broken), 0):
                violation = Example(k, events[:end])
                break
        else:
            return violation


def _simpler(question: Question, example: Example) -> Iterator[Example]:
    k, events = example
    for count in (8, 2, 1):
        for at in range(len(events)):
            yield Example(k, events[:at] + events[at + count :])
    if question.k is None and k > least_k(question):
        yield Example(k - 1, [event._replace(work=min(event.work, k - 1)) for event in events])


def replay(question: Question, k: int, events: Iterable[Event]) -> Iterator[Sample]:
    """The steps of a plain run. It ends early at an arrival that the input forbids."""
    question = evolve(question, k=k)
    state = question.start()
    for event in events:
        if not question.allows(state, event.work):
            return
        transition = question.advance(state, event)
        yield Sample(state, event, transition)
        state = transition.state

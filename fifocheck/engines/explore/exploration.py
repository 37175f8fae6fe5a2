"""What a search found, and the order in which it prefers counterexamples."""

from collections.abc import Iterator
from typing import NamedTuple

from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import allowed_works
from fifocheck.model.property import State
from fifocheck.model.question import Question


class Exploration(NamedTuple):
    states: int
    premises: int
    """At how many steps the premise was met."""
    complete: bool
    """Whether every reachable state was followed."""
    counterexample: list[Event] | None = None


def next_events(question: Question, state: State) -> Iterator[Event]:
    """All that can happen next. Of two equally short counterexamples, the earlier here wins."""
    assert question.k is not None
    for work in (*allowed_works(question.inputs, question.k), TICK):
        if question.allows(state, work):
            for accept in (False,) if work == TICK else (False, True):
                yield from (Event(work, accept, choice) for choice in (False, True))

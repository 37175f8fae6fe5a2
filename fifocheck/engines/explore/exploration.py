"""What a search found, and the order in which it prefers counterexamples."""

from collections.abc import Iterator
from typing import NamedTuple

from fifocheck.model.event import TICK, Event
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
    for event in (*map(Event.of, question.setting.packets), Event(TICK)):
        if question.allows(state, event):
            for accept in (False,) if event.tick else (False, True):
                for choice in (False, True):
                    yield event._replace(opt_accepts=accept, choice=choice)

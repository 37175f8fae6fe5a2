"""What a search found, and the order in which it prefers counterexamples."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from fifocheck.backend.tables.divergence import Memories, require_bounded
from fifocheck.model.event import Event
from fifocheck.model.property import State
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget


class Exploration(NamedTuple):
    states: int
    premises: int
    """At how many steps the premise was met."""
    complete: bool
    """Whether every reachable state was followed."""
    counterexample: list[Event] | None = None


def next_events(question: Question, state: State) -> Iterator[Event]:
    """All that can happen next. Of two equally short counterexamples, the earlier here wins."""
    for event in question.setting.events:
        if question.allows(state, event):
            for accept in (False,) if event.tick else (False, True):
                for choice in (False, True):
                    yield event._replace(opt_accepts=accept, choice=choice)


def require_finite(
    question: Question, depth: int, count: int, budget: Budget, newest: Callable[[], State]
) -> None:
    """Warn, and later stop, if new states keep appearing."""

    def memories() -> Memories:
        first, last, prop = question.start(), newest(), question.property
        return {
            prop.adversary.name: (first.adversary, last.adversary),
            question.policy.name: (first.policy.memory, last.policy.memory),
            prop.name: (first.memory, last.memory),
        }

    require_bounded(depth, count, question.setting, budget, memories)

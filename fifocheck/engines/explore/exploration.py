"""A search in plain Python: what it finds, its order, and when it gives up.

It serves a property that cannot be traced. The compiled searches give the same answers.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from fifocheck.backend.tables.divergence import Memories, require_bounded
from fifocheck.model.event import Event
from fifocheck.model.property import State
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import IMPURE, InputError
from fifocheck.usercode.purity import refusing_impurity

_RECHECK_EVERY = 16

# The last event of a run, and the run before it.
History = tuple[Event, "History"] | None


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


def search_in_python(question: Question, budget: Budget, depth: int | None) -> Exploration:
    """Breadth first."""
    level: list[tuple[State, History]] = [(question.start(), None)]
    seen, followed, premises, length = {question.start()}, 0, 0, 0
    while level and length != depth:
        following: list[tuple[State, History]] = []
        for state, run in level:
            met = set()
            for event in next_events(question, state):
                step, judgement, after = question.advance(state, event)
                if judgement.broken:
                    return Exploration(followed, premises, False, _unwind((event, run)))
                if followed % _RECHECK_EVERY == 0:
                    _require_same(question, state, event, after)
                if judgement.premise:
                    met.add((event.packet, step.opt.accepted))
                if after not in seen:
                    seen.add(after)
                    following.append((after, (event, run)))
            followed, premises = followed + 1, premises + len(met)
            budget.check()
            budget.report(f"Searching in plain Python: {followed:,} states")
        level, length = following, length + 1
        require_finite(question, length, len(seen), budget, lambda: after)  # noqa: B023
    return Exploration(followed, premises, not level)


def _require_same(question: Question, state: State, event: Event, after: State) -> None:
    with refusing_impurity():
        _, judgement, again = question.advance(state, event)
    if judgement.broken or again != after:
        raise InputError(IMPURE.format(name=f"{question.policy.name} or {question.property.name}"))


def _unwind(run: History) -> list[Event]:
    taken = []
    while run:
        event, run = run
        taken.append(event)
    return taken[::-1]

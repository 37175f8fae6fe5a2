"""Breadth-first search in plain Python, for a property that cannot be traced."""

from fifocheck.model.event import Event
from fifocheck.model.property import State
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import IMPURE, InputError
from fifocheck.usercode.purity import refusing_impurity

from .exploration import Exploration, next_events, require_finite

_RECHECK_EVERY = 16

# The last event of a run, and the run before it.
History = tuple[Event, "History"] | None


def search_in_python(question: Question, budget: Budget, depth: int | None) -> Exploration:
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

"""Breadth-first search in plain Python, for a property that cannot be traced."""

from fifocheck.model.property import State
from fifocheck.model.question import Action, Question
from fifocheck.support.budget import Budget
from fifocheck.support.errors import IMPURE, InputError
from fifocheck.usercode.purity import refusing_impurity

from .outcome import Outcome, actions

_RECHECK_EVERY = 16

# The last action of a run, and the run before it.
Run = tuple[Action, "Run"] | None


def search_in_python(question: Question, budget: Budget, depth: int | None) -> Outcome:
    level: list[tuple[State, Run]] = [(question.start(), None)]
    seen, followed, premises, events = {question.start()}, 0, 0, 0
    while level and events != depth:
        following: list[tuple[State, Run]] = []
        for state, run in level:
            met = set()
            for action in actions(question, state):
                step, judgement, after = question.advance(state, action)
                if judgement.broken:
                    return Outcome(followed, premises, False, _unwind((action, run)))
                if followed % _RECHECK_EVERY == 0:
                    _require_same(question, state, action, after)
                if judgement.premise:
                    met.add((action.work, step.opt.accepted))
                if after not in seen:
                    seen.add(after)
                    following.append((after, (action, run)))
            followed, premises = followed + 1, premises + len(met)
            budget.check()
            budget.report(f"Searching in plain Python: {followed:,} states")
        level, events = following, events + 1
    return Outcome(followed, premises, not level)


def _require_same(question: Question, state: State, action: Action, after: State) -> None:
    with refusing_impurity():
        _, judgement, again = question.advance(state, action)
    if judgement.broken or again != after:
        raise InputError(IMPURE.format(name=f"{question.policy.name} or {question.property.name}"))


def _unwind(run: Run) -> list[Action]:
    taken = []
    while run:
        action, run = run
        taken.append(action)
    return taken[::-1]

"""What a search found, and the order in which it prefers counterexamples."""

from collections.abc import Iterator
from typing import NamedTuple

from fifocheck.model.inputs import allowed_works
from fifocheck.model.move import TICK
from fifocheck.model.property import State
from fifocheck.model.question import Action, Question


class Outcome(NamedTuple):
    states: int
    premises: int
    """At how many steps the premise was met."""
    complete: bool
    """Whether every reachable state was followed."""
    counterexample: list[Action] | None = None


def actions(question: Question, state: State) -> Iterator[Action]:
    """All that can happen next. Of two equally short counterexamples, the earlier here wins."""
    assert question.k is not None
    for work in (*allowed_works(question.inputs, question.k), TICK):
        if question.allows(state, work):
            for accept in (False,) if work == TICK else (False, True):
                yield from (Action(work, accept, choice) for choice in (False, True))

"""Enumerates the states that can be reached from a start."""

from collections.abc import Hashable, Iterator
from typing import Generic, TypeVar

from fifocheck.support.budget import Budget

State = TypeVar("State", bound=Hashable)


class Numbering(Generic[State]):
    """A worklist: a loop over it also meets the states that are numbered meanwhile."""

    def __init__(self, start: State, budget: Budget, title: str) -> None:
        self.states, self._numbers = [start], {start: 0}
        self._budget, self._title = budget, title

    def number(self, state: State) -> int:
        if (number := self._numbers.setdefault(state, len(self.states))) == len(self.states):
            self.states.append(state)
        return number

    def __iter__(self) -> Iterator[State]:
        for count, state in enumerate(self.states):
            yield state
            self._budget.check()
            if count % 256 == 255:
                self._budget.report(f"{self._title}: {len(self.states):,} states")

"""Playing one run after another, and counting what was tried."""

from collections.abc import Iterable

from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget


class Runner:
    def __init__(self, question: Question, budget: Budget) -> None:
        self.question = question
        self.budget = budget
        self.state = question.start()
        self.runs = self.events = self.premises = 0

    def play(self, events: Iterable[Event], most: int) -> list[Event] | None:
        """The run up to its first violation, if that comes within `most` events.

        Arrivals that the input's restrictions forbid are left out.
        """
        self.state = self.question.start()
        self.runs += 1
        played = []
        for event in events:
            self.budget.check()
            if not self.question.allows(self.state, event):
                continue
            _, judgement, self.state = self.question.advance(self.state, event)
            played.append(event)
            self.events += 1
            self.premises += judgement.premise
            if judgement.broken:
                return played
            if len(played) >= most:
                break
        return None

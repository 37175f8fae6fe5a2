"""A trace with the indexes that make any moment of it quick to look up."""

from bisect import bisect_left
from functools import cached_property
from itertools import accumulate

from fifocheck.answers.trace import Observation, Trace
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK
from fifocheck.model.move import Move

START = -1
"""The moment before the first event. Every other moment is just after the event of its index."""


class IndexedTrace:
    """Slots count from 1. Lanes go by their index.

    A saved trace builds its moves on demand, so nothing here may read them all.
    """

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.last = len(trace.events) - 1
        self.capacities = [lane.within(trace.setting).B for lane in trace.lanes]
        self._ticks = [index for index, event in enumerate(trace.events) if event == TICK]
        self._gains: dict[int, list[int]] = {}

    @property
    def slots(self) -> int:
        return self.slot(self.last)

    @cached_property
    def policies(self) -> list[int]:
        """The lanes that the timeline can follow: all but OPT's, unless it is alone."""
        lanes = self.trace.lanes
        return [index for index, lane in enumerate(lanes) if not lane.is_opt] or [0]

    @cached_property
    def opt(self) -> int | None:
        return next((index for index, lane in enumerate(self.trace.lanes) if lane.is_opt), None)

    @cached_property
    def memories(self) -> list[str]:
        """Each memory that the property has in this run, in order of first appearance."""
        return list(dict.fromkeys(observation.memory for observation in self.trace.observations))

    @property
    def top_down(self) -> list[int]:
        """The lanes as they are drawn: the policies above OPT."""
        lanes = self.trace.lanes
        return sorted(range(len(lanes)), key=lambda index: lanes[index].is_opt)

    def rival(self, lane: int) -> int | None:
        """The lane that `lane` is compared with: OPT's, or else the last other one."""
        return next((other for other in reversed(self.top_down) if other != lane), None)

    def slot(self, moment: int) -> int:
        return 0 if moment == START else bisect_left(self._ticks, moment) + 1

    def first_of(self, slot: int) -> int:
        return self._ticks[slot - 2] + 1 if slot > 1 else 0

    def last_of(self, slot: int) -> int:
        """The slot's tick. A last slot may have none, and then ends with an arrival."""
        if slot < 1:
            return START
        return self._ticks[slot - 1] if slot <= len(self._ticks) else self.last

    def is_tick(self, moment: int) -> bool:
        return moment != START and self.trace.events[moment] == TICK

    def is_arrival(self, moment: int) -> bool:
        return moment != START and self.trace.events[moment] != TICK

    def move(self, lane: int, moment: int) -> Move:
        if moment == START:
            empty = Buffer((), self.capacities[lane])
            return Move(empty, empty, ())
        return self.trace.lanes[lane].moves[moment]

    def observation(self, moment: int) -> Observation:
        observations = self.trace.observations
        return observations[moment] if observations and moment >= 0 else Observation()

    def watched(self, lane: int, moment: int) -> int:
        """The place of the packet that the property watches in this lane. 0 if there is none."""
        return self.observation(moment).watched if lane == self.opt else 0

    def begins_watch(self, moment: int) -> bool:
        watched = self.observation(moment).watched
        if not watched or self.opt is None:
            return False
        return self.move(self.opt, moment).follow(self.observation(moment - 1).watched) != watched

    def gain(self, lane: int, moment: int) -> int:
        """The value that the lane has sent so far. With no values, that is its packets."""
        if lane not in self._gains:
            self._gains[lane] = list(accumulate(self.trace.lanes[lane].gains, initial=0))
        return self._gains[lane][moment + 1]

    def score(self, lane: int) -> int:
        """The lane's gain in each round of the loop, or in the whole run if it has no loop."""
        return self.gain(lane, self.last) - self.gain(lane, (self.trace.loop or 0) - 1)


def gain_word(trace: Trace) -> str:
    """What a running total is called."""
    return "gain" if trace.has_values else "sent"

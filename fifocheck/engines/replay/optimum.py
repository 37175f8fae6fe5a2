"""The exact offline FIFO optimum: which arrivals to accept, knowing them all.

Under FIFO, a packet's departure is fixed when it is accepted. So all that matters of a buffer is
its *schedule*: the ticks until each packet leaves, latest first. With C cores an arrival starts
when the C-th of these has passed, and it finds room if there is no B-th. Both only get worse as
any entry grows, so a schedule that is nowhere later than another can copy all its choices.

The search keeps, event by event, every schedule that no other is sure to match.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from fifocheck.model.event import TICK
from fifocheck.support.budget import Budget

from .limits import MOST_HELD, require_held

DEFAULT_SECONDS = 30
"""The search can take exponential time, so it has a limit even if the user sets none."""

Candidate = tuple[int, int]
"""How many packets it has accepted fewer than the best has, and its schedule."""
Origin = tuple[int, bool]
"""The index of the candidate that it came from, and whether that accepted the arrival."""


class Schedules:
    """A schedule is one integer, with a field for each packet and the latest in the lowest.

    Each field has a spare top bit, so that one subtraction compares all the fields.
    """

    def __init__(self, B: int, C: int, k: int) -> None:
        self.B, self.C = B, C
        self.width = (B * (k + 1) + 1).bit_length() + 1
        self.field = (1 << self.width) - 1

    def ones(self, schedule: int) -> int:
        """A 1 in the field of each packet."""
        packets = -(-schedule.bit_length() // self.width)
        return ((1 << packets * self.width) - 1) // self.field

    def tick(self, schedule: int) -> int:
        return schedule - self.ones(schedule)

    def full(self, schedule: int) -> bool:
        return schedule >> (self.B - 1) * self.width > 0

    def accept(self, schedule: int, work: int) -> int:
        leaves = (schedule >> (self.C - 1) * self.width & self.field) + work
        shift = 0
        while schedule >> shift & self.field > leaves:
            shift += self.width
        later = schedule & ((1 << shift) - 1)
        return ((schedule >> shift << self.width) | leaves) << shift | later


class _ScheduleSearch:
    def __init__(self, schedules: Schedules, budget: Budget) -> None:
        self.schedules, self.budget = schedules, budget
        if budget.timeout is None:
            reason = f"Its default limit of {DEFAULT_SECONDS} s ran out. Raise --timeout."
            self.budget = budget.part(DEFAULT_SECONDS, reason)

    def advance(
        self, candidates: tuple[Candidate, ...], event: int
    ) -> tuple[tuple[Candidate, ...], tuple[Origin, ...]]:
        """The candidates after one event, best first, and where each came from."""
        schedules, found = self.schedules, dict[Candidate, Origin]()
        for index, (lag, schedule) in enumerate(candidates):
            if event == TICK:
                found.setdefault((lag, schedules.tick(schedule)), (index, False))
                continue
            found.setdefault((lag, schedule), (index, False))
            if not schedules.full(schedule):
                found.setdefault((lag - 1, schedules.accept(schedule, event)), (index, True))
        kept = self._unmatched(sorted(found))
        best = kept[0][0]
        return tuple((lag - best, schedule) for lag, schedule in kept), tuple(
            map(found.__getitem__, kept)
        )

    def _unmatched(self, candidates: list[Candidate]) -> list[Candidate]:
        """Sorted, a candidate can be matched only by one that comes before it."""
        longest = max(schedule for _, schedule in candidates)
        spare = self.schedules.ones(longest) << (self.schedules.width - 1)
        levels: dict[int, list[int]] = {}
        for lag, group in groupby(candidates, itemgetter(0)):
            level = levels[lag] = []
            for _, schedule in group:
                self.budget.check()
                if not self._is_matched(lag, schedule, levels, spare):
                    level.append(schedule)
        return [(lag, schedule) for lag, level in levels.items() for schedule in level]

    def _is_matched(
        self, lag: int, schedule: int, levels: dict[int, list[int]], spare: int
    ) -> bool:
        """A rival that is m packets ahead can pass up the next m that this candidate accepts.

        Those cost this one no less than m packets of work 1, arriving now, would.
        """
        for rival_lag in range(lag, next(iter(levels)) - 1, -1):
            guarded = schedule | spare
            for rival in levels.get(rival_lag, ()):
                if (guarded - rival) & spare == spare:
                    return True
            schedule = self.schedules.accept(schedule, 1)
        return False


def best_choices(events: Sequence[int], B: int, C: int, budget: Budget) -> list[bool]:
    """For each event, whether the optimum accepts it. The same on every run."""
    schedules = Schedules(B, min(B, C), max(events, default=1))
    if _everything_fits(events, schedules):
        return [event != TICK for event in events]
    # On long inputs with small buffers, the same candidates come up again and again.
    advance = lru_cache(maxsize=1 << 16)(_ScheduleSearch(schedules, budget).advance)
    candidates: tuple[Candidate, ...] = ((0, 0),)
    history = []
    for index, event in enumerate(events):
        candidates, origins = advance(candidates, event)
        history.append(origins)
        if not index % 64:
            budget.check()
            budget.report(
                f"opt: event {index:,} of {len(events):,}, {len(candidates):,} candidates"
            )
    choices, index = [], 0
    for origins in reversed(history):
        index, accepted = origins[index]
        choices.append(accepted)
    return choices[::-1]


def _everything_fits(events: Sequence[int], schedules: Schedules) -> bool:
    schedule = 0
    for event in events:
        if schedule >> MOST_HELD * schedules.width:
            require_held(MOST_HELD + 1)
        if event != TICK and schedules.full(schedule):
            return False
        schedule = schedules.tick(schedule) if event == TICK else schedules.accept(schedule, event)
    return True

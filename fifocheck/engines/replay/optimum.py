"""The exact offline FIFO optimum: which arrivals to accept, knowing them all.

Under FIFO, a packet's departure is fixed when it is accepted. So all that matters of a buffer is
its *schedule*: the ticks until each packet leaves, latest first. With C cores an arrival starts
when the C-th of these has passed, and it finds room if there is no B-th. Both only get worse as
any entry grows, so a schedule that is nowhere later than another can copy all its choices.

Each port has a schedule of its own, and room depends on all of them in the same way. OPT sends all
that it accepts, so it earns a packet's value at once, and a schedule needs no values.

The search keeps, event by event, every schedule that no other is sure to match.
"""

from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from fifocheck.model.event import TICK, Packet
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget

from .limits import MOST_HELD, require_held

DEFAULT_SECONDS = 30
"""The search can take exponential time, so it has a limit even if the user sets none."""

Candidate = tuple[int, int]
"""How much less it has earned than the best has, and its schedule."""
Parent = tuple[int, bool]
"""The index of the candidate that it came from, and whether that accepted the arrival."""


class Schedules:
    """A schedule is one integer, with a field for each packet and the latest in the lowest.

    Each field has a spare top bit, so that one subtraction compares all the fields.
    """

    def __init__(self, B: int, C: int, k: int) -> None:
        self.B, self.C = B, min(B, C)
        self.width = (B * (k + 1) + 1).bit_length() + 1
        self.field = (1 << self.width) - 1

    def ones(self, schedule: int) -> int:
        """A 1 in each field up to the last packet's."""
        packets = -(-schedule.bit_length() // self.width)
        return ((1 << packets * self.width) - 1) // self.field

    def tick(self, schedule: int) -> int:
        return schedule - self.ones(schedule)

    def full(self, schedule: int) -> bool:
        return schedule >> (self.B - 1) * self.width > 0

    def accept(self, schedule: int, work: int, port: int = 0) -> int:
        leaves = (schedule >> (self.C - 1) * self.width & self.field) + work
        shift = 0
        while schedule >> shift & self.field > leaves:
            shift += self.width
        later = schedule & ((1 << shift) - 1)
        return ((schedule >> shift << self.width) | leaves) << shift | later


class SharedSchedules(Schedules):
    """The schedules of all ports side by side, each in B fields."""

    def tick(self, schedule: int) -> int:
        return schedule - self._taken(schedule)

    def full(self, schedule: int) -> bool:
        return self._taken(schedule).bit_count() >= self.B

    def accept(self, schedule: int, work: int, port: int = 0) -> int:
        size = self.B * self.width
        own = (schedule >> port * size) & ((1 << size) - 1)
        return schedule + ((super().accept(own, work) - own) << port * size)

    def _taken(self, schedule: int) -> int:
        """A 1 in each field that is not 0."""
        ones = self.ones(schedule)
        return (schedule + ones * (self.field >> 1)) >> (self.width - 1) & ones


class _ScheduleSearch:
    def __init__(self, schedules: Schedules, most_value: int, budget: Budget) -> None:
        self.schedules, self.most_value, self.budget = schedules, most_value, budget
        # A packet that waits at one port can cost any number of packets at the others.
        self.most_passed_up = 0 if isinstance(schedules, SharedSchedules) else schedules.B + 1
        if budget.timeout is None:
            reason = f"Its default limit of {DEFAULT_SECONDS} s ran out. Raise --timeout."
            self.budget = budget.part(DEFAULT_SECONDS, reason)

    def advance(
        self, candidates: tuple[Candidate, ...], event: Packet
    ) -> tuple[tuple[Candidate, ...], tuple[Parent, ...]]:
        """The candidates after one event, best first, and where each came from."""
        schedules, found = self.schedules, dict[Candidate, Parent]()
        for index, (lag, schedule) in enumerate(candidates):
            if event.work == TICK:
                found.setdefault((lag, schedules.tick(schedule)), (index, False))
                continue
            found.setdefault((lag, schedule), (index, False))
            if not schedules.full(schedule):
                longer = schedules.accept(schedule, event.work, event.port)
                found.setdefault((lag - event.value, longer), (index, True))
        kept = self._unmatched(sorted(found))
        rebased = tuple((lag - kept[0][0], schedule) for lag, schedule in kept)
        return rebased, tuple(map(found.__getitem__, kept))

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
        """A rival that is ahead by m of the dearest packets can pass up this one's next m.

        Those cost this one no less than m packets of work 1, arriving now, would.
        """
        passed_up = 0
        for rival_lag, rivals in reversed(levels.items()):
            while passed_up < min((lag - rival_lag) // self.most_value, self.most_passed_up):
                schedule, passed_up = self.schedules.accept(schedule, 1), passed_up + 1
            guarded = schedule | spare
            for rival in rivals:
                if (guarded - rival) & spare == spare:
                    return True
        return False


def best_choices(events: Sequence[Packet], setting: Setting, budget: Budget) -> list[bool]:
    """For each event, whether an optimum with OPT's resources accepts it. The same on every run."""
    (B, C), kind = setting.opt, SharedSchedules if setting.ports > 1 else Schedules
    if setting.ports > 1 and setting.k == len(setting.values) == 1:
        return _choices_among_equals(events, B, C)
    # A larger buffer can be replayed only if it never holds that many packets.
    schedules = kind(min(B, MOST_HELD + 1), C, setting.k or 1)
    if _everything_fits(events, schedules):
        return [event.work != TICK for event in events]
    require_held(B)
    search = _ScheduleSearch(schedules, max(setting.values), budget)
    # On long inputs with small buffers, the same candidates come up again and again.
    advance = lru_cache(maxsize=1 << 16)(search.advance)
    candidates: tuple[Candidate, ...] = ((0, 0),)
    history = []
    for index, event in enumerate(events):
        candidates, parents = advance(candidates, event)
        history.append(parents)
        if not index % 64:
            budget.check()
            budget.report(
                f"opt: event {index:,} of {len(events):,}, {len(candidates):,} candidates"
            )
    choices, index = [], 0
    for parents in reversed(history):
        index, accepted = parents[index]
        choices.append(accepted)
    return choices[::-1]


def _choices_among_equals(events: Sequence[Packet], B: int, C: int) -> list[bool]:
    """Packets of work 1 and one value need no search.

    Let each port send its newest packets first, from a buffer without limit. Each packet then stays
    for an interval, and no other service lets as many through in less room. The most intervals that
    overlap at most B deep are found by giving up, at each overflow, the one that ends last.
    """
    ends, stacks = [0] * len(events), defaultdict[int, list[int]](list)
    for index, (work, _, port) in enumerate(events):
        if work != TICK:
            stacks[port].append(index)
        for stack in stacks.values() if work == TICK else ():
            for _ in range(min(C, len(stack))):
                ends[stack.pop()] = index
    for stack in stacks.values():
        for depth, index in enumerate(reversed(stack)):
            ends[index] = len(events) + depth // C
    choices, held = [event.work != TICK for event in events], list[tuple[int, int]]()
    for index in [index for index, accepted in enumerate(choices) if accepted]:
        del held[: bisect(held, (index, 0))]
        insort(held, (ends[index], index))
        if len(held) > B:
            choices[held.pop()[1]] = False
    return choices


def _everything_fits(events: Sequence[Packet], schedules: Schedules) -> bool:
    schedule = 0
    for work, _, port in events:
        if work != TICK and schedules.full(schedule):
            return False
        schedule = schedules.accept(schedule, work, port) if work else schedules.tick(schedule)
    return True

"""Playing runs, and making random ones with the shapes that strain a buffer.

Uniform noise almost never fills a large buffer with chosen packets, or leaves OPT empty beside a
full policy. So a run is a few phases, and each phase keeps to one habit: how many packets come,
what work, value and port they have, and which of them OPT takes.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import cycle, repeat
from random import Random

from fifocheck.model.event import TICK, Event
from fifocheck.model.property import State
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget


class Runner:
    """Plays one run after another, and counts what was tried."""

    def __init__(self, question: Question, budget: Budget) -> None:
        self.question, self.budget, self.state = question, budget, question.start()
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


def random_run(question: Question, random: Random, now: Callable[[], State]) -> Iterator[Event]:
    """Events for one run. `now()` is the state after those taken so far."""
    setting = question.setting
    works, max_burst = setting.works, setting.inputs.max_burst
    choosing = random.choice((0.0, 0.05, 0.5, 0.5, 1.0, 1.0))
    opt_takes, fickle = _opt_habit(random, works), random.random() < 0.5
    for _ in range(_up_to(random, 32) + 2):
        work_of = _work_habit(random, works)
        value_of = _label_habit(random, setting.values)
        port_of = _label_habit(random, range(setting.ports))
        if fickle:
            opt_takes = _opt_habit(random, works)
        for arrives in _rhythm(random, now(), works[-1]):
            if not arrives or now().burst == max_burst:
                yield Event(TICK, choice=random.random() < choosing)
            if arrives:
                work = work_of(now())
                takes, choice = opt_takes(now(), work), random.random() < choosing
                yield Event(work, takes, choice, value_of(), port_of())
    yield Event(TICK)


def _up_to(random: Random, most: int) -> int:
    """A number from 1 to `most`, with each order of magnitude equally likely."""
    return random.randint(1, max(1, min(most, 2 ** random.randint(0, most.bit_length()))))


def _rhythm(random: Random, state: State, k: int) -> Iterator[bool]:
    """A burst, an idle stretch or a steady stream: True for an arrival, False for a tick."""
    B = max(state.policy.capacity, state.opt.capacity)
    room = state.policy.capacity - len(state.policy)
    kind = random.choice(("burst", "burst", "burst", "idle", "idle", "idle", "stream"))
    if kind == "burst":
        arrivals = random.choice((1, 1, room - 1, room, room + 1, B, _up_to(random, 2 * B)))
        slots, ticks = 1, 0
    elif kind == "idle":
        waits = (1, 1, max(state.policy, default=1), sum(state.opt), sum(state.policy))
        slots, arrivals, ticks = 1, 0, random.choice(waits)
        if random.random() < 0.8:
            ticks = _up_to(random, ticks)
    else:
        slots, arrivals = _up_to(random, 2 * (B + k)), _up_to(random, 3)
        ticks = random.choice((1, 1, 2))
    for _ in range(slots):
        yield from repeat(True, arrivals)
        yield from repeat(False, ticks)


def _work_habit(random: Random, works: Sequence[int]) -> Callable[[State], int]:
    def small() -> int:
        return works[_up_to(random, len(works)) - 1]

    def near_largest(state: State) -> int:
        index = bisect_left(works, max(state.policy, default=1)) + random.randint(-1, 1)
        return works[max(0, min(index, len(works) - 1))]

    def notable() -> int:
        return random.choice((works[0], works[0], works[-1], small(), random.choice(works)))

    usual, leader = notable(), iter([notable()])
    habits: tuple[Callable[[State], int], ...] = (
        lambda _: usual,
        lambda _: next(leader, usual),
        lambda _: random.choice(works),
        lambda _: random.choice((works[0], works[-1])),
        lambda _: small(),
        near_largest,
    )
    return random.choices(habits, weights=(3, 3, 1, 1, 1, 1))[0]


def _label_habit(random: Random, labels: Sequence[int]) -> Callable[[], int]:
    """For values or ports: always one of them, any, or each in turn."""
    if len(labels) == 1:
        return lambda: labels[0]
    usual, turns = random.choice(labels), cycle(labels)
    habits = lambda: usual, lambda: random.choice(labels), lambda: next(turns)
    return random.choices(habits, weights=(3, 1, 1))[0]


def _opt_habit(random: Random, works: Sequence[int]) -> Callable[[State, int], bool]:
    limit = works[_up_to(random, len(works)) - 1]
    habits: tuple[Callable[[State, int], bool], ...] = (
        lambda state, work: True,
        lambda state, work: False,
        lambda state, work: random.random() < 0.5,
        lambda state, work: work <= limit,
        lambda state, work: not state.opt,
        lambda state, work: state.policy.full,
        lambda state, work: state.policy.full and not state.opt,
    )
    return random.choices(habits, weights=(1, 1, 1, 1, 1, 2, 2))[0]

"""Policies and properties as a user might write them. None is a copy of a built-in.

Each property holds for the policy and at the sizes with which the benchmark runs it.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, pairwise

from fifocheck import Buffer, Policy, Property, Step, at_most


def swap_tail(buffer: Buffer, work: int) -> Buffer:
    if not buffer.full:
        return buffer.accept(work)
    return buffer.drop(-1).accept(work) if 2 * work <= buffer[-1] else buffer


def shed_heaviest_waiting(buffer: Buffer, work: int) -> Buffer:
    """The head is safe. Of the heaviest packets behind it, the youngest goes."""
    if not buffer.full:
        return buffer.accept(work)
    victim = max(range(1, len(buffer)), key=lambda at: (buffer[at], at))
    return buffer.drop(victim).accept(work) if work < buffer[victim] else buffer


def fail_late(buffer: Buffer, work: int) -> Buffer:
    """Wastes room, but only in a buffer of at least 30 places."""
    return buffer if buffer.full or len(buffer) == 29 else buffer.accept(work)


halving = Policy("halving", swap_tail)
shedding = Policy("shedding", shed_heaviest_waiting)
late = Policy("late", fail_late)


# Properties that read all of OPT's buffer.


def waiting_time(buffer: Buffer) -> int:
    return sum(accumulate(buffer))


def descents(buffer: Buffer) -> int:
    return sum(first > second for first, second in pairwise(buffer))


def median(buffer: Buffer) -> int:
    return sorted(buffer)[len(buffer) // 2] if buffer else 0


def deadlines_are_close(step: Step) -> bool:
    finishes = zip(accumulate(step.policy.after), accumulate(step.opt.after), strict=False)
    return all(ours - theirs <= 5 * place for place, (ours, theirs) in enumerate(finishes, 1))


def common_works_are_few(step: Step) -> bool:
    common = {work for work in step.opt.after if work in set(step.policy.after)}
    return len(common) <= min(len(step.policy.after), len(step.opt.after))


def no_work_piles_up(step: Step) -> bool:
    counts = Counter(step.opt.after)
    return all(counts[work] <= step.policy.after.capacity for work in step.policy.after)


delay = Property(
    "delay", lambda step: waiting_time(step.policy.after) <= waiting_time(step.opt.after) + 60
)
disorder = Property(
    "disorder", lambda step: descents(step.opt.after) - descents(step.policy.after) <= 3
)
medians = Property("medians", lambda step: median(step.policy.after) <= median(step.opt.after) + 6)
deadlines = Property("deadlines", deadlines_are_close)
common = Property("common", common_works_are_few)
piles = Property("piles", no_work_piles_up)


# Properties with memory.


def update_lead(step: Step) -> int:
    """How far OPT has pulled ahead, capped so that the states are finite."""
    return int(max(0, min(8, step.memory + step.opt.sent - step.policy.sent)))


lead = Property(
    "lead",
    lambda step: at_most(update_lead(step), step.memory + 1),
    memory=0,
    remember=update_lead,
)


@dataclass(frozen=True)
class Snapshot:
    largest: int = 0
    total: int = 0
    place: int = 0


def take_snapshot(step: Step) -> Snapshot:
    old, before = step.memory, step.policy.before
    if step.policy.sent:
        return Snapshot()
    if old.place:
        place = step.opt.follow(old.place)
        return Snapshot(old.largest, old.total, place) if place else Snapshot()
    if step.choice and before.full and step.opt.accepted:
        return Snapshot(max(before), sum(before), step.opt.landed)
    return Snapshot()


def is_due(step: Step) -> bool:
    place = step.memory.place
    return bool(step.tick and place and not step.policy.sent and not step.opt.follow(place))


reworded = Property(
    "reworded",
    lambda step: sum(step.policy.after) + step.memory.largest <= step.memory.total,
    when=is_due,
    memory=Snapshot(),
    remember=take_snapshot,
    statement="The work-reduction lemma, remembering W and M apart and in another order.",
)

relief = Property(
    "relief",
    lambda step: at_most(sum(step.policy.after), step.memory),
    when=lambda step: step.arrival and step.memory > 0,
    memory=0,
    remember=lambda step: (
        (step.memory or sum(step.policy.after)) if step.policy.after.full and step.arrival else 0
    ),
    statement="Once a burst has filled the buffer, the rest of it adds no work.",
)


def potential(own: Buffer, opt: Buffer) -> int:
    heavy = own.first_above(1)
    light_lead = opt.count(1) - (len(own) if heavy is None else heavy)
    return max(0, light_lead, 2 * (len(opt) - len(own))) - own.count(1)


def pays_its_way(step: Step) -> bool:
    ours, theirs = step.policy, step.opt
    rise = potential(ours.after, theirs.after) - potential(ours.before, theirs.before)
    return 2 * theirs.sent + rise <= 3 * ours.sent


three_halves = Property("three-halves", pays_its_way)

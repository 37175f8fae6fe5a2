"""The paper's Claim, its work-reduction lemma, and its definitions, as properties."""

from collections.abc import Sequence
from typing import NamedTuple

from fifocheck import Property, Step, at_most

from .adversaries import congests, enhanced_opt


class Watch(NamedTuple):
    """The place of the watched packet p in OPT's buffer, and W − M from just before p."""

    place: int = 0
    bound: int = 0


def watch_a_packet(step: Step) -> Watch:
    place, bound = step.memory
    if place:
        place = step.opt.follow(place)
        return Watch(place, bound) if place else Watch()
    if step.opt.accepted and step.policy.before.full and step.choice:
        return Watch(step.opt.landed, sum(step.policy.before) - max(step.policy.before))
    return Watch()


def opt_finishes_it(step: Step) -> bool:
    return step.tick and step.memory.place > 0 and not step.opt.follow(step.memory.place)


def where_the_bound_came_from(steps: Sequence[Step]) -> str:
    arrival = max(at for at, step in enumerate(steps) if not step.memory.place)
    slot, held = 1 + sum(step.tick for step in steps[:arrival]), steps[arrival].policy.before
    return (
        f"Just before the watched p arrived in slot {slot}, "
        f"the policy had W = {sum(held)} and M = {max(held, default=0)}."
    )


_SETTING = (
    "Let OPT accept a packet p while the policy's buffer is full, with total work W and largest "
    "residual M just before p."
)
_CONCLUSION = "total work is at most W − M after the tick in which OPT finishes p."

lemma2_literal = Property(
    "lemma2-literal",
    lambda step: at_most(sum(step.policy.after), step.memory.bound, "total work", "W − M"),
    when=opt_finishes_it,
    memory=Watch(),
    remember=watch_a_packet,
    watching=lambda watch: watch.place,
    explain=where_the_bound_came_from,
    statement=f"{_SETTING} The policy's {_CONCLUSION}",
    note="This is the work-reduction lemma as printed (Lemma 1 in the typeset paper). "
    "lemma2 reads it within one iteration, which is how the paper uses it.",
)

lemma2 = Property(
    "lemma2",
    lemma2_literal.claim,
    when=lambda step: opt_finishes_it(step) and not step.policy.sent,
    memory=Watch(),
    remember=lambda step: Watch() if step.policy.sent else watch_a_packet(step),
    watching=lemma2_literal.watching,
    explain=where_the_bound_came_from,
    statement=f"{_SETTING} If the policy sends nothing in the meantime, its {_CONCLUSION}",
    note="The work-reduction lemma (Lemma 1 in the typeset paper; its Lemma 2 bounds f(B, W)), "
    "read within one iteration. For the lemma as printed, see lemma2-literal.",
    aliases=("work-reduction",),
)

occupancy_plain = Property(
    "occupancy-plain",
    lambda step: at_most(
        len(step.opt.after), len(step.policy.after), "OPT's packets", "policy's packets"
    ),
    when=lambda step: not step.policy.after.marked,
    statement="After every event in an iteration, the policy holds at least as many packets as "
    "plain OPT. A policy that never marks is always in an iteration.",
)

occupancy = Property(
    "occupancy",
    occupancy_plain.claim,
    when=occupancy_plain.when,
    adversary=enhanced_opt,
    statement="After every event in an iteration, the policy holds at least as many packets as "
    "enhanced OPT.",
    aliases=("claim1",),
)


class Drain(NamedTuple):
    """How many packets were marked, and how many OPT has sent since."""

    marked: int = 0
    gain: int = 0


def drain_so_far(step: Step) -> Drain:
    return Drain(step.memory.marked or step.policy.marked, step.memory.gain + step.opt.sent)


def count_drain(step: Step) -> Drain:
    return drain_so_far(step) if step.policy.marked and not step.policy.drained else Drain()


drain_gain = Property(
    "drain-gain",
    lambda step: at_most(drain_so_far(step).gain, drain_so_far(step).marked, "OPT sent", "marked"),
    when=lambda step: step.tick and step.policy.marked,
    memory=Drain(),
    remember=count_drain,
    adversary=enhanced_opt,
    statement="During a drain, enhanced OPT sends at most as many packets as were marked, free "
    "ones aside.",
)


class Iteration(NamedTuple):
    """Whether this iteration has seen congestion, and how many packets OPT sent before that."""

    congested: bool = False
    gain: int = 0


def uncongested(step: Step) -> bool:
    return not (step.policy.marked or step.memory.congested or congests(step.policy, step.tick))


def count_iteration(step: Step) -> Iteration:
    if step.policy.marked:
        return Iteration()
    if uncongested(step):
        return Iteration(gain=step.memory.gain + step.opt.sent)
    return Iteration(congested=True)


uncongested_gain = Property(
    "uncongested-gain",
    lambda step: at_most(
        step.memory.gain + step.opt.sent, len(step.policy.after), "OPT sent", "policy's packets"
    ),
    when=uncongested,
    memory=Iteration(),
    remember=count_iteration,
    adversary=enhanced_opt,
    statement="Until an iteration's first congestion, enhanced OPT has sent in it at most as many "
    "packets as the policy holds.",
)


def filled_and_silent(step: Step) -> bool:
    filled = step.memory or (step.policy.before.full and not step.policy.before.marked)
    return filled and not step.policy.sent


stays_full = Property(
    "stays-full",
    lambda step: at_most(step.policy.after.capacity, len(step.policy.after), "B", "packets held"),
    when=filled_and_silent,
    memory=False,
    remember=filled_and_silent,
    statement="A buffer that is full in an iteration stays full until the policy next sends.",
)

greedy = Property(
    "greedy",
    lambda step: at_most(1, int(step.policy.accepted), "arrivals with room", "accepted"),
    when=lambda step: step.arrival and not step.policy.before.full,
    statement="The policy accepts every arrival for which it has room.",
)

work_conserving = Property(
    "work-conserving",
    lambda step: at_most(1, step.policy.served, "cycles due", "cycles spent"),
    when=lambda step: step.tick and step.policy.before,
    statement="The policy works in every tick in which it holds a packet.",
)

non_push_out = Property(
    "non-push-out",
    lambda step: at_most(step.policy.pushed_out, 0, "packets pushed out"),
    statement="The policy never drops a packet that it has accepted.",
)

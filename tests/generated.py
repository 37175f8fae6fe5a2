"""Policies and properties that Hypothesis assembles from parts, as a user might write them."""

from operator import attrgetter

from hypothesis import strategies as st

from fifocheck import Buffer, Move, Policy, Property, Step, at_most
from fifocheck.models import enhanced_opt, opt
from fifocheck.models.policies import serve_lazily

ADMISSIONS = {
    "all": lambda buffer, work: True,
    "small": lambda buffer, work: work <= 2,
    "large-if-empty": lambda buffer, work: work == 1 or not buffer,
    "by-load": lambda buffer, work: sum(buffer) + work <= 2 * buffer.capacity,
    "by-parity": lambda buffer, work: (work + len(buffer)) % 2 == 1,
    "by-memory": lambda buffer, work: work == 1 or buffer.memory != 1,
}
VICTIMS = {
    "none": lambda buffer: None,
    "head": lambda buffer: 0,
    "tail": lambda buffer: len(buffer) - 1,
    "first-largest": lambda buffer: buffer.index(max(buffer)),
    "last-largest": lambda buffer: max(range(len(buffer)), key=lambda at: (buffer[at], at)),
}
ORDERS = {
    "fifo": lambda buffer: list(range(len(buffer))),
    "head": lambda buffer: [0] if buffer else [],
    "lifo": lambda buffer: list(range(len(buffer)))[::-1],
    "shortest": lambda buffer: sorted(range(len(buffer)), key=lambda at: buffer[at]),
    "resting": lambda buffer: [] if buffer.memory == 1 else list(range(len(buffer))),
    "lazy": None,
}


def assemble_policy(admission, victim, margin, order, period):
    def arrive(buffer, work):
        if not ADMISSIONS[admission](buffer, work):
            return buffer
        if not buffer.full:
            return buffer.accept(work)
        index = VICTIMS[victim](buffer)
        if index is not None and work + margin <= buffer[index]:
            return buffer.drop(index).accept(work)
        return buffer

    def tick(buffer, cores):
        if order == "lazy":
            served = serve_lazily(buffer, cores)
        else:
            served = buffer.serve(*ORDERS[order](buffer)[:cores])
        return served.remember((buffer.memory + 1) % period)

    name = f"{admission}/{victim}/{margin}/{order}/{period}"
    return Policy(name, arrive, tick=tick, memory=0, lazy=order == "lazy")


def policies(orders=tuple(ORDERS)):
    return st.builds(
        assemble_policy,
        st.sampled_from(list(ADMISSIONS)),
        st.sampled_from(list(VICTIMS)),
        st.integers(-1, 2),
        st.sampled_from(orders),
        st.integers(1, 2),
    )


QUANTITIES = {
    "held": lambda step: len(step.policy.after),
    "work": lambda step: sum(step.policy.after),
    "largest": lambda step: max(step.policy.before, default=0),
    "dropped": lambda step: step.policy.pushed_out,
    "arrival": lambda step: step.work,
    "opt-held": lambda step: len(step.opt.after),
    "opt-work": lambda step: sum(step.opt.before),
    "opt-head": lambda step: step.opt.after[0] if step.opt.after else 0,
    "opt-left": lambda step: step.opt.sent + step.opt.freed,
    "memory": lambda step: step.memory,
    "capacity": lambda step: step.policy.after.capacity,
}


def _data_of(kind):
    """Its public attributes that are not methods, so that a new one is covered at once."""
    return [name for name in dir(kind) if name[0] != "_" and not callable(getattr(kind, name))]


def _number(value):
    """An integer that changes with any part of the value."""
    if value is None:
        return -1
    if isinstance(value, int):
        return int(value) if isinstance(value, bool) else value
    return sum(weight * (1 + _number(item)) for weight, item in enumerate(value, 1))


def _reading(path):
    read = attrgetter(path)
    return lambda step: _number(read(step))


_OF_A_MOVE = [
    *_data_of(Move),
    *(f"{when}.{name}" for when in ("before", "after") for name in _data_of(Buffer)),
]
_OF_A_STEP = [
    *(name for name in _data_of(Step) if name not in ("policy", "opt")),
    *(f"{side}.{path}" for side in ("policy", "opt") for path in _OF_A_MOVE),
]
ATTRIBUTES = {path: _reading(path) for path in _OF_A_STEP} | {
    "policy.follow": lambda step: step.policy.follow(step.memory + 1),
    "opt.follow": lambda step: step.opt.follow(len(step.policy.before)),
}
"""Everything that a property can read of a step, on both sides."""

PREMISES = {
    "always": lambda step: True,
    "tick": lambda step: step.tick,
    "full": lambda step: step.policy.before.full,
    "opt-takes": lambda step: step.opt.accepted and not step.policy.accepted,
    "remembers": lambda step: step.memory > 1,
}
MEMORIES = {
    "none": lambda step: 0,
    "lead": lambda step: max(-1, min(3, step.memory + step.opt.sent - step.policy.sent)),
    "follow": lambda step: step.opt.follow(step.memory) or step.choice * step.opt.landed,
    "sample": lambda step: step.work if step.choice else step.memory,
}


def assemble_property(left, right, slack, premise, memory, enhanced):
    return Property(
        f"{left}<={right}+{slack}/{premise}/{memory}",
        lambda step: at_most(QUANTITIES[left](step), QUANTITIES[right](step) + slack),
        when=PREMISES[premise],
        memory=0,
        remember=MEMORIES[memory],
        adversary=enhanced_opt if enhanced else opt,
    )


def properties(enhanced=False):
    return st.builds(
        assemble_property,
        st.sampled_from(list(QUANTITIES)),
        st.sampled_from(list(QUANTITIES)),
        st.integers(0, 4),
        st.sampled_from(list(PREMISES)),
        st.sampled_from(list(MEMORIES)),
        st.just(enhanced),
    )

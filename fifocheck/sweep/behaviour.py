"""Tells a changed built-in by what it does, so that a new release does not void resume files.

These digests are stored. Changing the run, or what is noted of it, needs a new format version.
"""

import hashlib
from collections.abc import Iterator
from functools import cache

from fifocheck.model.event import Event
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting

_EVENTS = 600
_SIZES = ((2, 1), (4, 1), (4, 2))
_NOTHING = Property("nothing", lambda step: True)


@cache
def behaviour_digest(policy: Policy, prop: Property | None = None, labelled: bool = False) -> str:
    """Of a policy, or of a property with that policy, on a few fixed runs."""
    noted: list[object] = []
    values, ports = ((1, 2, 3), 2) if labelled else ((1,), 1)
    for B, C in _SIZES:
        question = Question(prop or _NOTHING, policy, Setting(B, 5, C, values=values, ports=ports))
        state = question.start()
        for event in _events(len(values), ports):
            _, judgement, state = question.advance(state, event)
            if prop:
                sides = [getattr(judgement.claim, side, 0) for side in ("left", "right")]
                noted.append([int(judgement.premise), int(judgement.broken), *sides, *state.opt])
            elif labelled:
                noted.append([*map(tuple, state.policy.packets)])
            else:
                noted.append([state.policy.marked, *state.policy])
    return hashlib.sha256(repr(noted).encode()).hexdigest()


def _events(values: int, ports: int) -> Iterator[Event]:
    """Busy and quiet stretches in turn. Unlike `random`, a hash is the same in every Python."""
    for number in range(_EVENTS):
        tick, work, accept, choice, value, port, *_ = hashlib.sha256(str(number).encode()).digest()
        if tick < (80 if number % 40 < 20 else 220):
            yield Event(0)
        else:
            yield Event(1 + work % 5, accept < 100, choice < 128, 1 + value % values, port % ports)

"""The numbers of which a potential is made, and the steps between them at one B."""

import random
from collections.abc import Callable, Hashable, Iterator
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fifocheck.model.adversary import PLAIN
from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import admits
from fifocheck.model.policy import Policy
from fifocheck.model.question import PolicyState, advance_policy
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget

S = TypeVar("S", bound=Hashable)
Numbers = NDArray[np.float32]
"""Small whole numbers, which these hold exactly and multiply fast."""

_POLICY_STATES, _OPT_STATES = 700, 150


def light(buffer: Buffer, m: int) -> int:
    """The number of packets with residual work at most m."""
    return sum(buffer.count(work) for work in range(1, m + 1))


def lead(buffer: Buffer, m: int) -> int:
    """The number of packets ahead of the first with residual work above m."""
    first = buffer.first_above(m)
    return len(buffer) if first is None else first


def own_names(k: int) -> list[str]:
    """The measures of the policy's buffer, as Python."""
    lights, leads = ([f"{name}(own, {m})" for m in range(1, k)] for name in ("light", "lead"))
    return [*lights, "len(own)", *leads, "own.marked"]


def opt_names(k: int) -> list[str]:
    """The measures that read OPT. The last kind is capped by what the policy can still take in."""
    lights = [f"light(opt, {m})" for m in range(1, k)]
    capped = [f"min(light(opt, {m}), B - light(own, {m}))" for m in range(1, k)]
    return [*lights, "len(opt)", *capped]


class Edges(NamedTuple):
    source: NDArray[np.intp]
    target: NDArray[np.intp]
    gain: NDArray[np.intp]


class Steps(NamedTuple):
    """Any state of the policy goes with any of OPT, so a fit needs few invariants to be proved."""

    B: int
    own: Numbers
    """For each state of the policy, the values of `own_names`."""
    opt: Numbers
    """For each state of the policy and each of OPT, the values of `opt_names`."""
    events: list[tuple[Edges, Edges]]
    """For each event, the moves of the policy and those of OPT."""

    def weighed(self, coefficients: Numbers) -> Numbers:
        """A weighted sum of `opt`, for each pair of states."""
        return (self.opt.reshape(-1, len(coefficients)) @ coefficients).reshape(self.opt.shape[:2])


def sample_steps(policy: Policy, setting: Setting, budget: Budget) -> Steps:
    """All steps at this size or, if they are many, a sample that is the same on each run."""
    k, B = setting.k or 0, setting.B
    events = [Event(TICK), *map(Event.of, setting.packets)]

    def policy_moves(state: PolicyState) -> Iterator[tuple[int, PolicyState, int]]:
        budget.check()
        for index, event in enumerate(events):
            if event.tick or admits(setting.inputs, state.buffer, state.burst, event.packet):
                move, _, after = advance_policy(policy, PLAIN, setting, state, event)
                yield index, after, move.gain

    def opt_moves(held: tuple[int, ...]) -> Iterator[tuple[int, tuple[int, ...], int]]:
        """No measure sees the order of OPT's packets, so any of them may be at its head."""
        for served in set(combinations(held, min(setting.C, len(held)))):
            left = list(held)
            for work in served:
                left[left.index(work)] -= 1
            yield 0, tuple(filter(None, left)), served.count(1)
        for index, event in enumerate(events[1:], 1):
            yield index, held, 0
            if len(held) < B:
                yield index, tuple(sorted((*held, event.work))), 0

    def of_policy(state: PolicyState) -> tuple[int, ...]:
        own = state.buffer
        return *of_opt(tuple(own)), *(lead(own, m) for m in range(1, k)), own.marked

    def of_opt(held: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sum(work <= m for work in held) for m in range(1, k + 1))

    start = PolicyState(policy.start(B), None, 0)
    own, ours = _walk(start, policy_moves, of_policy, _POLICY_STATES)
    empty: tuple[int, ...] = ()
    lights, theirs = _walk(empty, opt_moves, of_opt, _OPT_STATES)
    capped = np.minimum(lights[None, :, :-1], B - own[:, None, : k - 1])
    opt = np.concatenate([np.broadcast_to(lights, (len(own), *lights.shape)), capped], axis=2)
    return Steps(B, own, opt, [(ours[event], theirs[event]) for event in ours])


def _walk(
    start: S,
    moves: Callable[[S], Iterator[tuple[int, S, int]]],
    measure: Callable[[S], tuple[int, ...]],
    most: int,
) -> tuple[Numbers, dict[int, Edges]]:
    """Follow up to `most` states of one side. States with equal measures become one."""
    rows = {measure(start): 0}
    row_of, waiting, draw = {start: 0}, [start], random.Random(0)
    edges: dict[int, set[tuple[int, int, int]]] = {}
    while waiting and (most := most - 1) >= 0:
        # Mostly a recent state, since full buffers lie deep.
        reach = len(waiting) if draw.random() < 0.1 else min(4, len(waiting))
        state = waiting.pop(-1 - draw.randrange(reach))
        for event, after, gain in moves(state):
            if after not in row_of:
                row_of[after] = rows.setdefault(measure(after), len(rows))
                waiting.append(after)
            edges.setdefault(event, set()).add((row_of[state], row_of[after], gain))
    listed = {event: Edges(*np.array(sorted(own)).T) for event, own in edges.items()}
    return np.array(list(rows), np.float32), listed

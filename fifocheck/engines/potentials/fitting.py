"""A potential that keeps the sampled steps: the largest of a few linear forms, as in max-plus value
iteration. It is a guess until it is proved.

A form has small whole coefficients and, in place of a constant, a multiple of B. Every such form
starts just below 0, and its multiple of B is lowered while some step needs that. What remains is
the greatest potential of this shape, if there is any. Then most of its forms are left out.
"""

import random
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from math import comb
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fifocheck.model.adversary import PLAIN
from fifocheck.model.buffer import Buffer
from fifocheck.model.contest import Contest
from fifocheck.model.event import TICK, Event
from fifocheck.model.inputs import admits
from fifocheck.model.question import PolicyState, advance_policy
from fifocheck.support.budget import Budget

S = TypeVar("S", bound=Hashable)
Numbers = NDArray[np.float32]
"""Small whole numbers, which these hold exactly and multiply fast."""

_POLICY_STATES, _OPT_STATES = 700, 150
_MOST_WORK = 4e8
"""Forms times states of the policy, which is what one round costs."""
_MOST_ROUNDS, _MOST_FORMS, _SCORED_STATES = 30, 24, 60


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


def sample_steps(contest: Contest, budget: Budget) -> Steps:
    """All steps at this size or, if they are many, a sample that is the same on each run."""
    policy, setting, k, B = contest.policy, contest.setting, contest.k, contest.B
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


class Forms(NamedTuple):
    """Forms with the same coefficients on OPT. A drain has forms of its own."""

    draining: bool
    opt: Numbers
    own: Numbers
    """A row of coefficients for each form."""
    times_B: Numbers

    def only(self, row: int) -> "Forms":
        return self._replace(own=self.own[[row]], times_B=self.times_B[[row]])

    def applies(self, steps: Steps) -> np.ndarray:
        return np.flatnonzero((steps.own[:, -1] > 0) == self.draining)


class Fitter:
    """Each event must keep: `unit` × OPT's gain + the rise ≤ `reward` × the policy's gain."""

    def __init__(self, samples: Sequence[Steps], reward: int, unit: int, budget: Budget) -> None:
        self._samples, self._reward, self._unit, self._budget = samples, reward, unit, budget

    def fit(self, on_own: int, on_opt: int) -> list[Forms]:
        """Forms over the first so many measures of each kind, and the marks. Empty if none fit."""
        forms = self._every_form(on_own, on_opt)
        # Small B are cheap, and mostly enough to show that nothing fits.
        for count, steps in enumerate(self._samples, 1):
            forms = self._below(forms, steps, np.zeros(steps.opt.shape[:2], np.float32))
            forms = self._lowered(forms, self._samples[:count])
        few = forms and self._cover(forms)
        for index in reversed(range(len(few))):
            few = self._lowered(few[:index] + few[index + 1 :], self._samples) or few
        return few

    def _every_form(self, on_own: int, on_opt: int) -> list[Forms]:
        """A packet is worth at most 1 to OPT, and at most the ratio to the policy."""
        reward, size = self._reward, self._samples[0].opt.shape[2]
        lazy = any(steps.own[:, -1].any() for steps in self._samples)
        marks = {False: [0], True: range(-reward, 1)} if lazy else {False: [0]}
        count = comb(on_own + reward, on_own) * comb(on_opt + self._unit, on_opt)
        states = sum(len(steps.own) for steps in self._samples)
        if count * sum(map(len, marks.values())) * states > _MOST_WORK:
            return []
        forms: list[Forms] = []
        for draining, choices in marks.items():
            rows = [[*-row, mark] for row in _shares(reward, on_own, size) for mark in choices]
            own, high = np.array(rows, np.float32), np.full(len(rows), reward, np.float32)
            forms += (Forms(draining, o, own, high) for o in _shares(self._unit, on_opt, size))
        return forms

    def _lowered(self, first: list[Forms], samples: Sequence[Steps]) -> list[Forms]:
        forms = first
        for _ in range(_MOST_ROUNDS):
            before = forms
            for steps in samples:
                limit = (potential := self._potential(forms, steps)).copy()
                if not np.isfinite(potential).all():
                    return []
                for source, target, rise in self._rises(steps):
                    np.minimum.at(limit, target, potential[source] + rise)
                forms = self._below(forms, steps, limit)
                # Adding B to every form changes no rise, so the greatest solution keeps one form.
                if all((f.times_B < g.times_B).all() for f, g in zip(forms, first, strict=True)):
                    return []
            if all((f.times_B == g.times_B).all() for f, g in zip(forms, before, strict=True)):
                return forms
        return []

    def _rises(self, steps: Steps) -> Iterator[tuple[Any, Any, Numbers]]:
        """For each event, the states before and after, and how far the potential may rise."""
        for ours, theirs in steps.events:
            self._budget.check()
            rise = self._reward * ours.gain[:, None] - self._unit * theirs.gain
            ends = np.ix_(ours.source, theirs.source), np.ix_(ours.target, theirs.target)
            yield *ends, rise.astype(np.float32)

    def _potential(self, forms: list[Forms], steps: Steps) -> Numbers:
        potential = np.full(steps.opt.shape[:2], -np.inf, np.float32)
        for group in forms:
            self._budget.check()
            rows = group.applies(steps)
            own = (steps.own[rows] @ group.own.T + group.times_B * steps.B).max(axis=1)
            values = own[:, None] + steps.weighed(group.opt)[rows]
            potential[rows] = np.maximum(potential[rows], values)
        return potential

    def _below(self, forms: list[Forms], steps: Steps, limit: Numbers) -> list[Forms]:
        lowered = []
        for group in forms:
            self._budget.check()
            rows = group.applies(steps)
            room = (limit - steps.weighed(group.opt))[rows].min(axis=1)
            if len(rows):
                most = (room[:, None] - steps.own[rows] @ group.own.T).min(axis=0) // steps.B
                group = group._replace(times_B=np.minimum(group.times_B, most))
            lowered.append(group)
        return lowered

    def _cover(self, forms: list[Forms]) -> list[Forms]:
        """Greedily add the form that mends the most states, and of those the simplest."""
        chosen: list[Forms] = []
        while len(chosen) <= _MOST_FORMS:
            scores = [
                -(abs(group.own).sum(axis=1) + group.opt.sum()) / (4 * (self._reward + self._unit))
                for group in forms
            ]
            mending = False
            for steps in self._samples:
                need, own, opt = self._shortfalls(chosen, steps)
                mending = mending or len(need) > 0
                for group, score in zip(forms, scores, strict=True):
                    values = steps.own[own] @ group.own.T + group.times_B * steps.B
                    enough = values >= (need - steps.opt[own, opt] @ group.opt)[:, None]
                    score += enough[np.isin(own, group.applies(steps))].sum(axis=0)
            if not mending:
                return chosen
            best = int(np.argmax([score.max() for score in scores]))
            chosen.append(forms[best].only(int(scores[best].argmax())))
        return []

    def _shortfalls(self, forms: list[Forms], steps: Steps) -> tuple[np.ndarray, ...]:
        """Some states in which the potential is too low, after the values that they need."""
        potential = self._potential(forms, steps)
        need = np.full_like(potential, np.finfo(np.float32).min)
        for source, target, rise in self._rises(steps):
            np.maximum.at(need, source, potential[target] - rise)
        own, opt = np.nonzero(need > potential)
        some = np.random.default_rng(0).permutation(len(own))[:_SCORED_STATES]
        return need[own[some], opt[some]], own[some], opt[some]


def _shares(total: int, among: int, size: int) -> Iterator[Numbers]:
    """Each way to give up to `total` to the first `among` of `size` coefficients."""
    for picks in combinations_with_replacement(range(among + 1), total):
        yield np.bincount([p for p in picks if p < among], minlength=size).astype(np.float32)

"""A potential that keeps the sampled steps: the largest of a few linear forms, as in max-plus value
iteration. It is a guess until it is proved.

A form has small whole coefficients and, in place of a constant, a multiple of B. Every such form
starts just below 0, and its multiple of B is lowered while some step needs that. What remains is
the greatest potential of this shape, if there is any. Then most of its forms are left out.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import comb
from typing import Any, NamedTuple

import numpy as np

from fifocheck.support.budget import Budget

from .measures import Numbers, Steps

_MOST_WORK = 4e8
"""Forms times states of the policy, which is what one round costs."""
_MOST_ROUNDS, _MOST_FORMS, _SCORED_STATES = 30, 24, 60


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

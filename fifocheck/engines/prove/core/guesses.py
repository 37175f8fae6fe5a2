"""Guesses at invariants, from templates. Nothing here is trusted: induction proves what it keeps.

A template is "if guard, then sum ≤ bound". The sum adds and subtracts a few measures, and the guard
is up to two predicates, each true or false. There are millions, so the solver never sees them all.
A table has the largest value of each sum in the known states that meet each guard. Induction asks
for the simplest guess that agrees with the table, and rules out a counterexample to induction.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .formulas import Invariant, Valuation, all_of, either, negation
from .inequalities import Inequality, Sum, compared_in, negated
from .measures import is_flag
from .system import System

Floats = NDArray[np.float64]

_MOST_SUMS, _MOST_PREDICATES = 40_000, 12
_LARGEST = 2**52
"""Up to here a float holds an integer exactly."""
_STATES_AT_ONCE = 64


class _Predicate(NamedTuple):
    inequality: Inequality
    if_true: str
    if_false: str

    def words(self, truth: bool) -> str:
        return self.if_true if truth else self.if_false


class _Guess(NamedTuple):
    """By its place in the table. With a `column` of -1, it says that the guard is never met."""

    cost: float
    row: int
    column: int = -1
    bound: float = 0


class Guesses:
    """A guess has at most `size` measures in its sum, and `conditions` predicates in its guard.

    `states` are the measures of real states.
    """

    def __init__(
        self, system: System, size: int, conditions: int, states: Iterable[Sequence[int]]
    ) -> None:
        self._measures, self._budget = system.measures, system.budget
        names, remembered = list(system.measures), system.measuring.remembered
        compared = compared_in(system.step, system.measures)

        self._predicates = _predicates(names, remembered, compared)
        self._predicate_factors = _matrix(names, [p.inequality.total for p in self._predicates])
        literals = list(product(range(len(self._predicates)), (True, False)))
        pairs = [pair for pair in combinations(literals, 2) if pair[0][0] != pair[1][0]]
        self._guards = [(), *((one,) for one in literals), *(pairs if conditions > 1 else ())]

        from_code = [own for total, _ in compared for own in (total, negated(total))]
        self._sums = list(dict.fromkeys([*_sums(names, remembered, size), *from_code]))
        self._factors = _matrix(names, self._sums)
        self._sizes = np.count_nonzero(self._factors, axis=0)
        # Any bound on another long sum would fit the samples by chance, so it gets -1, 0 or 1.
        self._takes_any_bound = (self._sizes <= 2) | np.array([s in from_code for s in self._sums])
        numbers = {0, *(sign * n for n in system.numbers if 1 < n < _LARGEST for sign in (1, -1))}
        bounds = {number + shift for number in numbers for shift in (-1, 0, 1)}
        self._likely_bounds = np.array(sorted({*bounds, np.inf}), dtype=float)

        self._largest = np.full((len(self._guards), len(self._sums)), -np.inf)
        self._states_seen = np.zeros(len(self._guards), dtype=int)
        self.allow(states)

    def allow(self, states: Iterable[Sequence[int]]) -> None:
        """Weaken the guesses until they are true of these states."""
        groups: dict[tuple[bool, ...], list[Floats]] = {}
        for state in map(_floats, states):
            groups.setdefault(self._truths(state), []).append(state)
        for truths, group in groups.items():
            largest = np.full(len(self._sums), -np.inf)
            for start in range(0, len(group), _STATES_AT_ONCE):
                self._budget.check()
                totals = np.array(group[start : start + _STATES_AT_ONCE]) @ self._factors
                np.maximum(largest, totals.max(0), out=largest)
            for row in self._guards_met(truths):
                np.maximum(self._largest[row], largest, out=self._largest[row])
                self._states_seen[row] += len(group)

    def against(self, state: Valuation, others: Sequence[Valuation]) -> Invariant | None:
        """A guess that is false of a state: simple, and false of many of `others` too."""
        measured = [_floats([*map(own, self._measures.values())]) for own in (state, *others)]
        met = [self._guards_met(self._truths(own)) for own in measured]
        totals = np.array(measured) @ self._factors
        best = min(
            self._cheapest(row, totals[[at for at, rows in enumerate(met) if row in rows]])
            for row in met[0]
        )
        if best.cost == np.inf:
            return None
        guess = self._invariant(best)
        return None if state(guess.formula) else guess

    def _cheapest(self, row: int, totals: Floats) -> _Guess:
        """Under one guard. `totals` has the sums in the states that meet it, and the first must go.

        A guess costs more the longer it is, and that is divided among the states that it rules out.
        """
        conditions, seen = len(self._guards[row]), self._states_seen[row]
        if not seen:
            return _Guess((1 + conditions) / len(totals), row)
        columns = np.flatnonzero(totals[0] > self._largest[row])
        if not len(columns):
            return _Guess(np.inf, row)
        largest = self._largest[row, columns]
        likely = self._likely_bounds[np.searchsorted(self._likely_bounds, largest)]
        small = np.where(largest > 1, np.inf, np.maximum(largest, -1))
        bounds = np.where(self._takes_any_bound[columns], likely, small)
        ruled_out = totals[:, columns] > bounds
        costs = self._sizes[columns] + 0.9 * conditions + 0.3 * np.minimum(abs(bounds), 4)
        costs = (costs + 1 / (4 + seen)) / np.maximum(1, ruled_out.sum(0))
        costs[~ruled_out[0]] = np.inf
        pick = costs.argmin()
        return _Guess(costs[pick], row, int(columns[pick]), bounds[pick])

    def _truths(self, state: Floats) -> tuple[bool, ...]:
        bounds = [predicate.inequality.bound for predicate in self._predicates]
        return tuple((state @ self._predicate_factors <= bounds).tolist())

    def _guards_met(self, truths: tuple[bool, ...]) -> list[int]:
        rows = enumerate(self._guards)
        return [row for row, guard in rows if all(truths[at] == truth for at, truth in guard)]

    def _invariant(self, guess: _Guess) -> Invariant:
        literals = [(self._predicates[at], truth) for at, truth in self._guards[guess.row]]
        tests = [(own.inequality.formula(self._measures), truth) for own, truth in literals]
        guard = all_of(test if truth else negation(test) for test, truth in tests)
        when = " and ".join(own.words(truth) for own, truth in literals)
        if guess.column < 0:
            predicate, truth = literals[0]
            text = f"never {when}" if literals[1:] else predicate.words(not truth)
            return Invariant(negation(guard), text)
        claim = Inequality(self._sums[guess.column], int(guess.bound))
        if literals:
            return Invariant(
                either(guard, claim.formula(self._measures)), f"if {when}, then {claim}"
            )
        return Invariant(claim.formula(self._measures), str(claim))


def _floats(values: Sequence[int]) -> Floats:
    return np.array([max(-_LARGEST, min(value, _LARGEST)) for value in values], dtype=float)


def _matrix(names: list[str], sums: Sequence[Sum]) -> Floats:
    """The measures of a state, times this, are the sums."""
    matrix, rows = np.zeros((len(names), len(sums))), {name: at for at, name in enumerate(names)}
    for column, total in enumerate(sums):
        for name, factor in total:
            matrix[rows[name], column] = factor
    return matrix


def _sums(names: list[str], remembered: Sequence[str], size: int) -> list[Sum]:
    """Every sum with factors of 1 and −1, the short ones first."""
    numbers = [name for name in names if not is_flag(name)]
    # Long sums are too many, so they take only the measures that most often matter.
    main = [n for n in numbers if n in remembered or not n.startswith(("min", "ones", "burst"))]
    sums: list[Sum] = []
    for count in range(1, size + 1):
        for chosen in combinations(numbers if count <= 2 else main, count):
            if count <= 3 or sum(name in remembered for name in chosen) >= 2:
                # A counter may rise as something else falls. Other sums need both signs.
                alike = count == 1 or (count == 2 and chosen[0] in remembered)
                signs = [s for s in product((1, -1), repeat=count) if alike or len(set(s)) > 1]
                sums += (tuple(zip(chosen, own, strict=True)) for own in signs)
        if len(sums) > _MOST_SUMS:
            break
    return sums[:_MOST_SUMS]


def _predicates(
    names: list[str], remembered: Sequence[str], compared: list[Inequality]
) -> list[_Predicate]:
    """Fullness, marks, flags, memories at 0, and the code's own comparisons of a memory."""
    words = {Inequality((("len(policy)", 1), ("B", -1)), -1): ("not policy.full", "policy.full")}
    for name in (name for name in names if name in (*remembered, "policy.marked")):
        flag, number = (_denied(name[1:-1]), name[1:-1]), (f"{name} ≤ 0", f"{name} > 0")
        words[Inequality(((name, 1),), 0)] = flag if is_flag(name) else number
    for own in compared:
        if any(name in remembered for name, _ in own.total):
            words.setdefault(own, (str(own), str(own.opposite())))
    return [_Predicate(own, *texts) for own, texts in words.items()][:_MOST_PREDICATES]


def _denied(flag: str) -> str:
    if flag.endswith(" is None"):
        return flag.removesuffix("None") + "not None"
    return flag.replace(" == ", " != ", 1) if " == " in flag else f"not {flag}"

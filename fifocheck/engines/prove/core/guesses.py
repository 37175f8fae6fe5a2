"""Guesses at invariants, from templates. Nothing here is trusted: induction proves what it keeps.

A template is "if guard, then sum ≤ bound". The sum adds and subtracts a few measures, and the guard
is up to two predicates, each true or false. There are millions, so the solver never sees them all.
A table has the largest value of each sum in the known states that meet each guard. Induction asks
for the simplest guess that agrees with the table, and rules out a counterexample to induction.
"""

from collections.abc import Sequence
from functools import partial, reduce
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fifocheck.backend.symbolic.terms import Term, constant, term, walk

from .formulas import Invariant, Valuation, all_of, either, negation, ordered
from .measures import is_flag
from .system import System

Floats = NDArray[np.float64]
States = Sequence[Sequence[int]]
"""The measures of each state."""
Sum = tuple[tuple[str, int], ...]
"""The names of measures, each with its factor."""

_MOST_SUMS, _MOST_PREDICATES = 40_000, 12
_LARGEST = 2**52
"""Up to here a float holds an integer exactly."""
_STATES_AT_ONCE = 64
_THRESHOLDS = {"lt": [-1], "le": [0], "eq": [0, -1], "ne": [0, -1]}
_ONE = ""
"""The name under which a sum's constant is kept while it is read off a term."""


def negated(total: Sum) -> Sum:
    return tuple((name, -factor) for name, factor in total)


class Inequality(NamedTuple):
    """The sum is at most the bound."""

    total: Sum
    bound: int

    def opposite(self) -> "Inequality":
        return Inequality(negated(self.total), -self.bound - 1)

    def _sides(self) -> list[Sum]:
        """What stands on the left and on the right, when every factor is positive."""
        return [tuple(p for p in own if p[1] > 0) for own in (self.total, negated(self.total))]

    def formula(self, measures: dict[str, Term]) -> Term:
        def added(side: Sum, start: int) -> Term:
            nodes = (
                measures[name] if factor == 1 else term("mul", constant(factor), measures[name])
                for name, factor in side
            )
            return reduce(partial(term, "add"), nodes, constant(start))

        left, right = self._sides()
        return ordered(added(left, 0), added(right, self.bound))

    def __str__(self) -> str:
        left, right = (
            " + ".join(name if factor == 1 else f"{factor} * {name}" for name, factor in side)
            for side in self._sides()
        )
        if not left:
            return f"{right} ≥ {-self.bound}"
        if not right:
            return f"{left} ≤ {self.bound}"
        if self.bound > 0:
            return f"{left} ≤ {right} + {self.bound}"
        if self.bound < -1:
            return f"{left} + {-self.bound} ≤ {right}"
        return f"{left} {'<' if self.bound else '≤'} {right}"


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
    """A guess has at most `size` measures in its sum, and `conditions` predicates in its guard."""

    def __init__(self, system: System, size: int, conditions: int, states: States) -> None:
        self._measures, self._budget = system.measures, system.budget
        names, remembered = list(system.measures), system.measuring.remembered
        compared = _compared_in(system.step, system.measures)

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

    def allow(self, states: States) -> None:
        """Weaken the guesses until they are true of these states."""
        measured = _floats(states)
        each = self._truths(measured)
        for truths in np.unique(each, axis=0):
            group, largest = measured[(each == truths).all(1)], np.full(len(self._sums), -np.inf)
            for start in range(0, len(group), _STATES_AT_ONCE):
                self._budget.check()
                totals = group[start : start + _STATES_AT_ONCE] @ self._factors
                np.maximum(largest, totals.max(0), out=largest)
            for row in self._guards_met(truths):
                np.maximum(self._largest[row], largest, out=self._largest[row])
                self._states_seen[row] += len(group)

    def against(self, state: Valuation, others: Sequence[Valuation]) -> Invariant | None:
        """A guess that is false of a state: simple, and false of many of `others` too."""
        measured = _floats([[*map(own, self._measures.values())] for own in (state, *others)])
        met, totals = [*map(self._guards_met, self._truths(measured))], measured @ self._factors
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

    def _truths(self, states: Floats) -> NDArray[np.bool_]:
        """For each state, those of the predicates."""
        bounds = [predicate.inequality.bound for predicate in self._predicates]
        return np.asarray(states @ self._predicate_factors <= bounds, dtype=bool)

    def _guards_met(self, truths: NDArray[np.bool_]) -> list[int]:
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
        formula = claim.formula(self._measures)
        if literals:
            return Invariant(either(guard, formula), f"if {when}, then {claim}")
        return Invariant(formula, str(claim))


def _floats(states: States) -> Floats:
    return np.array(states, dtype=object).clip(-_LARGEST, _LARGEST).astype(float)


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


def _compared_in(step: Term, measures: dict[str, Term]) -> list[Inequality]:
    """The inequalities between measures alone on which the step branches."""
    linear = {node: {name: 1} for name, node in measures.items()}
    tests = [node.args[0] for node in walk([step], set()) if node.op == "if"]
    found: list[Inequality] = []
    for node in walk(tests, set(linear)):
        if node.op == "const":
            linear[node] = {_ONE: node.args[0]}
        elif len(node.operands) == 2 and all(operand in linear for operand in node.args):
            left, right = (linear[operand] for operand in node.args)
            sign = 1 if node.op == "add" else -1
            total = {name: left.get(name, 0) + sign * right.get(name, 0) for name in left | right}
            if node.op in ("add", "sub"):
                linear[node] = total
            elif node.op == "mul" and [_ONE] in (list(left), list(right)):
                number, other = (left, right) if list(left) == [_ONE] else (right, left)
                linear[node] = {name: number[_ONE] * own for name, own in other.items()}
            elif node.op in _THRESHOLDS:
                in_order = tuple((name, total[name]) for name in measures if total.get(name))
                # Where the comparison changes its answer, with a positive first factor.
                for shift in _THRESHOLDS[node.op] if in_order else ():
                    limit = Inequality(in_order, shift - total.get(_ONE, 0))
                    found.append(limit if in_order[0][1] > 0 else limit.opposite())
    return list(dict.fromkeys(found))

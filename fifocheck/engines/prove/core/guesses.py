"""Guesses at invariants. Nothing here is trusted: induction keeps only what it proves.

A guess says that, in some situation, a few measures added and subtracted stay within a bound.
There are millions, so the solver never sees them all. Each bound is the tightest that the known
states allow, and induction asks for the simplest guess that rules out a state which troubles it.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fifocheck.backend.symbolic.terms import Term, constant, term, walk

from .formulas import Invariant, Valuation, all_of, either, negation, ordered
from .measures import is_flag
from .system import System

Floats = NDArray[np.float64]
Sum = tuple[tuple[str, int], ...]
"""Measures, each with its factor."""

_USUAL_BOUNDS = (-1, 0, 1)
_MOST_SUMS, _MOST_TESTS, _LARGEST = 40_000, 12, 2**52


class _Test(NamedTuple):
    """Whether a sum is at most a bound."""

    total: Sum
    bound: int
    if_true: str
    if_false: str


class Guesses:
    """A guess has at most `size` measures in its sum, and one or two `conditions`.

    `states` are the measures of real states.
    """

    def __init__(
        self, system: System, size: int, conditions: int, states: Iterable[Sequence[int]]
    ) -> None:
        measures, remembered = system.measures, system.measuring.remembered
        self._measures, self._names, self._budget = measures, list(measures), system.budget
        compared = _comparisons(system.step, measures)
        self._tests = _tests(self._names, remembered, compared)
        literals = [(at, truth) for at in range(len(self._tests)) for truth in (True, False)]
        pairs = [pair for pair in combinations(literals, 2) if pair[0][0] != pair[1][0]]
        self._situations = [(), *((one,) for one in literals), *(pairs if conditions > 1 else ())]
        own = [flipped for total, _ in compared for flipped in (total, _negated(total))]
        self._sums = list(dict.fromkeys([*_sums(self._names, remembered, size), *own]))
        self._factors = self._matrix(self._sums)
        self._tested = self._matrix([test.total for test in self._tests])
        self._sizes = np.count_nonzero(self._factors, axis=0)
        numbers = {n for n in system.numbers if 1 < n < _LARGEST}
        bounds = {sign * n + shift for n in numbers for sign in (1, -1) for shift in _USUAL_BOUNDS}
        self._ladder = np.array(sorted({*bounds, *_USUAL_BOUNDS, np.inf}), dtype=float)
        # Any bound on a long sum would fit the samples by chance.
        self._any_bound = (self._sizes <= 2) | np.array([total in own for total in self._sums])
        self._most = np.full((len(self._situations), len(self._sums)), -np.inf)
        self._seen = np.zeros(len(self._situations), dtype=int)
        self.allow(states)

    def allow(self, states: Iterable[Sequence[int]]) -> None:
        """Weaken the guesses until they are true of these states."""
        groups: dict[tuple[bool, ...], list[Floats]] = {}
        for row in map(_row, states):
            groups.setdefault(self._outcomes(row), []).append(row)
        for outcomes, rows in groups.items():
            most = np.full(len(self._sums), -np.inf)
            for start in range(0, len(rows), 64):
                self._budget.check()
                np.maximum(
                    most, (np.array(rows[start : start + 64]) @ self._factors).max(0), out=most
                )
            for at in self._applying(outcomes):
                np.maximum(self._most[at], most, out=self._most[at])
                self._seen[at] += len(rows)

    def against(self, value: Valuation, others: Sequence[Valuation]) -> Invariant | None:
        """A guess that is false of a state: the simplest, for each of `others` it is false of."""
        rows = np.array([_row([*map(own, self._measures.values())]) for own in (value, *others)])
        applying = [self._applying(self._outcomes(row)) for row in rows]
        totals, best = rows @ self._factors, (np.inf, 0, 0, 0.0)
        for at in applying[0]:
            conditions = len(self._situations[at])
            within = [number for number, own in enumerate(applying) if at in own]
            if not self._seen[at]:
                best = min(best, ((1.0 + conditions) / len(within), at, -1, 0.0))
                continue
            over = np.flatnonzero(totals[0] > self._most[at])
            most = self._most[at, over]
            bounds = self._ladder[np.searchsorted(self._ladder, most)]
            bounds = np.where(
                self._any_bound[over], bounds, np.where(most > 1, np.inf, np.maximum(most, -1))
            )
            costs = self._sizes[over] + 0.9 * conditions + 0.3 * np.minimum(abs(bounds), 4)
            costs += 1 / (4 + self._seen[at])
            costs /= np.maximum(1, (totals[within][:, over] > bounds).sum(0))
            costs[totals[0, over] <= bounds] = np.inf
            if len(over):
                pick = int(costs.argmin())
                best = min(best, (costs[pick], at, int(over[pick]), bounds[pick]))
        if best[0] == np.inf:
            return None
        guess = self._invariant(*best[1:])
        return None if value(guess.formula) else guess

    def _matrix(self, sums: Sequence[Sum]) -> Floats:
        matrix, rows = (
            np.zeros((len(self._names), len(sums))),
            {n: at for at, n in enumerate(self._names)},
        )
        for column, total in enumerate(sums):
            for name, factor in total:
                matrix[rows[name], column] = factor
        return matrix

    def _outcomes(self, row: Floats) -> tuple[bool, ...]:
        return tuple((row @ self._tested <= [test.bound for test in self._tests]).tolist())

    def _applying(self, outcomes: tuple[bool, ...]) -> list[int]:
        return [
            at
            for at, situation in enumerate(self._situations)
            if all(outcomes[test] == truth for test, truth in situation)
        ]

    def _at_most(self, total: Sum, bound: int) -> Term:
        def side(sign: int, start: int) -> Term:
            nodes = [
                self._measures[name]
                if abs(factor) == 1
                else term("mul", constant(abs(factor)), self._measures[name])
                for name, factor in total
                if factor * sign > 0
            ]
            return reduce(lambda left, right: term("add", left, right), nodes, constant(start))

        return ordered(side(1, 0), side(-1, bound))

    def _invariant(self, situation: int, number: int, bound: float) -> Invariant:
        formulas, words = [], []
        for at, truth in self._situations[situation]:
            test = self._tests[at]
            formula = self._at_most(test.total, test.bound)
            formulas.append(formula if truth else negation(formula))
            words.append(test.if_true if truth else test.if_false)
        when = " and ".join(words)
        if number < 0:
            text = (
                (test.if_false if truth else test.if_true) if len(words) == 1 else f"never {when}"
            )
            return Invariant(negation(all_of(formulas)), text)
        total = self._sums[number]
        formula, text = self._at_most(total, int(bound)), _inequality(total, int(bound))
        if formulas:
            return Invariant(either(all_of(formulas), formula), f"if {when}, then {text}")
        return Invariant(formula, text)


def _row(values: Sequence[int]) -> Floats:
    return np.array([max(-_LARGEST, min(value, _LARGEST)) for value in values], dtype=float)


def _negated(total: Sum) -> Sum:
    return tuple((name, -factor) for name, factor in total)


def _denied(flag: str) -> str:
    if flag.endswith(" is None"):
        return flag.removesuffix("None") + "not None"
    return flag.replace(" == ", " != ", 1) if " == " in flag else f"not {flag}"


def _inequality(total: Sum, bound: int) -> str:
    left, right = (
        [name if abs(f) == 1 else f"{abs(f)} * {name}" for name, f in total if f * sign > 0]
        for sign in (1, -1)
    )
    if not left:
        return f"{' + '.join(right)} ≥ {-bound}"
    if right and bound < -1:
        left, bound = [*left, str(-bound)], 0
    if right and bound <= 0:
        return f"{' + '.join(left)} {'<' if bound else '≤'} {' + '.join(right)}"
    return f"{' + '.join(left)} ≤ {' + '.join([*right, str(bound)])}"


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


def _tests(
    names: list[str], remembered: Sequence[str], compared: list[tuple[Sum, int]]
) -> list[_Test]:
    """What situations are made of: flags, fullness, marks, memories at 0, and the code's own."""
    tests = [_Test((("len(policy)", 1), ("B", -1)), -1, "not policy.full", "policy.full")]
    for name in (name for name in names if name in (*remembered, "policy.marked")):
        words = _denied(name[1:-1]), name[1:-1]
        tests.append(
            _Test(((name, 1),), 0, *(words if is_flag(name) else (f"{name} ≤ 0", f"{name} > 0")))
        )
    for total, bound in compared:
        if any(name in remembered for name, _ in total) and (total, bound) not in [
            t[:2] for t in tests
        ]:
            words = _inequality(total, bound), _inequality(_negated(total), -bound - 1)
            tests.append(_Test(total, bound, *words))
    return tests[:_MOST_TESTS]


def _comparisons(step: Term, measures: dict[str, Term]) -> list[tuple[Sum, int]]:
    """The inequalities between measures alone on which the step branches."""
    linear: dict[Term, dict[str, int]] = {node: {name: 1} for name, node in measures.items()}
    tests = [node.args[0] for node in walk([step], set()) if node.op == "if"]
    found: dict[tuple[Sum, int], None] = {}
    for node in walk(tests, set(linear)):
        if node.op == "const":
            linear[node] = {"": node.args[0]}
        elif (
            node.operands
            and all(operand in linear for operand in node.args)
            and len(node.args) == 2
        ):
            left, right = (linear[operand] for operand in node.args)
            sign = 1 if node.op == "add" else -1
            total = {name: left.get(name, 0) + sign * right.get(name, 0) for name in left | right}
            if node.op in ("add", "sub"):
                linear[node] = total
            elif node.op == "mul" and [""] in (list(left), list(right)):
                factor, other = (left[""], right) if list(left) == [""] else (right[""], left)
                linear[node] = {name: factor * own for name, own in other.items()}
            elif node.op in ("lt", "le", "eq", "ne"):
                bound = -total.pop("", 0)
                ordered_sum = tuple((name, total[name]) for name in measures if total.get(name))
                if ordered_sum and ordered_sum[0][1] < 0:
                    ordered_sum, bound = (
                        _negated(ordered_sum),
                        -bound - (node.op == "le") + (node.op == "lt"),
                    )
                shifts = {"lt": (1,), "le": (0,)}.get(node.op, (0, 1))
                found |= {(ordered_sum, bound - shift): None for shift in shifts if ordered_sum}
    return list(found)

"""The best ratio that any online policy of a family has, as the value of an energy game.

`work_functions` makes OPT deterministic, and `families` lists what a policy may do. `energy` solves
the game between them. A lost game gives a `strategy`, which is the lower bound. A won game guides
the `synthesis` of a policy, whose own ratio is the upper bound.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from time import process_time
from typing import Any

from attrs import evolve

from fifocheck.answers.amended import amend
from fifocheck.answers.best import Best, Family
from fifocheck.answers.result import Ratio
from fifocheck.engines.ratios import RatioSearch
from fifocheck.engines.ratios.certificate import require_certifiable
from fifocheck.engines.ratios.witness import beside
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import restrictions
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, Limit, OutOfBudget
from fifocheck.support.files import FilePath

from .certificate import write_certificate
from .energy import EnergyGame
from .families import MoveTable
from .reach import is_quick_to_measure, quick_part, require_room, require_small_enough
from .strategy import Strategy, read_strategy
from .synthesis import find_rules
from .work_functions import WorkFunctions

_QUICK_SECONDS = 4


def find_best(
    contests: Sequence[Contest],
    family: Family,
    others: Sequence[Policy],
    budget: Budget,
    certificate: FilePath | None = None,
) -> Best:
    """The best policy, or the bounds proved when the budget ran out.

    The contests differ in their policies, which must be of the family, and have no memory. The best
    of them is the base, whose moves are preferred. Any `others` are measured for comparison, as far
    as the budget goes.
    """
    if certificate is not None:
        require_certifiable(contests[0], certificate)
    started, search = budget.elapsed, _BestSearch(contests, family, budget, certificate)
    try:
        with budget.guard():
            search.run(others)
    except (OutOfBudget, MemoryError) as stop:
        if search.best.value is None:
            search.note(reason=f"{budget.explain(stop)} {search.unwritten}".strip())
    if (limit := budget.limit) in (Limit.MEMORY, Limit.SIZE) and not search.best.lower:
        budget.recover()
        with suppress(OutOfBudget, MemoryError), budget.guard():
            search.bound_quickly()
        budget.limit = limit
    return evolve(search.best, seconds=budget.elapsed - started)


class _BestSearch:
    """`best` is what is proved so far. It stays true if a method is cut short."""

    def __init__(
        self,
        contests: Sequence[Contest],
        family: Family,
        budget: Budget,
        certificate: FilePath | None = None,
    ) -> None:
        self._contests, self._budget, self._certificate = contests, budget, certificate
        self._setting = setting = contests[0].setting
        self._ratios: dict[str, Ratio] = {}
        self.unwritten = ""
        self.best = Best(
            family=family,
            B=setting.B,
            k=contests[0].k,
            **setting.extras,
            lower=Fraction(0),
            upper=math.inf,
            base=contests[0].policy.name,
            restrictions=restrictions(setting.inputs),
        )

    def note(self, **facts: Any) -> None:
        self.best = evolve(self.best, **facts)

    def run(self, others: Sequence[Policy]) -> None:
        self._conclude(*self.solve())
        for policy in others:
            self._list(evolve(self._base, policy=policy), self._budget)

    def solve(self) -> tuple[Fraction, EnergyGame, Strategy | None]:
        """Raise the lower bound until a policy attains it, or it meets the base policy's ratio."""
        setting, budget = self._setting, self._budget
        require_small_enough(setting, budget)
        self._choose_base(budget)
        functions = WorkFunctions(setting, budget, partial(require_room, setting, budget))
        moves = MoveTable(self.best.family, self._base.policy, setting, budget)
        game, strategy = EnergyGame(functions, moves, budget), None
        self.note(states=game.size)
        lower, upper = Fraction(0), Fraction(self.best.upper)
        while lower < upper and not game.attains(lower):
            strategy = read_strategy(game, upper)
            if strategy.ratio <= lower:
                raise InternalError(f"The game at {lower} is lost, yet no strategy forces more.")
            if (lower := strategy.ratio) < upper:
                self.note(lower=lower)
        return lower, game, strategy

    def bound_quickly(self) -> None:
        """For a game that is too large: the adversary may keep to fewer kinds of packet."""
        setting, budget = self._setting, self._budget
        if is_quick_to_measure(setting):
            with suppress(OutOfBudget), budget.part(_QUICK_SECONDS, clock=process_time) as brief:
                self._choose_base(brief, shortcut=True)
        if self._ratios and (assumes := self._ratios[self.best.base].assumes):
            self.note(reason=f"{self.best.reason} The upper bound assumes: {assumes}.")
        if (part := quick_part(setting, budget)) is None:
            return
        brief = budget.part(_QUICK_SECONDS, clock=process_time)
        search = _BestSearch([evolve(self._base, setting=part)], self.best.family, brief)
        try:
            lower, game, strategy = search.solve()
        except OutOfBudget:
            lower, strategy = Fraction(search.best.lower), None
        if lower < self.best.upper:
            size = f"k={part.k}" + f", ports={part.ports}" * (part.ports < setting.ports)
            self.note(lower=lower, reason=f"{self.best.reason} The lower bound is from {size}.")
        elif strategy:
            self._conclude(lower, game, strategy)

    @property
    def _base(self) -> Contest:
        return next(each for each in self._contests if each.policy.name == self.best.base)

    def _conclude(self, value: Fraction, game: EnergyGame, strategy: Strategy | None) -> None:
        """An exact answer promises a policy, and a certificate if one is wanted."""
        contest, path, base = self._base, self._certificate, self._ratios[self.best.base]
        exact = evolve(self.best, lower=value, upper=value, reason="")
        missing = "policy with a certificate" if path else "policy"
        self.unwritten = f"The game says that {value} can be attained, but no {missing} was ready."
        if value < base.upper:
            rules, size = find_rules(game), (exact.B, exact.k, exact.values, exact.ports)
            contest = evolve(contest, policy=amend(contest.policy, rules, *size))
            witness = base.witness and beside(contest, base.witness)
            exact = evolve(exact, rules=rules, witness=witness)
        if path or value < base.upper or base.assumes:
            # The upper bound rests on the policy's own ratio, and on nothing in the game.
            ratio, proof = _measure(contest, self._budget, certifying=bool(path))
            if ratio.upper != value and contest.inputs.where is not None:
                raise InputError("For `best`, Inputs(where=...) must not read the policy's memory.")
            if ratio.upper != value:
                raise InternalError(f"The best policy has ratio {ratio.upper}, not {value}.")
            if path:
                assert strategy and proof
                write_certificate(path, exact, contest.inputs, game, strategy, proof)
        self.best = exact

    def _choose_base(self, budget: Budget, shortcut: bool = False) -> None:
        for contest in self._contests:
            if (ratio := self._list(contest, budget, shortcut)).upper < self.best.upper:
                self.note(upper=ratio.upper, base=ratio.policy)

    def _list(self, contest: Contest, budget: Budget, shortcut: bool = False) -> Ratio:
        if (name := contest.policy.name) not in self._ratios:
            self._ratios[name] = ratio = _measure(contest, budget, shortcut)[0]
            self.note(built_ins=(*self.best.built_ins, (name, ratio.upper)))
        return self._ratios[name]


def _measure(
    contest: Contest, budget: Budget, shortcut: bool = False, certifying: bool = False
) -> tuple[Ratio, dict[str, Any] | None]:
    # A table of exceptions runs in plain Python, and the user can do nothing about that.
    with budget.without_warnings():
        ratio, certificate = RatioSearch(contest, budget, certifying).run(shortcut)
    if ratio.value is None:
        raise OutOfBudget(ratio.reason, budget.limit)
    return ratio, certificate

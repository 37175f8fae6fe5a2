"""The best ratio that any online policy of a family has, as the value of an energy game."""

import math
import os
from collections.abc import Sequence
from fractions import Fraction
from tempfile import TemporaryDirectory
from typing import Any

from attrs import evolve

from fifocheck.answers.amended import Rule, amend
from fifocheck.answers.best import Best, Family
from fifocheck.answers.result import Ratio
from fifocheck.engines.ratios import find_ratio
from fifocheck.engines.ratios.certificate import require_certifiable
from fifocheck.model.contest import Contest
from fifocheck.model.event import TICK
from fifocheck.model.inputs import allowed_works, restrictions
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, OutOfBudget
from fifocheck.support.files import FilePath, read_bytes

from .certificate import strategy_as_data, write_certificate
from .energy import EnergyGame
from .moves import MoveTable
from .reach import require_small_enough
from .strategy import read_strategy
from .synthesis import find_rules
from .witness import beside
from .work_functions import WorkFunctions


def find_best(
    contest: Contest,
    family: Family,
    others: Sequence[Policy],
    budget: Budget,
    certificate: FilePath | None = None,
) -> Best:
    """The best policy, or the bounds proved when the budget ran out.

    The contest's policy is the base, whose moves are preferred. It must be of the family, and have
    no memory. The `others` are measured for comparison, as far as the budget goes.
    """
    if certificate is not None:
        require_certifiable(contest, certificate)
    started, search = budget.elapsed, _BestSearch(contest, family, budget, certificate)
    try:
        with budget.guard():
            search.run(others)
    except (OutOfBudget, MemoryError) as stop:
        if search.best.value is None:
            search.note(reason=f"{budget.explain(stop)} {search.unwritten}".strip())
    best = evolve(search.best, seconds=budget.elapsed - started)
    if certificate is not None and best.value is not None:
        write_certificate(certificate, best, contest.inputs, search.strategy, search.policy_proof)
    return best


class _BestSearch:
    """`best` is what is proved so far. It stays true if `run` is cut short."""

    def __init__(
        self, contest: Contest, family: Family, budget: Budget, certificate: FilePath | None
    ) -> None:
        self._contest, self._budget, self._certifying = contest, budget, certificate is not None
        self._works = allowed_works(contest.inputs, contest.k)
        self.strategy: dict[str, Any] = {}
        self.policy_proof, self.unwritten = b"", ""
        self.best = Best(
            family=family,
            B=contest.B,
            k=contest.k,
            lower=Fraction(0),
            upper=math.inf,
            base=contest.policy.name,
            restrictions=restrictions(contest.inputs),
        )

    def note(self, **facts: Any) -> None:
        self.best = evolve(self.best, **facts)

    def run(self, others: Sequence[Policy]) -> None:
        contest, budget = self._contest, self._budget
        require_small_enough(contest.B, self._works, contest.inputs.max_burst is not None, budget)
        base = self._measure(contest.policy, self._certifying)
        self.note(upper=base.upper, built_ins=((base.policy, base.upper),))
        if (rules := self._play()) is not None:
            self._confirm(rules, base)
        for policy in others:
            ratio = self._measure(policy, False)
            self.note(built_ins=(*self.best.built_ins, (ratio.policy, ratio.upper)))

    def _play(self) -> tuple[Rule, ...] | None:
        """Raise the lower bound until a policy attains it. None if the base policy does."""
        contest, budget, events = self._contest, self._budget, [*self._works, TICK]
        functions = WorkFunctions(contest.B, events, contest.inputs.max_burst, budget)
        moves = MoveTable(
            self.best.family, contest.policy, contest.B, events, contest.inputs, budget
        )
        game, lower, upper = (
            EnergyGame(functions, moves, budget),
            Fraction(0),
            Fraction(self.best.upper),
        )
        self.note(states=game.size)
        while lower < upper and not game.attains(lower):
            strategy = read_strategy(game, upper)
            if strategy.ratio <= lower:
                raise InternalError(f"The game at {lower} is lost, yet no strategy forces more.")
            # An exact answer promises a certificate, so the last step waits for that.
            if (lower := strategy.ratio) < upper:
                self.note(lower=lower)
        if self._certifying:
            self.strategy = strategy_as_data(strategy, functions, moves)
        self.note(lower=lower)
        if lower == upper:
            return None
        self.unwritten = f"The game says that {lower} can be attained, but no policy was ready."
        return tuple(sorted(find_rules(game), key=_reading_order))

    def _confirm(self, rules: tuple[Rule, ...], base: Ratio) -> None:
        """The upper bound rests on the policy's own ratio, and on nothing in the game."""
        contest = self._contest
        policy = amend(contest.policy, rules, contest.B, contest.k)
        if (ratio := self._measure(policy, self._certifying).upper) != self.best.lower:
            if contest.inputs.where is not None:
                raise InputError("For `best`, Inputs(where=...) must not read the policy's memory.")
            raise InternalError(f"The best policy has ratio {ratio}, not {self.best.lower}.")
        witness = base.witness and beside(evolve(contest, policy=policy), base.witness)
        self.note(upper=ratio, rules=rules, witness=witness)

    def _measure(self, policy: Policy, certified: bool) -> Ratio:
        contest = evolve(self._contest, policy=policy)
        # A table of exceptions runs in plain Python, and the user can do nothing about that.
        with TemporaryDirectory() as folder, self._budget.without_warnings():
            path = os.path.join(folder, "ratio.json") if certified else None
            ratio = find_ratio(contest, self._budget, shortcut=False, certificate=path)
            if ratio.value is None:
                raise OutOfBudget(ratio.reason, self._budget.limit)
            self.policy_proof = read_bytes(path) if path else self.policy_proof
        return ratio


def _reading_order(rule: Rule) -> tuple[object, ...]:
    uses_memory = (rule.when, rule.remember) != (None, None)
    return (
        uses_memory,
        rule.when or 0,
        rule.event != TICK,
        len(rule.buffer),
        rule.buffer,
        rule.event,
    )

"""Closes in on a ratio from both sides, the cheap products first."""

import math
from fractions import Fraction

from fifocheck.answers.result import Bound
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError

from .automata import Automata
from .kernel import Automaton, Race
from .product import Lasso, Product


class Bounds:
    """What is proved so far. It stays true if `tighten` is cut short."""

    def __init__(self, contest: Contest, budget: Budget) -> None:
        self._contest, self._budget = contest, budget
        self.automata = Automata(contest, budget)
        self.lasso: Lasso | None = None
        self.upper: Bound = math.inf
        self.proof: Race | None = None
        """Its leads prove `upper`."""
        self.assumes = ""
        self.method = ""
        self.states = 0

    @property
    def lower(self) -> Bound:
        return self.lasso.ratio if self.lasso else Fraction(0)

    def tighten(self, shortcut: bool) -> None:
        contest, rival = self._contest, self._contest.against
        ours = self.automata.policy()
        if shortcut and isinstance(rival, Adversary):
            self._raise_lower(ours, self.automata.picky_opt(), "Lower bound")
            self.method = "a search for the worst-case input"
            if self.lower < self.upper and rival.ceiling and contest.C == 1:
                self._meet_ceiling(ours, self.automata.rival(rival.ceiling), rival)
                self.method += f", and an upper bound from {rival.ceiling.name} in OPT's place"
        if self.lower < self.upper:
            self.proof = self._raise_lower(ours, self.automata.rival(rival), "Full product")
            if self.lower > self.upper:
                raise InternalError(f"The ratio {self.lower} is above its bound {self.upper}.")
            self.upper, self.assumes = self.lower, ""
            self.method = f"the full product of {contest.policy.name} and {rival.name}"

    def _raise_lower(self, ours: Automaton, theirs: Automaton, title: str) -> Race:
        product = Product(ours, theirs, self._budget, title)
        self.lasso = self.lasso or product.idle()
        for lasso in product.climb(self.lower):
            self.lasso = max(self.lasso, lasso, key=lambda candidate: candidate.merit)
        self.states += product.race.reached
        return product.race

    def _meet_ceiling(self, ours: Automaton, ceiling: Automaton, rival: Adversary) -> None:
        product = Product(ours, ceiling, self._budget, "Upper bound")
        best = max(product.climb(self.lower), key=lambda lasso: lasso.merit, default=None)
        self.upper, self.proof = best.ratio if best else self.lower, product.race
        self.assumes = rival.credit if self.upper < math.inf else ""
        self.states += product.race.reached
        if best:
            self._raise_lower(self.automata.along(best), self.automata.rival(rival), "Best loop")

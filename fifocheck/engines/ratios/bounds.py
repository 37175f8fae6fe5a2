"""Closes in on a ratio from both sides, by ever larger products.

1. Inputs with few kinds of work give an early lower bound, in case the budget runs out.
2. An OPT that refuses most heavy packets gives a lower bound.
3. The adversary's ceiling, a policy that sends no less than OPT, gives an upper bound, and OPT on
   the worst input of that gives another lower bound. It is sound in the paper's model, at C=1.
4. If the bounds have not met, the full product with the rival gives the ratio.
"""

import math
from contextlib import suppress

from attrs import evolve

from fifocheck.answers.result import Bound
from fifocheck.backend.tables.reach import require_within_reach, table_bytes
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, Limit, OutOfBudget

from .automata import Automata, too_many_states
from .few_works import FULL_EFFORT, FewWorksSearch
from .kernel import Automaton, LongestPaths
from .lasso import Lasso, best_of, idle, ratio_of
from .product import StoredProduct, require_product_fits, storable_cells
from .pruned import PrunedProduct, pruning_pays

_MOST_STATES_UNASKED = 1_500_000
"""A larger automaton takes minutes. It needs a time limit, or a product that can be stored."""
_STATES_OF_A_SAMPLE, _MOVES_OF_A_SAMPLE = 100, 20_000
_SMALL_PRODUCT, _SLOW_PRODUCT = 2**22, 2**26
_STATES_WORTH_EARLY_BOUND, _STATES_WORTH_EARLY_BOUND_IF_TIMED = 2**17, 2**13


class RatioSearch:
    """What is proved so far. It stays true if `tighten` is cut short."""

    def __init__(self, contest: Contest, budget: Budget, *, certifying: bool) -> None:
        self._contest, self._budget, self._certifying = contest, budget, certifying
        self._automata = Automata(contest, budget)
        self._our_states, self._opt_states = self._automata.policy_states, self._automata.opt_states
        self._few_works = FewWorksSearch(contest, budget)
        self._lasso: Lasso | None = None
        self._searched_all_works = False
        self._method = ""
        self.upper: Bound = math.inf
        self.proof: LongestPaths | None = None
        """Its leads prove `upper`. Only a stored product leaves one."""
        self.assumes = ""
        self.states = 0

    @property
    def lasso(self) -> Lasso | None:
        """The early one counts only if its ratio is larger, so it changes no exact answer."""
        if self._lasso and self._lower >= ratio_of(self._few_works.lasso):
            return self._lasso
        return self._few_works.lasso

    @property
    def method(self) -> str:
        if self._method or not self.lasso:
            return self._method
        return "a search for the worst-case input among those with few kinds of work"

    @property
    def _lower(self) -> Bound:
        return ratio_of(self._lasso)

    def tighten(self, shortcut: bool) -> None:
        rival, setting = self._contest.against, self._contest.setting
        opt = rival if shortcut and isinstance(rival, Adversary) else None
        ceiling = opt.ceiling if opt and setting.C == 1 and not setting.extras else None
        self._seek_early_lower_bound()
        automata = self._require_within_reach(ceiling or rival)
        if ceiling and self._certifying and self._few_works.fills_buffers:
            self._require_room_to_certify(ceiling)
        ours = automata.policy()
        # With one kind of work, the restricted OPT is OPT itself.
        if opt and (not setting.extras or setting.works[1:]):
            self._take_shortcut(ours, opt, ceiling)
        if self._lower < self.upper:
            self._search_full_product(ours)

    def seek_lower_bound(self) -> None:
        """For when `tighten` was stopped."""
        if not self._searched_all_works:
            self._few_works.search(FULL_EFFORT)

    def _seek_early_lower_bound(self) -> None:
        """Have something to show if time runs out, for a small share of the whole work."""
        timed = self._budget.timeout is not None
        if self._our_states > (
            _STATES_WORTH_EARLY_BOUND_IF_TIMED if timed else _STATES_WORTH_EARLY_BOUND
        ):
            self._few_works.search(min(self._our_states / 8, FULL_EFFORT), only_if_filling=True)
            self._budget.check()

    def _require_within_reach(self, rival: Policy | Adversary) -> Automata:
        """Decline a hopeless size. Returns automata with a limit on the policy's states."""
        contest, setting = self._contest, self._contest.setting
        kinds = len(setting.works) * len(setting.values) * setting.ports
        advice = "" if setting.extras else ", or `fifocheck simulate` for typical traffic"
        memory = self._our_states * table_bytes(contest.B, kinds)
        if isinstance(rival, Adversary):
            memory = max(memory, self._opt_states * table_bytes(setting.opt.B, kinds))
        require_within_reach(
            states=self._our_states * self._opt_states,
            memory=memory,
            budget=self._budget,
            advice=f"Try a smaller size{advice}.",
        )
        if setting.extras and isinstance(rival, Adversary):
            self._require_full_product_within_reach(kinds)
        automata = self._limited_by(math.inf)
        if self._our_states > automata.most_states:
            few = storable_cells(self._budget) / automata.most_states
            with suppress(OutOfBudget):
                automata = self._limited_by(evolve(automata, most_states=few).rival(rival).size)
        if self._our_states > automata.most_states and self._few_works.fills_buffers:
            raise too_many_states(contest.policy.name, automata.most_states)
        return automata

    def _require_full_product_within_reach(self, kinds: int) -> None:
        """With no ceiling only the full product gives an upper bound, so decline before tabulating.

        How many of all buffers the policy can hold is estimated from a small B.
        """
        cells = self._our_states * self._opt_states
        if self._fits(cells) or pruning_pays(self._our_states, self._opt_states):
            return
        small = self._automata.varied(B=1)
        while small.policy_states < _STATES_OF_A_SAMPLE and small.contest.B < self._contest.B:
            small = small.varied(B=small.contest.B + 1)
        share = 1.0
        with suppress(OutOfBudget):
            sample = evolve(small, most_states=min(small.policy_states, _MOVES_OF_A_SAMPLE / kinds))
            share = min(1, sample.policy().size / small.policy_states)
        # A policy that leaves room at a small B leaves relatively more at a large one.
        require_product_fits(cells * share**2, self._budget)

    def _require_room_to_certify(self, ceiling: Policy) -> None:
        """Refuse before the long work, from the least that the early search suggests."""
        rows, columns = self._our_states / 2, self._automata.rival(ceiling).size
        finite = ratio_of(self._few_works.lasso) < math.inf
        if finite and not self._fits(rows * columns) and pruning_pays(rows, columns):
            raise _uncertifiable()

    def _limited_by(self, states: float) -> Automata:
        """Automata that give up where no product with this many states could be stored."""
        if (
            self._budget.timeout is not None
            or max(self._our_states, self._opt_states) <= _MOST_STATES_UNASKED
        ):
            return self._automata
        storable = storable_cells(self._budget) / states
        return evolve(self._automata, most_states=max(storable, _MOST_STATES_UNASKED))

    def _take_shortcut(self, ours: Automaton, opt: Adversary, ceiling: Policy | None) -> None:
        theirs = self._automata.rival(ceiling) if ceiling else None
        stored = self._fits(ours.size * (theirs.size if theirs else self._opt_states))
        if not stored:
            self._lasso = self._few_works.lasso
        self._method = "a search for the worst-case input"
        self._raise_lower(ours, self._automata.restricted_opt(), "Lower bound", stored)
        if self._lower < self.upper and ceiling and theirs:
            worst = self._bound_by_ceiling(ours, theirs)
            self.assumes = opt.credit if self.upper < math.inf else ""
            self._method += f", and an upper bound from {ceiling.name} in OPT's place"
            if worst:
                self._raise_lower(
                    self._automata.along(worst), self._automata.rival(opt), "Best loop"
                )

    def _bound_by_ceiling(self, ours: Automaton, ceiling: Automaton) -> Lasso | None:
        """Sets `upper`. If that is above the lower bound, returns the input that attains it."""
        stored = self._stores_proof(ours, ceiling)
        slow = ours.size * ceiling.size > _SLOW_PRODUCT and not self._certifying
        product = self._product(ours, ceiling, "Upper bound", stored and not slow)
        worst = best_of(*product.improving_loops(self._lower))
        if worst and stored and isinstance(product, PrunedProduct):
            # Pruning is the quicker way to confirm a bound, but storing finds the shorter loop.
            product = self._product(ours, ceiling, "Upper bound", stored)
            worst = best_of(*product.improving_loops(self._lower))
        self.upper, self.proof = worst.ratio if worst else self._lower, product.proof
        self.states += product.states
        return worst

    def _search_full_product(self, ours: Automaton) -> None:
        policy, rival = self._contest.policy, self._contest.against
        if isinstance(rival, Adversary) and not pruning_pays(ours.size, self._opt_states):
            require_product_fits(ours.size * self._opt_states, self._budget)
        theirs = self._limited_by(ours.size).rival(rival)
        stored = self._stores_proof(ours, theirs)
        self.proof = self._raise_lower(ours, theirs, "Full product", stored)
        if self._lower > self.upper:
            raise InternalError(f"The ratio {self._lower} is above its bound {self.upper}.")
        self.upper, self.assumes = self._lower, ""
        self._method = f"the full product of {policy.name} and {rival.name}"

    def _raise_lower(
        self, ours: Automaton, theirs: Automaton, title: str, stored: bool = True
    ) -> LongestPaths | None:
        product = self._product(ours, theirs, title, stored)
        self._lasso = self._lasso or idle(ours, theirs)
        for lasso in product.improving_loops(self._lower):
            self._lasso = best_of(self._lasso, lasso)
        self.states += product.states
        self._searched_all_works = True
        return product.proof

    def _fits(self, cells: float) -> bool:
        return cells <= storable_cells(self._budget)

    def _stores_proof(self, ours: Automaton, theirs: Automaton) -> bool:
        """Whether a product that gives the upper bound is kept whole, as a certificate needs."""
        cells = ours.size * theirs.size
        if self._certifying and not self._fits(cells) and pruning_pays(ours.size, theirs.size):
            raise _uncertifiable()
        return self._certifying or self._fits(cells)

    def _product(
        self, ours: Automaton, theirs: Automaton, title: str, stored: bool
    ) -> StoredProduct | PrunedProduct:
        cells = ours.size * theirs.size
        stored = stored or (cells <= _SMALL_PRODUCT and self._fits(cells))
        search = (
            StoredProduct if stored or not pruning_pays(ours.size, theirs.size) else PrunedProduct
        )
        return search(ours, theirs, self._budget, title)


def _uncertifiable() -> OutOfBudget:
    return OutOfBudget(
        "A certificate needs a number for each pair of states, and at this size they do not fit "
        "in memory. Leave out --certificate to search without storing them.",
        Limit.MEMORY,
    )

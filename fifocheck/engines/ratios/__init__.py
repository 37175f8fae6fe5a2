"""Exact competitive ratios, as the largest cycle ratio in the product of a policy and its rival.

The reduction is that of Chatterjee, Pavlogiannis, Kößler and Schmid for real-time scheduling.
The search closes in on a ratio from both sides, by ever larger products:

1. Inputs with few kinds of work give an early lower bound, in case the budget runs out.
2. An OPT that refuses most heavy packets gives a lower bound.
3. The adversary's ceiling, a policy that sends no less than OPT, gives an upper bound, and OPT on
   the worst input of that gives another lower bound. It is sound in the paper's model, at C=1.
4. If the bounds have not met, the full product with the rival gives the ratio.
"""

import json
import math
from contextlib import suppress
from typing import Any

from attrs import evolve

from fifocheck.answers.result import Bound, Ratio
from fifocheck.backend.tables.reach import require_within_reach, table_bytes
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import restrictions
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, Limit, OutOfBudget
from fifocheck.support.files import FilePath, write_atomically

from .automata import Automata, too_many_states
from .certificate import certificate_of, require_certifiable
from .few_works import FULL_EFFORT, FewWorksSearch
from .lasso import Automaton, Lasso, best_of, idle, ratio_of
from .product import LongestPaths, StoredProduct, require_product_fits, storable_cells
from .pruned import PrunedProduct, pruning_pays
from .witness import replay_lasso

_MOST_STATES_UNASKED = 1_500_000
"""A larger automaton takes minutes. It needs a time limit, or a product that can be stored."""
_STATES_OF_A_SAMPLE, _MOVES_OF_A_SAMPLE = 100, 20_000
_SMALL_PRODUCT, _SLOW_PRODUCT = 2**22, 2**26
_STATES_WORTH_EARLY_BOUND, _STATES_WORTH_EARLY_BOUND_IF_TIMED = 2**17, 2**13


def find_ratio(
    contest: Contest, budget: Budget, *, shortcut: bool, certificate: FilePath | None
) -> Ratio:
    """The ratio, or the bounds proved when the budget ran out. Only an exact one is certified."""
    if certificate is not None:
        require_certifiable(contest, certificate)
    ratio, document = RatioSearch(contest, budget, certificate is not None).run(shortcut)
    if certificate is not None and document:
        write_atomically(certificate, json.dumps(document) + "\n")
    return ratio


class RatioSearch:
    """What is proved so far. It stays true if a method is cut short."""

    def __init__(self, contest: Contest, budget: Budget, certifying: bool) -> None:
        self._contest, self._budget, self._certifying = contest, budget, certifying
        self._automata = Automata(contest, budget)
        self._our_states, self._opt_states = self._automata.policy_states, self._automata.opt_states
        self._few_works = FewWorksSearch(contest, budget)
        self._lasso: Lasso | None = None
        self._upper: Bound = math.inf
        self._proof: LongestPaths | None = None
        """Its leads prove the upper bound. Only a stored product leaves one."""
        self._method = self._assumes = ""
        self._states = 0
        """Those of the products over all works that were searched to the end."""

    def run(self, shortcut: bool) -> tuple[Ratio, dict[str, Any] | None]:
        """The answer, and its certificate if that is wanted and the answer is exact."""
        contest, budget, started, reason = self._contest, self._budget, self._budget.elapsed, ""
        try:
            with budget.guard():
                self._tighten(shortcut)
        except (OutOfBudget, MemoryError) as stop:
            reason = budget.explain(stop)
        if reason:
            self._seek_late_lower_bound()
        # The early loop counts only if its ratio is larger, so it changes no exact answer.
        lasso = max(filter(None, [self._lasso, self._few_works.lasso]), key=ratio_of, default=None)
        exact = ratio_of(lasso) == self._upper
        few = "a search for the worst-case input among those with few kinds of work"
        ratio = Ratio(
            policy=contest.policy.name,
            against=contest.against.name,
            B=contest.B,
            k=contest.k,
            C=contest.C,
            **contest.setting.extras,
            lower=ratio_of(lasso),
            upper=self._upper,
            witness=lasso and replay_lasso(contest, lasso),
            restrictions=restrictions(contest.inputs),
            method=self._method or (few if lasso else ""),
            assumes=self._assumes,
            reason="" if exact else reason,
            states=self._states,
            seconds=budget.elapsed - started,
        )
        certified = self._certifying and exact
        return ratio, certificate_of(contest, ratio, self._proof) if certified else None

    @property
    def _lower(self) -> Bound:
        return ratio_of(self._lasso)

    def _tighten(self, shortcut: bool) -> None:
        rival, setting = self._contest.against, self._contest.setting
        opt = rival if shortcut and isinstance(rival, Adversary) else None
        ceiling = opt.ceiling if opt and setting.C == 1 and not setting.extras else None
        self._seek_early_lower_bound()
        automata = self._require_within_reach(ceiling or rival)
        finite = ratio_of(self._few_works.lasso) < math.inf
        if ceiling and self._certifying and self._few_works.fills_buffers and finite:
            # Refuse before the long work, from the least that the early search suggests.
            self._require_certifiable(self._our_states / 2, self._automata.rival(ceiling).size)
        ours = automata.policy()
        # With one kind of work, the restricted OPT is OPT itself.
        if opt and (not setting.extras or setting.works[1:]):
            self._take_shortcut(ours, opt, ceiling)
        if self._lower < self._upper:
            self._search_full_product(ours)

    def _seek_early_lower_bound(self) -> None:
        """Have something to show if time runs out, for a small share of the whole work."""
        timed = self._budget.timeout is not None
        least = _STATES_WORTH_EARLY_BOUND_IF_TIMED if timed else _STATES_WORTH_EARLY_BOUND
        if self._our_states > least:
            self._few_works.search(min(self._our_states / 8, FULL_EFFORT), only_if_filling=True)
            self._budget.check()

    def _seek_late_lower_bound(self) -> None:
        """A size that did not fit leaves time for a lower bound."""
        limit = self._budget.limit
        self._budget.recover()
        if not self._states:
            with suppress(OutOfBudget, MemoryError), self._budget.guard():
                self._few_works.search(FULL_EFFORT)
        self._budget.limit = limit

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

    def _require_certifiable(self, rows: float, columns: int) -> None:
        if self._certifying and not self._fits(rows * columns) and pruning_pays(rows, columns):
            raise OutOfBudget(
                "A certificate needs a number for each pair of states, and at this size they do "
                "not fit in memory. Leave out --certificate to search without storing them.",
                Limit.MEMORY,
            )

    def _limited_by(self, states: float) -> Automata:
        """Automata that give up where no product with this many states could be stored."""
        largest = max(self._our_states, self._opt_states)
        if self._budget.timeout is not None or largest <= _MOST_STATES_UNASKED:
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
        if self._lower < self._upper and ceiling and theirs:
            worst = self._bound_by_ceiling(ours, theirs)
            self._assumes = opt.credit if self._upper < math.inf else ""
            self._method += f", and an upper bound from {ceiling.name} in OPT's place"
            if worst:
                along = self._automata.along(worst)
                self._raise_lower(along, self._automata.rival(opt), "Best loop")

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
        self._upper, self._proof = worst.ratio if worst else self._lower, product.paths
        self._states += product.states
        return worst

    def _search_full_product(self, ours: Automaton) -> None:
        policy, rival = self._contest.policy, self._contest.against
        if isinstance(rival, Adversary) and not pruning_pays(ours.size, self._opt_states):
            require_product_fits(ours.size * self._opt_states, self._budget)
        theirs = self._limited_by(ours.size).rival(rival)
        stored = self._stores_proof(ours, theirs)
        self._proof = self._raise_lower(ours, theirs, "Full product", stored)
        if self._lower > self._upper:
            raise InternalError(f"The ratio {self._lower} is above its bound {self._upper}.")
        self._upper, self._assumes = self._lower, ""
        self._method = f"the full product of {policy.name} and {rival.name}"

    def _raise_lower(
        self, ours: Automaton, theirs: Automaton, title: str, stored: bool = True
    ) -> LongestPaths | None:
        product = self._product(ours, theirs, title, stored)
        self._lasso = self._lasso or idle(ours, theirs)
        for lasso in product.improving_loops(self._lower):
            self._lasso = best_of(self._lasso, lasso)
        self._states += product.states
        return product.paths

    def _fits(self, cells: float) -> bool:
        return cells <= storable_cells(self._budget)

    def _stores_proof(self, ours: Automaton, theirs: Automaton) -> bool:
        """Whether a product that gives the upper bound is kept whole, as a certificate needs."""
        self._require_certifiable(ours.size, theirs.size)
        return self._certifying or self._fits(ours.size * theirs.size)

    def _product(
        self, ours: Automaton, theirs: Automaton, title: str, stored: bool
    ) -> StoredProduct | PrunedProduct:
        cells = ours.size * theirs.size
        stored = stored or (cells <= _SMALL_PRODUCT and self._fits(cells))
        pruned = not stored and pruning_pays(ours.size, theirs.size)
        return (PrunedProduct if pruned else StoredProduct)(ours, theirs, self._budget, title)

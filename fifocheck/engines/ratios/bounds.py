"""Closes in on a ratio from both sides, the cheap products first."""

import math
from contextlib import suppress

from attrs import evolve

from fifocheck.answers.result import Bound
from fifocheck.backend.tables.reach import require_within_reach, table_bytes
from fifocheck.backend.tables.sides import count_buffers
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.inputs import allowed_works
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InternalError, Limit, OutOfBudget

from .automata import Automata, too_many_states
from .kernel import Automaton, Race
from .lasso import Lasso, best_of, idle, ratio_of
from .product import StoredProduct, require_product_fits, storable_cells
from .pruned import PrunedProduct, pruning_pays
from .scouting import FULL_EFFORT, Scout

_MOST_STATES_UNASKED = 1_500_000
"""A larger automaton takes minutes. It needs a time limit, or a product that can be stored."""
_SMALL_PRODUCT, _SLOW_PRODUCT = 2**22, 2**26
_STATES_WORTH_SCOUTING, _STATES_WORTH_SCOUTING_IF_TIMED = 2**17, 2**13


class Bracket:
    """What is proved so far. It stays true if `tighten` is cut short."""

    def __init__(self, contest: Contest, budget: Budget, *, certifying: bool) -> None:
        self._contest, self._budget, self._certifying = contest, budget, certifying
        self._automata = Automata(contest, allowed_works(contest.inputs, contest.k), budget)
        self._buffers = count_buffers(contest.B, contest.C, self._automata.works)
        self._scout = Scout(contest, budget)
        self._lasso: Lasso | None = None
        self._searched_all_works = False
        self._method = ""
        self.upper: Bound = math.inf
        self.proof: Race | None = None
        """Its leads prove `upper`. Only a stored product leaves one."""
        self.assumes = ""
        self.states = 0

    @property
    def lasso(self) -> Lasso | None:
        """The scout's counts only if its ratio is larger, so scouting changes no exact answer."""
        if self._lasso and self._lower >= ratio_of(self._scout.lasso):
            return self._lasso
        return self._scout.lasso

    @property
    def method(self) -> str:
        if self._method or not self.lasso:
            return self._method
        return "a search for the worst-case input among those with few kinds of work"

    @property
    def _lower(self) -> Bound:
        return ratio_of(self._lasso)

    def tighten(self, shortcut: bool) -> None:
        rival = self._contest.against
        opt = rival if shortcut and isinstance(rival, Adversary) else None
        ceiling = opt.ceiling if opt and self._contest.C == 1 else None
        self._scout_first()
        automata = self._require_within_reach(ceiling or rival)
        if ceiling and self._certifying and self._scout.fills_buffers:
            self._require_room_to_certify(ceiling)
        ours = automata.policy()
        if opt:
            self._take_shortcut(ours, opt, ceiling)
        if self._lower < self.upper:
            self._search_full_product(ours)

    def scout_further(self) -> None:
        """For when `tighten` was stopped."""
        if not self._searched_all_works:
            self._scout.search(FULL_EFFORT)

    def _scout_first(self) -> None:
        """Have something to show if time runs out, for a small share of the whole work."""
        timed = self._budget.timeout is not None
        if self._buffers > (_STATES_WORTH_SCOUTING_IF_TIMED if timed else _STATES_WORTH_SCOUTING):
            self._scout.search(min(self._buffers / 8, FULL_EFFORT), only_if_filling=True)
            self._budget.check()

    def _require_within_reach(self, rival: Policy | Adversary) -> Automata:
        """Returns what may tabulate the policy."""
        contest, automata = self._contest, self._automata
        require_within_reach(
            states=self._buffers * self._buffers,
            memory=self._buffers * table_bytes(contest.B, len(automata.works)),
            budget=self._budget,
            advice="Try a smaller size, or `fifocheck simulate` for typical traffic.",
        )
        automata = self._facing(math.inf)
        if self._buffers > automata.most_states:
            few = storable_cells(self._budget) / automata.most_states
            with suppress(OutOfBudget):
                automata = self._facing(evolve(automata, most_states=few).rival(rival).size)
        if self._buffers > automata.most_states and self._scout.fills_buffers:
            raise too_many_states(contest.policy.name, automata.most_states)
        return automata

    def _require_room_to_certify(self, ceiling: Policy) -> None:
        """Refuse before the long work, from the least that the scout leads one to expect."""
        rows, columns = self._buffers / 2, self._automata.rival(ceiling).size
        finite = ratio_of(self._scout.lasso) < math.inf
        if finite and not self._fits(rows * columns) and pruning_pays(rows, columns):
            raise _uncertifiable()

    def _facing(self, states: float) -> Automata:
        """What tabulates one side of a product, if the other has this many states."""
        if self._budget.timeout is not None or self._buffers <= _MOST_STATES_UNASKED:
            return self._automata
        storable = storable_cells(self._budget) / states
        return evolve(self._automata, most_states=max(storable, _MOST_STATES_UNASKED))

    def _take_shortcut(self, ours: Automaton, opt: Adversary, ceiling: Policy | None) -> None:
        theirs = self._automata.rival(ceiling) if ceiling else None
        stored = self._fits(ours.size * (theirs.size if theirs else self._buffers))
        if not stored:
            self._lasso = self._scout.lasso
        self._method = "a search for the worst-case input"
        self._raise_lower(ours, self._automata.picky_opt(), "Lower bound", stored)
        if self._lower < self.upper and ceiling and theirs:
            worst = self._meet_ceiling(ours, theirs)
            self.assumes = opt.credit if self.upper < math.inf else ""
            self._method += f", and an upper bound from {ceiling.name} in OPT's place"
            if worst:
                self._raise_lower(
                    self._automata.along(worst), self._automata.rival(opt), "Best loop"
                )

    def _meet_ceiling(self, ours: Automaton, ceiling: Automaton) -> Lasso | None:
        """Sets `upper`. If that is above the lower bound, returns the input that attains it."""
        stored = self._stores_proof(ours, ceiling)
        slow = ours.size * ceiling.size > _SLOW_PRODUCT and not self._certifying
        product = self._product(ours, ceiling, "Upper bound", stored and not slow)
        worst = best_of(*product.climb(self._lower))
        if worst and stored and isinstance(product, PrunedProduct):
            # Pruning is the quicker way to confirm a bound, but storing finds the shorter loop.
            product = self._product(ours, ceiling, "Upper bound", stored)
            worst = best_of(*product.climb(self._lower))
        self.upper, self.proof = worst.ratio if worst else self._lower, product.proof
        self.states += product.states
        return worst

    def _search_full_product(self, ours: Automaton) -> None:
        policy, rival = self._contest.policy, self._contest.against
        if isinstance(rival, Adversary) and not pruning_pays(ours.size, self._buffers):
            require_product_fits(ours.size * self._buffers, self._budget)
        theirs = self._facing(ours.size).rival(rival)
        stored = self._stores_proof(ours, theirs)
        self.proof = self._raise_lower(ours, theirs, "Full product", stored)
        if self._lower > self.upper:
            raise InternalError(f"The ratio {self._lower} is above its bound {self.upper}.")
        self.upper, self.assumes = self._lower, ""
        self._method = f"the full product of {policy.name} and {rival.name}"

    def _raise_lower(
        self, ours: Automaton, theirs: Automaton, title: str, stored: bool = True
    ) -> Race | None:
        product = self._product(ours, theirs, title, stored)
        self._lasso = self._lasso or idle(ours, theirs)
        for lasso in product.climb(self._lower):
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

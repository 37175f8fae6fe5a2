"""Quick lower bounds, from inputs that bring only a few kinds of work.

Such an input is allowed in the whole contest too, and needs far fewer states. Effort is counted in
states of the policy and not in seconds, so that a busy machine finds the same input.
"""

import math
from collections.abc import Iterator, Sequence

from fifocheck.answers.result import Bound
from fifocheck.model.contest import Contest
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import OutOfBudget

from .automata import Automata
from .lasso import Lasso, best_of, idle, ratio_of
from .product import StoredProduct
from .pruned import PrunedProduct, pruning_pays

Works = tuple[int, ...]

FULL_EFFORT = 1_200_000
_CELLS_PER_STATE = 50
_MOST_KINDS = 12
_MOST_SECONDS = 15
"""For trials that are dearer than their states suggest, as of a policy in plain Python."""


class FewWorksSearch:
    """Starts from the least work, and adds whichever other work then gives the largest ratio."""

    def __init__(self, contest: Contest, budget: Budget) -> None:
        self._contest, self._budget = contest, budget
        self._found: dict[Works, Lasso] = {}
        self._fillings: list[float] = []
        self._effort_spent = self._seconds_spent = 0.0
        # A long buffer has more paths to trace, and longer states.
        self._effort_to_start = max(4 * contest.B**3, 10_000)
        self._effort_per_state = 1 + contest.B // 16

    @property
    def lasso(self) -> Lasso | None:
        return best_of(*self._found.values())

    @property
    def fills_buffers(self) -> bool:
        """Whether in every trial the policy had at least half the states that it could."""
        return min(self._fillings, default=0) >= 0.5

    def search(self, effort: float, only_if_filling: bool = False) -> None:
        """Go on until all calls together have spent `effort`. A trial too large is skipped."""
        if self._effort_to_start > FULL_EFFORT:
            return
        for works in self._trials():
            if (
                self._budget.spent()
                or self._seconds_spent >= _MOST_SECONDS
                or ratio_of(self.lasso) == math.inf
                or (only_if_filling and self._fillings and not self.fills_buffers)
            ):
                return
            if works not in self._found:
                allowance = (effort - self._effort_spent) / 2
                seconds = _MOST_SECONDS - self._seconds_spent
                budget = self._budget.part(seconds / 2 if self.lasso else seconds)
                try:
                    self._try(works, allowance, budget)
                except (OutOfBudget, MemoryError):
                    self._effort_spent += allowance
                self._seconds_spent += budget.elapsed

    def _trials(self) -> Iterator[Works]:
        """Large works are dear, so the small ones go first unless a larger one shows a gain."""
        works = self._contest.setting.works
        small = works[: max(self._contest.B, 2)]
        if len(small) < len(works):
            near, far = ((works[0], some[-1]) for some in (small, works[: 2 * len(small)]))
            yield from (near, far)
            if self._ratio_with(far) <= self._ratio_with(near):
                yield from self._widening(small)
        yield from self._widening(works)
        if not self.lasso:
            yield (works[0],)

    def _widening(self, works: Sequence[int]) -> Iterator[Works]:
        least, *others = _spread(works)
        chosen: Works = (least,)
        while others:
            wider = {work: tuple(sorted((*chosen, work))) for work in reversed(others)}
            yield from wider.values()
            best = max(others, key=lambda work: self._ratio_with(wider[work]))
            chosen = wider[best]
            others.remove(best)

    def _ratio_with(self, works: Works) -> Bound:
        return ratio_of(self._found.get(works))

    def _try(self, works: Works, allowance: float, budget: Budget) -> None:
        contest = self._contest
        most_states = allowance / self._effort_per_state
        automata = Automata(contest, budget, most_states).with_works(works)
        buffers = automata.policy_states
        in_blocks = buffers > most_states
        if in_blocks and (len(works) != 2 or works[-1] * contest.B**2 > 2 * most_states):
            return
        # Ports and values multiply the states however few the works, and blocks do not help.
        fewest_cells = buffers * automata.with_works(works[:1]).opt_states
        if contest.setting.labelled and (in_blocks or fewest_cells > _CELLS_PER_STATE * allowance):
            return
        ours, rival = automata.policy(in_blocks), contest.against
        self._effort_spent += self._effort_to_start + ours.size * self._effort_per_state
        if not in_blocks:
            self._fillings.append(ours.size / buffers)
        theirs = automata.rival(rival) if isinstance(rival, Policy) else automata.restricted_opt()
        pruned = pruning_pays(ours.size, theirs.size)
        # Advantages take more rounds to settle the longer a packet stays.
        rows = theirs.size * (1 + works[-1] // 4) if pruned else ours.size
        effort = rows * theirs.size / _CELLS_PER_STATE
        if effort > allowance:
            return
        self._effort_spent += effort
        title = f"Lower bound from work {', '.join(map(str, works))}"
        product = (PrunedProduct if pruned else StoredProduct)(ours, theirs, budget, title)
        self._found[works] = idle(ours, theirs)
        for lasso in product.improving_loops(ratio_of(self.lasso)):
            self._found[works] = max(self._found[works], lasso, key=lambda one: one.merit)


def _spread(works: Sequence[int]) -> list[int]:
    """All of a few works. Of many, some from the least to the largest, more of the smaller ones."""
    count = len(works)
    if count <= _MOST_KINDS:
        return list(works)
    places = {round(count ** (step / (_MOST_KINDS - 1))) for step in range(_MOST_KINDS)}
    return [works[min(place, count) - 1] for place in sorted(places)]

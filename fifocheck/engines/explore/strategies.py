"""Two orders in which to search a product: the fastest, and the one that finds shortest runs."""

from itertools import pairwise
from random import Random

from fifocheck.backend.native.runtime import run
from fifocheck.backend.symbolic.values import Untraceable
from fifocheck.model.event import Event
from fifocheck.support.errors import InternalError

from .kernel import saturate, take_level, toggle_level, visit_level
from .outcome import Outcome, next_events
from .pieces import WORD
from .product import Product

_SPOT_CHECKS = 100


def search_freely(product: Product) -> Outcome | None:
    """Reach every state, in any order. None if one violates the property."""
    if product.drive(saturate):
        return None
    _spot_check(product)
    return Outcome(product.search.states, product.search.premises, True)


def search_by_level(product: Product, depth: int | None) -> Outcome:
    """Reach the states one event further at a time, and log each level."""
    search, bounds = product.search, [0]
    while search.waiting and len(bounds) - 1 != depth:
        product.drive(take_level)
        bounds.append(search.logged)
        if product.drive(visit_level, search.logged, False):
            states, premises = search.states, search.premises
            return Outcome(states, premises, False, _first_shortest_run(product, bounds))
    if complete := not search.waiting:
        _spot_check(product)
    return Outcome(search.states, search.premises, complete)


def _first_shortest_run(product: Product, bounds: list[int]) -> list[Event]:
    """Mark, last level first, the states on shortest violating runs. Then walk along the marks."""
    search, question = product.search, product.question
    levels = list(pairwise(bounds))
    product.drive(take_level)  # Empties `pending`, which holds the marks from here on.
    for start, stop in reversed(levels):
        search.cursor = start
        product.drive(visit_level, stop, True)
        run(toggle_level, search, start, stop)
    state = question.start()
    taken: list[Event] = []
    for start, stop in levels:
        run(toggle_level, search, start, stop)
        for event in next_events(question, state):
            _, judgement, after = question.advance(state, event)
            if judgement.broken:
                return [*taken, event]
            if product.contains(search.pending, after):
                state = after
                taken.append(event)
                break
        else:
            raise Untraceable("it answers differently on symbols than on numbers")
    raise InternalError("The search lost its way to a violation.")


def _spot_check(product: Product) -> None:
    """Plain Python must agree, at a sample of steps, that the reached set is closed and safe."""
    search, question, random = product.search, product.question, Random(0)
    words = search.pieces.words
    for _ in range(_SPOT_CHECKS):
        row = random.randrange(search.rows.count)
        word = random.choice([word for word in range(words) if search.seen[row * words + word]])
        bits = search.seen[row * words + word]
        bit = random.choice([bit for bit in range(WORD) if bits >> bit & 1])
        state = product.state(row, search.pieces.state_at[word * WORD + bit])
        _, judgement, after = question.advance(
            state, random.choice(list(next_events(question, state)))
        )
        if judgement.broken or not product.contains(search.seen, after):
            raise Untraceable("it answers differently on symbols than on numbers")

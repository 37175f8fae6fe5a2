"""The facts about the harmonic numbers and the quotients that one path speaks of."""

from collections.abc import Callable, Iterable, Iterator
from itertools import permutations
from typing import Any

from fifocheck.backend.symbolic.terms import Term, constant, term, walk
from fifocheck.model.harmonic import harmonic

from . import facts
from .knowledge import Knowledge
from .rationals import number

_MOST_EXACT = 8
_ONE = term("real", constant(1))


def about_fractions(knowledge: Knowledge, stated: list[Term], exact: bool) -> Iterator[Term]:
    """Those in the code's own tests get more facts than those in the facts `stated` so far."""
    path = knowledge.path
    if not path.stood_in:
        return

    def state(fact: Callable[..., Iterable[Any]], *nodes: Term, more: Any = ()) -> list[Term]:
        return knowledge.stated(
            (fact, *nodes), lambda: fact(*(number(path, node) for node in nodes), *more)
        )

    own = _found(path.conditions)
    every = _found([*path.conditions, *stated])
    small = range(1 + min(knowledge.k if type(knowledge.k) is int else 2, _MOST_EXACT))
    said: list[Term] = []
    for h in every["harmonic"]:
        numbers = h.args[0].args if h.args[0].op == "const" else small
        said += state(facts.of_harmonic, *h.args, h, more=[[(n, harmonic(n)) for n in numbers]])
    for low, high in permutations(every["harmonic"], 2):
        if low in own["harmonic"] or high in own["harmonic"]:
            said += state(facts.of_harmonic_order, *low.args, low, *high.args, high)
    gaps = [
        fact
        for low, high in permutations(own["harmonic"], 2)
        for fact in state(facts.of_harmonic_gap, *low.args, low, *high.args, high)
    ]
    tops = dict.fromkeys([_ONE, *(q.args[0] for q in own["quotient"])])
    for bottom in dict.fromkeys(q.args[1] for q in every["quotient"]):
        for q, r in permutations((term("quotient", top, bottom) for top in tops), 2):
            gaps += state(facts.of_one_denominator, bottom, q.args[0], q, r.args[0], r)
    yield from said + gaps
    quotients = {**every["quotient"], **_found(gaps)["quotient"]}
    for q in quotients:
        yield from state(facts.of_quotient, *q.args, q)
        if exact:
            yield from state(facts.of_division, *q.args, q)
    for q, r in permutations(quotients, 2):
        if q.args[0] is r.args[0]:
            yield from state(facts.of_one_numerator, *q.args, q, r.args[1], r)


def _found(formulas: list[Term]) -> dict[str, dict[Term, None]]:
    nodes = [*walk(formulas, set())]
    return {op: {n: None for n in nodes if n.op == op} for op in ("harmonic", "quotient")}

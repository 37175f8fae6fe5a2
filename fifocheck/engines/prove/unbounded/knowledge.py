"""What one path knows about its buffers: the unknowns that answer its queries, and their facts.

A fact that is true at every index is stated only at the indices that the path speaks of. So the
formulas need no quantifier, and say less than the truth, never more.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import permutations, product
from typing import Any

from fifocheck.backend.symbolic.terms import Term, constant, term, walk
from fifocheck.backend.symbolic.values import Symbol, Untraceable, as_term, select
from fifocheck.engines.prove.core.formulas import Valuation
from fifocheck.engines.prove.core.smtlib import is_linear
from fifocheck.model.harmonic import harmonic

from . import facts
from .facts import Contents, Query
from .names import POSITION, Key, Meaning, Unbounded, Unknowns
from .rationals import number
from .scope import OpenRoute


class RealStep(Valuation):
    packets: dict[str, tuple[int, ...]]
    """Of "policy" and "opt", before the step."""


Edits = tuple[tuple[Any, ...], ...]
"""For each, the name of a method of `Contents`, and its arguments."""

_MOST_EXACT = 8
_ONE = term("real", constant(1))


class Knowledge:
    def __init__(self, path: OpenRoute, unknowns: Unknowns, k: Any) -> None:
        self.path, self.k, self.unknowns = path, k, unknowns
        self._stages: dict[Key, Stage] = {}
        self.indices: dict[str, dict[Term, Any]] = {}
        """For each side, the indices in its buffer before the step that have come up."""
        self.reads: dict[Term, tuple[Stage, Any]] = {}
        """The packets that the body of a loop read, at an index that depends on its position."""
        self.sums: dict[object, Callable[[list[int]], Iterator[Term]]] = {}
        self.quantified: dict[object, Callable[[], Iterator[Term]]] = {}
        """These two give the facts about sums and searches, once the path has ended."""

    def base(self, side: str, length: Any, total: Any) -> "Stage":
        """The buffer of "policy" or "opt" before the step."""
        indices = self.indices.setdefault(side, {})
        names = self.unknowns.names

        def entry(function: str, argument: Any) -> Symbol:
            symbol = term("function", *names.place(Unbounded.FUNCTIONS, f"{side}.{function}"))
            return Symbol(self.path, term("entry", symbol, as_term(argument)))

        def at(index: Any) -> Symbol:
            if (node := as_term(index)) not in indices and not varies(node):
                indices[node] = index
            return entry("packet", index)

        def summed(summand: Any, end: Any) -> Any:
            return summand.before_step(self._stages[side,], end)

        contents = Contents(length, total, at, partial(entry, "count"), summed)
        return self.stage((side,), contents, ())

    def empty(self, side: str) -> "Stage":
        self.indices.setdefault(side, {})
        return self.stage((side, "empty"), Contents(0, 0, *[lambda *_: 0] * 3), ())

    def stage(self, key: Key, contents: Contents, edits: Edits) -> "Stage":
        if key not in self._stages:
            self._stages[key] = Stage(self, key, contents, edits)
        return self._stages[key]

    def unknown(
        self, key: Key, meaning: Meaning, measure: str | None = None, bank: int = Unbounded.ANSWERS
    ) -> Any:
        """`key` starts with a word for its name. Invariants can speak of a `measure`."""
        known = self.unknowns
        if key not in known.variables:
            name = measure or f"{key[0]}{len(known.variables)}"
            known.variables[key] = known.names.variable(Unbounded.STATE if measure else bank, name)
            known.meanings[known.variables[key]] = meaning
        return number(self.path, known.variables[key])

    def assume(self, truths: Iterator[Any], key: Key | None = None) -> None:
        """With a `key`, they are made only on the first path that needs them."""
        self.path.facts += self.stated(key, lambda: truths) if key else _formulas(truths)

    def stated(self, key: Key, truths: Callable[[], Iterable[Any]]) -> list[Term]:
        """Facts that many paths share are made once."""
        if key not in self.unknowns.facts:
            self.unknowns.facts[key] = _formulas(truths())
        return self.unknowns.facts[key]

    def all_facts(self, limits: list[int]) -> list[Term]:
        """With those about every index, at each index that has come up.

        For each of `limits`, "no packet is above this" becomes a bound on the total.
        """
        every = [fact for own in [*self.sums.values()] for fact in own(limits)]
        every += [fact for own in self.quantified.values() for fact in own()]
        indices = {side: list(own.values()) for side, own in self.indices.items()}
        linear = is_linear(*self.path.conditions)
        for stage in self._stages.values():
            for query, value in stage.answers.values():
                if query.kind in ("max", "min"):
                    more: list[Any] = [] if linear else [value, self.k]
                    bounds = facts.of_total(stage.contents, query, value, limits + more)
                    self.assume(bounds, ("total", value.term, linear, *limits))
            if stage.key[1:] and not stage.answers:
                continue
            for origin in (*indices[stage.key[0]], None):
                for answer in (None, *stage.answers):
                    every += stage.facts_at(origin, answer)
        return list(dict.fromkeys([*self.path.facts, *every]))

    def about_fractions(self, stated: list[Term], exact: bool) -> Iterator[Term]:
        """Those in the code's own tests get more facts than those in the facts `stated` so far."""
        path = self.path
        if not path.stood_in:
            return

        def state(fact: Callable[..., Iterable[Any]], *nodes: Term, more: Any = ()) -> list[Term]:
            return self.stated(
                (fact, *nodes), lambda: fact(*(number(path, node) for node in nodes), *more)
            )

        own = _found(path.conditions)
        every = _found([*path.conditions, *stated])
        small = range(1 + min(self.k if type(self.k) is int else 2, _MOST_EXACT))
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


def _formulas(truths: Iterable[Any]) -> list[Term]:
    return [as_term(truth) for truth in truths if truth is not True]


def varies(*nodes: Term) -> bool:
    """Whether any depends on the position in a loop."""
    return POSITION in walk(nodes, set())


class Stage:
    """A buffer's packets after some edits. Its queries never split the path."""

    def __init__(self, knowledge: Knowledge, key: Key, contents: Contents, edits: Edits) -> None:
        self.knowledge, self.key, self.contents, self._edits = knowledge, key, contents, edits
        self.length, self.total = contents.length, contents.total
        self.answers: dict[Term, tuple[Query, Symbol]] = {}
        self.sums: dict[Term, dict[Term | None, Any]] = {}
        """For each summand, its sums by the index at which they end."""
        contents.at(0)  # The facts speak of this index, even if another path has made them.
        knowledge.assume(facts.of_buffer(contents), ("buffer", key))

    def edited(self, name: str, index: Any, *work: Any) -> "Stage":
        if self.knowledge.path.branch is not self.knowledge.path:
            raise Untraceable("it changes a buffer inside a loop over one, or in a helper")
        contents = getattr(self.contents, name)(index, *work)
        key = (*self.key, name, *map(as_term, (index, *work)))
        return self.knowledge.stage(key, contents, (*self._edits, (name, index, *work)))

    def packet(self, index: Any) -> Any:
        contents, knowledge = self.contents, self.knowledge
        packet = select(contents.has(index), contents.at(index), 0)
        key = "packet", self.key, as_term(index)
        known = knowledge.stated(key, lambda: [facts.of_packet(contents, knowledge.k, index)])
        if varies(as_term(index)):
            knowledge.reads[as_term(packet)] = self, index
            knowledge.path.loop_facts += known
        else:
            knowledge.path.facts += known
            self._relate([index], self.answers)
        return packet

    def indices(self) -> list[Any]:
        """Where the packets that have come up are now, the arrival too."""
        origins = [*self.knowledge.indices[self.key[0]].values(), None]
        return [index for origin in origins for index in self._now(origin)]

    def extreme(self, op: str) -> Any:
        return self.ask(Query(op))

    def ones(self) -> Any:
        return self.ask(Query("above", 1))

    def count(self, value: Any) -> Any:
        if type(value) is int:
            self.knowledge.unknowns.counted.add(value)
        first, least, most = map(self.ask, (Query("equal", value), Query("min"), Query("max")))
        self.knowledge.assume(facts.of_count(self.contents, value, first, least, most, self.ones()))
        return self.contents.count(value)

    def ask(self, query: Query) -> Any:
        if type(self.length) is int and not self.length:
            return 0
        knowledge, contents = self.knowledge, self.contents
        side, *edits = self.key
        given = as_term(query.value), as_term(query.start)
        if varies(*given):
            raise Untraceable("it searches a buffer anew for each packet of a loop")
        measure = f"{query.kind}({side})" if query.kind in ("max", "min") and not edits else None
        key = f"{side}.{query.kind}", self.key, *given
        answer = knowledge.unknown(key, partial(self._real_answer, query), measure)
        if answer.term not in self.answers:
            self.answers[answer.term] = query, answer
            if query.kind in ("max", "min"):
                place = self.ask(Query("equal", answer))
                knowledge.assume(facts.of_extreme(contents, answer, place), key)
            else:
                knowledge.assume(facts.of_search(contents, query, answer), key)
                self.packet(answer)
            self._relate([*knowledge.indices[side].values()], [answer.term])
        return answer

    def _relate(self, indices: list[Any], answers: Iterable[Term]) -> None:
        """Stated at once, these facts spare the tracer many paths that no real buffer takes."""
        for index, answer in () if self._edits else product(indices, answers):
            self.knowledge.path.facts += self.facts_at(index, answer)

    def _now(self, origin: Any) -> list[Any]:
        """The index of the packet that had index `origin` before the step, or of the arrival."""
        indices = [] if origin is None else [origin]
        for name, at, *_ in self._edits:
            indices = [moved(index, name, at) for index in indices]
            if name == "inserted" and origin is None:
                indices.append(at)
        return indices

    def facts_at(self, origin: Any, answer: Term | None) -> list[Term]:
        def fact(index: Any) -> Any:
            if answer is None:
                return facts.of_packet(self.contents, self.knowledge.k, index)
            return facts.of_answer(self.contents, *self.answers[answer], index)

        key = self.key, origin is None or as_term(origin), answer
        return self.knowledge.stated(key, lambda: map(fact, self._now(origin)))

    def _real_answer(self, query: Query, value: RealStep) -> int:
        packets = [] if self.key[1:2] == ("empty",) else [*value.packets[self.key[0]]]
        for name, index, *work in self._edits:
            at, *inserted = (value(as_term(own)) for own in (index, *work))
            if name == "lowered":
                packets[at : at + 1] = [packet - 1 for packet in packets[at : at + 1]]
            else:
                packets[at : at + (name == "removed")] = inserted
        return Query(query.kind, *(value(as_term(own)) for own in query[1:])).answer_for(packets)


def moved(index: Any, edit: str, at: Any) -> Any:
    """Where a packet that stays in the buffer is after an edit."""
    if edit == "lowered":
        return index
    return index + (index >= at) if edit == "inserted" else index - (index > at)

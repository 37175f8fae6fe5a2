"""What one path knows about its buffers: the unknowns that answer its queries, and their facts.

A fact that is true at every index is stated only at the indices that the path speaks of. So the
formulas need no quantifier, and say less than the truth, never more.
"""

from collections.abc import Iterator
from typing import Any

from attrs import Factory, define

from fifocheck.backend.symbolic.terms import Term, term
from fifocheck.backend.symbolic.values import Path, Symbol, as_term, select
from fifocheck.engines.prove.core.formulas import Valuation

from . import facts
from .facts import Contents, Query
from .names import Naming, Unbounded

Change = tuple[str, Any]
"""The name of a method of `Contents`, and the index."""


@define
class Unknowns:
    """The answers to queries, over all paths. The same query always has the same unknown."""

    names: Naming
    counted: set[int] = Factory(set)
    """The numbers that the code counts in a buffer."""
    variables: dict[tuple[Any, ...], Term] = Factory(dict)
    meanings: dict[Term, tuple[Contents, Query]] = Factory(dict)
    facts: dict[tuple[Any, ...], list[Term]] = Factory(dict)

    def value(self, node: Term, value: Valuation) -> int:
        """The real answer, in a real step."""
        contents, (kind, *arguments) = self.meanings[node]
        packets = [value(as_term(contents.at(i))) for i in range(value(as_term(contents.length)))]
        return Query(kind, *(value(as_term(item)) for item in arguments)).answer_for(packets)


class Knowledge:
    def __init__(self, path: Path, unknowns: Unknowns, k: Any) -> None:
        self.path, self.k, self.unknowns = path, k, unknowns
        self._stages: dict[tuple[Any, ...], Stage] = {}
        self._indices: dict[str, dict[Term, Any]] = {}
        self.facts: list[Term] = []
        """Those that were stated so far. `all_facts` adds the rest."""

    def base(self, side: str, length: Any, total: Any) -> "Stage":
        """The buffer of "policy" or "opt" before the step."""
        indices = self._indices.setdefault(side, {})
        names = self.unknowns.names

        def entry(function: str, argument: Any) -> Symbol:
            symbol = term("function", *names.place(Unbounded.FUNCTIONS, f"{side}.{function}"))
            return Symbol(self.path, term("entry", symbol, as_term(argument)))

        def at(index: Any) -> Symbol:
            indices.setdefault(as_term(index), index)
            return entry("packet", index)

        return self.stage((side,), Contents(length, total, at, lambda v: entry("count", v)), ())

    def empty(self, side: str) -> "Stage":
        self._indices.setdefault(side, {})
        return self.stage((side, "empty"), Contents(0, 0, lambda _: 0, lambda _: 0), ())

    def stage(self, key: tuple[Any, ...], contents: Contents, edits: tuple[Change, ...]) -> "Stage":
        if key not in self._stages:
            self._stages[key] = Stage(self, key, contents, edits)
        return self._stages[key]

    def unknown(self, stage: "Stage", query: Query) -> Symbol:
        key = (stage.key, query.kind, as_term(query.value), as_term(query.start))
        known = self.unknowns
        if key not in known.variables:
            side, *edits = stage.key
            # An extreme before the step is a measure, and as one invariants can speak of it.
            if query.kind in ("max", "min") and not edits:
                node = known.names.variable(Unbounded.STATE, f"{query.kind}({side})")
            else:
                name = f"{side}.{query.kind}{len(known.variables)}"
                node = known.names.variable(Unbounded.ANSWERS, name)
            known.variables[key] = node
            known.meanings[known.variables[key]] = stage.contents, query
        return Symbol(self.path, known.variables[key])

    def assume(self, truths: Iterator[Any]) -> None:
        self.facts += (as_term(truth) for truth in truths if truth is not True)

    def all_facts(self, limits: list[int]) -> list[Term]:
        """With those about every index, at each index that has come up.

        For each of `limits`, "no packet is above this" becomes a bound on the total.
        """
        indices = {side: list(own.values()) for side, own in self._indices.items()}
        known, every = self.unknowns.facts, []
        for stage in self._stages.values():
            for query, value in stage.answers.values():
                if query.kind in ("max", "min"):
                    self.assume(facts.of_total(stage.contents, query, value, limits))
            if stage.key[1:] and not stage.answers:
                continue
            for origin in (*indices[stage.key[0]], None):
                for answer in (None, *stage.answers):
                    key = (stage.key, origin is None or as_term(origin), answer)
                    if key not in known:
                        known[key] = [as_term(fact) for fact in stage.facts_at(origin, answer)]
                    every += known[key]
        return list(dict.fromkeys([*self.facts, *every]))


class Stage:
    """A buffer's packets after some edits. Its queries never split the path."""

    def __init__(
        self,
        knowledge: Knowledge,
        key: tuple[Any, ...],
        contents: Contents,
        edits: tuple[Change, ...],
    ) -> None:
        self.knowledge, self.key, self.contents, self._edits = knowledge, key, contents, edits
        self.length, self.total = contents.length, contents.total
        self.answers: dict[Term, tuple[Query, Symbol]] = {}
        knowledge.assume(facts.of_buffer(contents))

    def edited(self, name: str, index: Any, *work: Any) -> "Stage":
        contents = getattr(self.contents, name)(index, *work)
        key = (*self.key, name, *map(as_term, (index, *work)))
        return self.knowledge.stage(key, contents, (*self._edits, (name, index)))

    def packet(self, index: Any) -> Any:
        contents, knowledge = self.contents, self.knowledge
        knowledge.assume(iter([facts.of_packet(contents, knowledge.k, index)]))
        return select(contents.has(index), contents.at(index), 0)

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
        answer = knowledge.unknown(self, query)
        if answer.term not in self.answers:
            self.answers[answer.term] = query, answer
            if query.kind in ("max", "min"):
                place = self.ask(Query("equal", answer))
                knowledge.assume(facts.of_extreme(contents, answer, place))
            else:
                knowledge.assume(facts.of_search(contents, query, answer))
                self.packet(answer)
        return answer

    def facts_at(self, origin: Any, answer: Term | None) -> Iterator[Any]:
        """At the packet that had index `origin` before the step, or with None at the arrival."""
        indices = [] if origin is None else [origin]
        for name, at in self._edits:
            indices = [moved(index, name, at) for index in indices]
            if name == "inserted" and origin is None:
                indices.append(at)
        for index in indices:
            if answer is None:
                yield facts.of_packet(self.contents, self.knowledge.k, index)
            else:
                yield facts.of_answer(self.contents, *self.answers[answer], index)


def moved(index: Any, edit: str, at: Any) -> Any:
    """Where a packet that stays in the buffer is after an edit."""
    if edit == "lowered":
        return index
    return index + (index >= at) if edit == "inserted" else index - (index > at)

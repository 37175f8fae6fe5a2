"""The variables of a proof for every B, which are numbered as they come up."""

import math
import re
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from attrs import Factory, define

from fifocheck.backend.symbolic.terms import BOOLEAN, Term, walk
from fifocheck.engines.prove.core.formulas import REALS, variable, variables
from fifocheck.engines.prove.core.system import FIELDS, Shared


class Unbounded(IntEnum):
    """Banks, beside the shared ones."""

    STATE = 11
    NEXT_STATE = 12
    """The same offsets as in `STATE`."""
    ANSWERS = 13
    FUNCTIONS = 14
    B = 15
    REAL_SUMS = REALS
    SUMS = 17
    """Unlike `ANSWERS`, they may be negative."""
    BOUND = 18
    """The variables of a loop's body. No formula keeps them."""


POSITION, PACKET = variable(Unbounded.BOUND, 0), variable(Unbounded.BOUND, 1)

Key = tuple[Any, ...]
Meaning = Callable[[Any], Any]
"""The real value of an unknown, in a `RealStep`."""

_MOST_MEASURED = 4
_ORDINARY = 100
"""A size at which floats must still be exact."""
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "//", "mod": "%", "and": "and", "or": "or"}
_SIGNS |= {"lt": "<", "le": "<=", "eq": "==", "ne": "!="}
_SPELLINGS = {op: f"({{}} {sign} {{}})" for op, sign in _SIGNS.items()}
_SPELLINGS |= {"min": "min({}, {})", "max": "max({}, {})", "ite": "({1} if {0} else {2})"}


class Naming:
    def __init__(self) -> None:
        self._offsets: dict[int, dict[str, int]] = {bank: {} for bank in Unbounded}
        self._offsets[Unbounded.NEXT_STATE] = self._offsets[Unbounded.STATE]

    def place(self, bank: int, name: str) -> tuple[int, int]:
        offsets = self._offsets[bank]
        return int(bank), offsets.setdefault(name, len(offsets))

    def variable(self, bank: int, name: str) -> Term:
        return variable(*self.place(bank, name))

    def name(self, bank: int, offset: int) -> str:
        return list(self._offsets[bank])[offset]

    def symbol(self, bank: int, offset: int) -> str:
        """A name for SMT-LIB, with a blank for the time. Users' names may hold any character."""
        if bank in (Shared.K, Unbounded.B):
            return "k" if bank == Shared.K else "B"
        if bank == Unbounded.BOUND:
            return ("position", "packet")[offset]
        if bank in FIELDS:
            owner = "fault" if bank == Shared.FAULT else "event"
            return f"{owner}.{FIELDS[bank][offset]}@{{0}}"
        name = re.sub(r"[^A-Za-z0-9.]+", "_", self.name(bank, offset))[:60].strip("_")
        if bank in (Unbounded.STATE, Unbounded.NEXT_STATE):
            name = f"s{offset}.{name}"
        return f"{name}@{{{int(bank == Unbounded.NEXT_STATE)}}}"


@define
class Unknowns:
    """The answers to queries, over all paths. The same query always has the same unknown."""

    names: Naming
    counted: set[int] = Factory(set)
    """The numbers that the code counts in a buffer."""
    measured: dict[str, tuple[str, Term]] = Factory(dict)
    """Sums that are kept from one state to the next, each with its side and its summand."""
    variables: dict[Key, Term] = Factory(dict)
    meanings: dict[Term, Meaning] = Factory(dict)
    facts: dict[Key, list[Term]] = Factory(dict)
    has_floats: bool = False

    def measure(self, side: str, summand: Term) -> str | None:
        """A name for the sum, if it depends on the buffer and the size alone."""
        banks = {own.args[0] for own in variables(summand) if own is not PACKET}
        if banks <= {Shared.K, Unbounded.B} and (text := _spell(summand)):
            if len(self.measured) < _MOST_MEASURED:
                self.measured[f"sum({text} for w in {side})"] = side, summand
            return next((n for n, own in self.measured.items() if own == (side, summand)), None)
        return None

    def magnitude(self, root: Term, given: dict[Term, int] | None = None) -> int:
        """How large the term may be, if each number that is not `given` is of an ordinary size."""
        sizes = dict(given or {})
        sums = {node: key[1:] for key, node in self.variables.items() if key[0] == "sum"}
        for node in walk([root], set(sizes)):
            op, parts = node.op, [sizes[own] for own in node.operands]
            if node in sums:
                size = math.prod(self.magnitude(own, given) for own in sums[node])
            elif op in ("add", "sub", "mul"):
                size = math.prod(parts) if op == "mul" else sum(parts)
            elif op == "div" and node.args[1].op == "const":
                size = parts[0] // max(parts[1], 1) + 1
            elif op in ("min", "max", "ite", "div", "mod"):
                size = parts[1] if op == "mod" else max(parts)
            else:
                size = abs(node.args[0]) if op == "const" else 1 if op in BOOLEAN else _ORDINARY
            sizes[node] = size
        return sizes[root]


def _spell(summand: Term) -> str | None:
    """As Python, in which the packet is `w`. None if it has more than integer arithmetic."""
    texts = {PACKET: "w", variable(Shared.K): "k", variable(Unbounded.B): "B"}
    for node in walk([summand], set(texts)):
        if node.op != "const" and node.op not in _SPELLINGS:
            return None
        parts = map(texts.get, node.operands) if node.operands else node.args
        texts[node] = _SPELLINGS.get(node.op, "{}").format(*parts)
    text = texts[summand]
    return text[1:-1] if text.startswith("(") else text

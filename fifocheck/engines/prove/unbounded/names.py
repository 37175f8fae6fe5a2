"""The variables of a proof for every B, which are numbered as they come up."""

import re
from enum import IntEnum

from fifocheck.backend.symbolic.terms import Term, walk
from fifocheck.engines.prove.core.formulas import REALS, variable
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


def spell(summand: Term) -> str | None:
    """As Python, in which the packet is `w`. None if it has more than integer arithmetic."""
    texts = {PACKET: "w", variable(Shared.K): "k", variable(Unbounded.B): "B"}
    for node in walk([summand], set(texts)):
        if node.op != "const" and node.op not in _SPELLINGS:
            return None
        parts = map(texts.get, node.operands) if node.operands else node.args
        texts[node] = _SPELLINGS.get(node.op, "{}").format(*parts)
    text = texts[summand]
    return text[1:-1] if text.startswith("(") else text

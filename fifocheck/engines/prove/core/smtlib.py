"""Formulas as SMT-LIB text. Z3 is given the same text that `--smt2` writes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

from fifocheck.backend.symbolic.terms import BOOLEAN, Term, walk

from .formulas import is_real

_CONNECTIVES = {"all": "and", "any": "or", "not": "not", "if": "ite", "and": "and", "or": "or"}
_FUNCTIONS = {"add": "+", "sub": "-", "mul": "*", "div": "div", "mod": "mod"}
_FUNCTIONS |= {"lt": "<", "le": "<=", "eq": "=", "ne": "distinct"}
_SIGNATURES = {"harmonic": "(Int) Real", "quotient": "(Real Real) Real"}
_SPELT_TWICE = ("min", "max", "eq", "ne")


class Assertion(NamedTuple):
    """A formula about the state after `time` events, and about the event that follows it."""

    formula: Term
    time: int = 0


def is_linear(*formulas: Term) -> bool:
    def is_easy(factor: Term) -> bool:
        if factor.op in ("over", "real"):
            return is_easy(factor.args[0]) and not _is_truth(factor.args[0])
        return factor.op == "const" or _is_truth(factor)

    return not any(
        node.op in ("div", "mod") or (node.op == "mul" and not any(map(is_easy, node.args)))
        for node in walk(formulas, set())
    )


def _is_truth(node: Term) -> bool:
    return node.op in BOOLEAN or node.op in _CONNECTIVES


class Printer:
    """`symbol(bank, offset)` names a variable, with {0} for the time or {1} for the next."""

    def __init__(self, symbol: Callable[[int, int], str]) -> None:
        self._symbol = cache(symbol)
        self._templates: WeakKeyDictionary[Term, tuple[str, dict[str, str]]] = WeakKeyDictionary()

    def symbol(self, bank: int, offset: int, time: int) -> str:
        return self._symbol(bank, offset).format(time, time + 1)

    def commands(self, facts: Iterable[Assertion], declared: set[str]) -> str:
        """Assert the facts, after declaring what is not yet `declared`."""
        lines = []
        for formula, time in facts:
            if formula not in self._templates:
                self._templates[formula] = self._template(formula)
            body, symbols = self._templates[formula]
            for template, declaration in symbols.items():
                if (symbol := template.format(time, time + 1)) not in declared:
                    declared.add(symbol)
                    lines.append(declaration.format(symbol))
            lines.append(f"(assert {body.format(time, time + 1)})")
        return "\n".join(lines)

    def script(self, comment: str, facts: list[Assertion], status: str) -> str:
        """A whole file. The comment must be our own words, on one line."""
        commands = self.commands(facts, set())
        functions = "UF" if "(declare-fun" in commands else ""
        formulas = [fact.formula for fact in facts]
        sorts = "IRA" if any(map(is_real, walk(formulas, set()))) else "IA"
        arithmetic = ("L" if is_linear(*formulas) else "N") + sorts
        return (
            f"; fifocheck proof obligation, format 1\n; {comment}\n"
            "(set-info :smt-lib-version 2.6)\n"
            f"(set-logic QF_{functions}{arithmetic})\n"
            f"(set-info :status {status})\n"
            f"{commands}\n(check-sat)\n(exit)\n"
        )

    def _template(self, root: Term) -> tuple[str, dict[str, str]]:
        """The text and its variables. A term that occurs twice is written once, in a `let`."""
        nodes = list(walk([root], set()))
        uses = Counter(operand for node in nodes for operand in node.operands)
        uses.update(arg for node in nodes if node.op in _SPELT_TWICE for arg in node.args)
        texts: dict[Term, str] = {}
        levels: dict[Term, int] = {}
        bindings: dict[int, list[str]] = defaultdict(list)
        for number, node in enumerate(nodes):
            texts[node] = (
                self._symbol(*node.args) if node.op in ("var", "function") else _spell(node, texts)
            )
            levels[node] = max((levels[operand] for operand in node.operands), default=0)
            if node.operands and uses[node] > 1:
                levels[node] += 1
                bindings[levels[node]].append(f"(t{number} {texts[node]})")
                texts[node] = f"t{number}"
        lets = "".join(f"(let ({' '.join(bindings[level])})\n" for level in sorted(bindings))
        body = lets + _truth(root, texts) + ")" * len(bindings)
        return body, dict(filter(None, (_declaration(node, texts) for node in nodes)))


def _declaration(node: Term, texts: dict[Term, str]) -> tuple[str, str] | None:
    """A symbol, and the command that declares it."""
    if node.op in _SIGNATURES:
        return node.op, f"(declare-fun {{}} {_SIGNATURES[node.op]})"
    if node.op == "var":
        return texts[node], f"(declare-const {{}} {'Real' if is_real(node) else 'Int'})"
    return (texts[node], "(declare-fun {} (Int) Int)") if node.op == "function" else None


def _truth(node: Term, texts: dict[Term, str]) -> str:
    return texts[node] if _is_truth(node) else f"(distinct {texts[node]} 0)"


def _number(node: Term, texts: dict[Term, str]) -> str:
    return f"(ite {texts[node]} 1 0)" if _is_truth(node) else texts[node]


def _as_real(node: Term, texts: dict[Term, str]) -> str:
    if node.op != "const":
        return f"(to_real {_number(node, texts)})"
    return _numeral(node.args[0], ".0")


def _numeral(number: int, ending: str = "") -> str:
    digits = f"{Decimal(abs(number))}{ending}"  # `str` refuses an integer of over 4,300 digits.
    return digits if number >= 0 else f"(- {digits})"


def _spell(node: Term, texts: dict[Term, str]) -> str:
    op, args = node.op, node.args
    if op == "const":
        return _numeral(args[0])
    if not args:
        return "true" if op == "all" else "false"
    if op in _CONNECTIVES:
        return f"({_CONNECTIVES[op]} {' '.join(_truth(arg, texts) for arg in args)})"
    if op == "entry":
        return f"({texts[args[0]]} {_number(args[1], texts)})"
    if op == "real":
        return _as_real(args[0], texts)
    if op == "over":
        return f"(/ {texts[args[0]]} {_as_real(args[1], texts)})"
    if op in _SIGNATURES:
        return f"({op} {' '.join(_number(arg, texts) for arg in args)})"
    left, right = (_number(arg, texts) for arg in args[-2:])
    if op == "ite":
        return f"(ite {_truth(args[0], texts)} {left} {right})"
    if op in ("min", "max"):
        return f"(ite ({'<=' if op == 'min' else '>='} {left} {right}) {left} {right})"
    if op in ("eq", "ne") and args[1].op == "const":
        # Z3 searches several times faster with bounds than with equalities.
        both = f"(and (<= {left} {right}) (>= {left} {right}))"
        return both if op == "eq" else f"(not {both})"
    if op == "mul" and any(map(_is_truth, args)):
        # A product with a truth value stays linear this way.
        flag, other = (args[0], right) if _is_truth(args[0]) else (args[1], left)
        return f"(ite {texts[flag]} {other} 0)"
    return f"({_FUNCTIONS[op]} {left} {right})"

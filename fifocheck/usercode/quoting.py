"""The text of a user's code, for a person to read."""

import ast
import inspect
import linecache
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from attrs import astuple, has

from fifocheck.model.harmonic import harmonic
from fifocheck.support.blame import is_users


def formula_of(ratio: Callable[[int, int], object]) -> str | None:
    """As in "H(k) + 2", if the ratio is one expression in B and k whose source can be found."""
    if not isinstance(ratio, FunctionType):
        return None
    code, outer = ratio.__code__, inspect.getclosurevars(ratio)
    names = {**outer.globals, **outer.nonlocals}
    node = _definition(code)
    body: Any = node and node.body
    if isinstance(node, ast.FunctionDef):
        first = node.body[ast.get_docstring(node) is not None]
        body = first.value if isinstance(first, ast.Return) else None
    # The file may have changed since it was loaded.
    with suppress(Exception):
        sizes = dict(zip(code.co_varnames[: code.co_argcount], "Bk", strict=True))
        text = ast.unparse(_Simplify(names | sizes).visit(ast.parse(ast.unparse(body))))
        exact = re.sub(r"(?<![\w.])\d+\b", r"Fraction(\g<0>)", text)
        known = {"H": lambda n: harmonic(int(n)), "Fraction": Fraction}
        if all(
            eval(exact, known | {"B": Fraction(B), "k": Fraction(k)}) == ratio(B, k)
            for B in (1, 2, 3, 50)
            for k in (1, 2, 5, 31)
        ):
            return text.replace(" / ", "/")
    return None


def _definition(code: CodeType) -> ast.Lambda | ast.FunctionDef | None:
    """Of several on one line, the innermost that holds all of the code's instructions."""
    nodes = [
        node
        for node in ast.walk(_parsed(code.co_filename))
        if isinstance(node, ast.Lambda | ast.FunctionDef) and node.lineno == code.co_firstlineno
    ]
    if len(nodes) > 1:
        ends = [(line, column) for _, line, _, column in code.co_positions() if column]
        nodes = [
            node
            for node in (nodes if ends else ())
            if (node.lineno, node.col_offset) < min(ends)
            and max(ends) <= (node.end_lineno, node.end_col_offset)
        ]
    return nodes[-1] if nodes else None


class _Simplify(ast.NodeTransformer):
    """Writes H for `harmonic`, a/b for `Fraction(a, b)`, and its value for a constant."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names

    def visit_Name(self, node: ast.Name) -> ast.AST:
        value = self._names.get(node.id, node.id)
        known = "H" if value is harmonic else "Fraction" if value is Fraction else value
        return ast.parse(str(known), mode="eval").body

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        value = eval(ast.unparse(node), dict(self._names))
        return _Simplify({"value": value}).visit_Name(ast.Name("value"))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if ast.unparse(node.func) != "Fraction":
            return node
        return ast.BinOp(node.args[0], ast.Div(), node.args[1]) if node.args[1:] else node.args[0]


def source_of(subject: object) -> str:
    """The statements that define a policy or a property, with all of the user's that they use."""
    quotation = _Quotation()
    quotation.add_value(subject)
    return "\n\n".join(text for _, text in sorted(quotation.found.items()))


class _Quotation:
    def __init__(self) -> None:
        self.found: dict[tuple[str, int], str] = {}
        self._seen: set[int] = set()

    def add_value(self, value: Any) -> None:
        if id(value) in self._seen:
            return
        self._seen.add(id(value))
        for function in _functions(value):
            file, line = function.__code__.co_filename, function.__code__.co_firstlineno
            names = function.__globals__
            if not is_users(function.__code__, names):
                continue
            statements = [own for own in _parsed(file).body if line <= (own.end_lineno or 0)]
            if not statements:
                self.found[file, line] = f"# The source of {function.__name__} is not available."
            for statement in statements[:1]:
                self._add_statement(file, statement, names)
            for name in [name for name, own in names.items() if own is value]:
                self._add_name(file, name, names)
            for cell in inspect.getclosurevars(function).nonlocals.values():
                self.add_value(cell)

    def _add_name(self, file: str, name: str, names: dict[str, Any]) -> None:
        binding = [own for own in _parsed(file).body if name in _bound_by(own)]
        for statement in binding:
            self._add_statement(file, statement, names)
        if not binding and isinstance(names[name], int | Fraction | str | tuple):
            self.found[name, 0] = f"{name} = {names[name]!r}"
        self.add_value(names[name])

    def _add_statement(self, file: str, statement: ast.stmt, names: dict[str, Any]) -> None:
        first = min(own.lineno for own in (statement, *getattr(statement, "decorator_list", ())))
        if (file, first) in self.found:
            return
        lines = linecache.getlines(file)[first - 1 : statement.end_lineno]
        self.found[file, first] = "".join(lines).rstrip()
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and node.id in names:
                self._add_name(file, node.id, names)
            elif isinstance(node, ast.Attribute):
                module = names.get(getattr(node.value, "id", ""))
                self.add_value(vars(module).get(node.attr) if type(module) is ModuleType else None)


def _functions(value: Any) -> Iterator[FunctionType]:
    if isinstance(value, FunctionType):
        yield value
    elif isinstance(value, partial):
        yield from _functions((value.func, *value.args, *value.keywords.values()))
    elif isinstance(value, MethodType):
        yield from _functions(value.__func__)
    elif hasattr(type(value), "cache_info"):
        yield from _functions(value.__wrapped__)
    elif isinstance(value, tuple) or has(type(value)):
        for part in value if isinstance(value, tuple) else astuple(value, recurse=False):
            yield from _functions(part)
    elif isinstance(value, type) or callable(value):
        members = vars(value if isinstance(value, type) else type(value)).values()
        yield from (own for own in members if isinstance(own, FunctionType))


def _bound_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    return [node.id for node in names if isinstance(node.ctx, ast.Store)]


def _parsed(file: str) -> ast.Module:
    try:
        return ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return ast.Module([], [])

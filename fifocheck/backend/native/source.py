"""What the compiler reads of a kernel: its text, its name, and the kinds of its values."""

import ast
import inspect
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import attrs

Kernel = Callable[..., Any]


def symbol(function: Kernel) -> str:
    return f"{function.__module__}.{function.__name__}"


def kind_of(annotation: Any) -> Any:
    return int if annotation is bool else annotation


def item_code(kind: Any) -> str:
    """The type code of an array's annotation. Empty for any other kind."""
    code: str = getattr(kind, "__metadata__", [""])[0]
    return code


def definition_of(function: Kernel) -> ast.FunctionDef:
    """The text of a plain function at the top of a module, with annotated positional parameters."""
    code = function.__code__
    node = _definitions(function.__module__).get((code.co_qualname, code.co_firstlineno))
    if node and not node.decorator_list:
        given = node.args
        special = given.posonlyargs or given.vararg or given.kwonlyargs or given.kwarg
        if not special and all(argument.annotation for argument in given.args):
            return node
    raise SyntaxError(
        f"{symbol(function)}: a kernel must be a function at the top of a module, with no "
        "decorator, and with plain, annotated parameters"
    )


@cache
def text_of(module: str) -> str:
    return inspect.getsource(sys.modules[module])


def _named_by(part: Any) -> list[tuple[str, Any]]:
    """The fields of a record class, or the globals and annotations of a function."""
    if attrs.has(part):
        return [(field.name, field.type) for field in attrs.fields(part)]
    names = filter(part.__globals__.__contains__, part.__code__.co_names)
    return [*((name, part.__globals__[name]) for name in names), *part.__annotations__.items()]


def fingerprint(entry: Kernel) -> str:
    """All that a kernel's machine code is made from. It is far quicker than translating."""
    parts: list[Any] = [entry]
    facts, modules = [], {}
    for part in parts:
        modules[part.__module__] = text_of(part.__module__)
        facts.append(f"{symbol(part)}:")
        for name, value in _named_by(part):
            if inspect.isfunction(value) or (isinstance(value, type) and attrs.has(value)):
                parts += [] if value in parts else [value]
                facts.append(f"{name}={symbol(value)}")
            else:
                facts.append(f"{name}={int(value) if isinstance(value, int) else item_code(value)}")
    return " ".join([*facts, *modules.values()])


@cache
def _definitions(module: str) -> dict[tuple[str, int], ast.FunctionDef]:
    nodes = ast.parse(text_of(module)).body
    return {(node.name, node.lineno): node for node in nodes if isinstance(node, ast.FunctionDef)}


def may_end(statements: list[ast.stmt]) -> bool:
    """Whether control might run off the end of these statements."""
    match statements[-1:]:
        case [ast.Return()]:
            return False
        case [ast.If(_, body, orelse)]:
            return may_end(body) or may_end(orelse)
        case [ast.While(ast.Constant(True), body)]:
            return any(map(_breaks, body))
    return True


def _breaks(node: ast.stmt) -> bool:
    if isinstance(node, ast.If):
        return any(map(_breaks, node.body + node.orelse))
    return isinstance(node, ast.Break)

"""Translates kernel functions to LLVM's text form.

A kernel is ordinary Python that also runs in the interpreter, and the tests run it both ways.
It may use 64-bit integers, annotated arrays, attrs records of those, module constants, other
kernel functions, `if`, `while`, `for` over `range`, `min`, `max`, `bit_count`, `bit_length` and
`compare_and_swap`. Anything else is refused.

Machine code does what the interpreter does, provided that the interpreter raises nothing, that no
index is below 0, and that each value fits in 64 bits. Past that size `+`, `-`, `*` and `<<` wrap.
"""

import ast
import builtins
from collections.abc import Callable
from inspect import isfunction
from typing import Any

import attrs

from .arrays import compare_and_swap
from .instructions import BINARY, COMPARISONS, INTRINSICS, Emitter, describe_tags, fits
from .source import Kernel, definition_of, item_code, kind_of, may_end, symbol

# At run time every value is an i64. Its *kind* is `int`, an array annotation or a record class.
Value = tuple[str, Any]

_ITEMS = {"q": "i64", "i": "i32", "b": "i8"}


def translate(entry: Kernel) -> str:
    """The module that defines `entry` and every function it calls."""
    functions, texts = [entry], [INTRINSICS]
    tags: dict[str, int] = {}
    for function in functions:
        translator = _Translator(function, tags)
        texts.append(translator.define("" if function is entry else "internal"))
        functions += [callee for callee in translator.callees if callee not in functions]
    return "\n".join([*texts, describe_tags(tags)])


def _returns(function: Kernel) -> bool:
    return function.__annotations__.get("return", int) is not None


class _Translator(Emitter):
    def __init__(self, function: Kernel, tags: dict[str, int]) -> None:
        super().__init__(tags)
        self.function = function
        self.callees: dict[Kernel, None] = {}
        self.kinds: dict[str, Any] = {}

    def define(self, linkage: str) -> str:
        definition = definition_of(self.function)
        names = [argument.arg for argument in definition.args.args]
        for at, name in enumerate(names):
            self.kinds[name] = kind_of(self.function.__annotations__[name])
            self.store(name, f"%in{at}")
        self.block(definition.body)
        if _returns(self.function) and may_end(definition.body):
            raise SyntaxError(f"{symbol(self.function)}: a kernel must return on every path")
        return self.function_text(linkage, symbol(self.function), len(names))

    def unsupported(self, node: ast.stmt | ast.expr) -> SyntaxError:
        place = f"{self.function.__module__}:{node.lineno}"
        return SyntaxError(f"{place}: a kernel cannot contain `{ast.unparse(node)}`")

    def outer(self, name: str) -> Any:
        """What a name that is not local means, or None."""
        if name in self.function.__code__.co_varnames:
            return None
        return self.function.__globals__.get(name, vars(builtins).get(name))

    def block(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            self.statement(node)

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(ast.Constant(str())) | ast.Pass():
                pass
            case ast.Expr(value):
                self.value(value)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                for target, result in zip(targets, list(map(self.value, values)), strict=True):
                    self.assign(target, result)
            case ast.Assign([target], value):
                self.assign(target, self.value(value))
            case ast.AugAssign(ast.Name(name) as target, op, value) if type(op) in BINARY:
                self.store(name, self.binary(op, self.integer(target), self.integer(value)))
            case ast.AugAssign(target, op, value) if type(op) in BINARY:
                pointer, item = self.integer_address(target)
                self.write(
                    pointer, item, self.binary(op, self.read(pointer, item), self.integer(value))
                )
            case ast.Return(value) if bool(value) == _returns(self.function):
                self.leave(self.integer(value) if value else "0")
            case ast.If(test, body, orelse):
                self.either(
                    self.integer(test), lambda: self.block(body), lambda: self.block(orelse)
                )
            case ast.While(test, body, []):
                self.loop(lambda: self.integer(test), lambda: self.block(body))
            case ast.For(target, ast.Call(ast.Name(name), bounds, []), body, []) if (
                self.outer(name) is range and 1 <= len(bounds) <= 3
            ):

                def turn(current: str) -> None:
                    self.assign(target, (current, int))
                    self.block(body)

                self.count([self.integer(bound) for bound in bounds], turn)
            case ast.Continue() | ast.Break():
                self.jump(self.loops[-1][isinstance(node, ast.Break)], self.fresh())
            case _:
                raise self.unsupported(node)

    def assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name) and self.kinds.setdefault(target.id, value[1]) == value[1]:
            self.store(target.id, value[0])
        elif value[1] is int:
            self.write(*self.integer_address(target), value[0])
        else:
            raise self.unsupported(target)

    def address(self, node: ast.expr) -> tuple[str, str, Any]:
        """A pointer to an array's item or a record's field, its LLVM type, and its kind."""
        match node:
            case ast.Subscript(owner, index):
                base, kind = self.value(owner)
                item, offset = _ITEMS.get(item_code(kind)), self.integer(index)
                if item and not offset.startswith("-"):
                    return self.pointer(base, item, offset, item), item, int
            case ast.Attribute(owner, name):
                base, kind = self.value(owner)
                for at, field in enumerate(attrs.fields(kind) if attrs.has(kind) else ()):
                    if field.name == name:
                        pointer = self.pointer(base, "i64", str(at), f"{kind.__name__}.{name}")
                        return pointer, "i64", kind_of(field.type)
        raise self.unsupported(node)

    def integer_address(self, node: ast.expr) -> tuple[str, str]:
        """Only integers can be stored: Python would not see an array put into a record."""
        pointer, item, kind = self.address(node)
        if kind is not int:
            raise self.unsupported(node)
        return pointer, item

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Name(name) if name in self.kinds:
                return self.load(name), self.kinds[name]
            case ast.Subscript() | ast.Attribute():
                pointer, item, kind = self.address(node)
                return self.read(pointer, item), kind
            case ast.Call(ast.Name(name), [items, at, old, new], []) if (
                self.outer(name) is compare_and_swap
            ):
                place = self.integer_address(ast.copy_location(ast.Subscript(items, at), node))
                return self.swap(*place, self.integer(old), self.integer(new)), int
            case ast.Call(ast.Name(name), arguments, []) if isfunction(callee := self.outer(name)):
                values = list(map(self.value, arguments))
                names = [argument.arg for argument in definition_of(callee).args.args]
                kinds = [kind_of(callee.__annotations__[name]) for name in names]
                if kinds != [kind for _, kind in values]:
                    raise self.unsupported(node)
                self.callees[callee] = None
                result = self.call(symbol(callee), *(name for name, _ in values))
                return result, int if _returns(callee) else None
        return self.computed(node), int

    def integer(self, node: ast.expr) -> str:
        name, kind = self.value(node)
        if kind is not int:
            raise self.unsupported(node)
        return name

    def computed(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(int(number)) if fits(number):
                return str(int(number))
            case ast.UnaryOp(ast.USub(), ast.Constant(int(number))) if fits(-number):
                return str(-number)
            case ast.Name(name) if isinstance(known := self.outer(name), int) and fits(known):
                return str(int(known))
            case ast.BinOp(left, op, right) if type(op) in BINARY:
                return self.binary(op, self.integer(left), self.integer(right))
            case ast.Compare(left, [test], [right]) if type(test) in COMPARISONS:
                return self.compare(
                    COMPARISONS[type(test)], self.integer(left), self.integer(right)
                )
            case ast.UnaryOp(ast.Not(), operand):
                return self.compare("eq", self.integer(operand), "0")
            case ast.UnaryOp(ast.USub(), operand):
                return self.emit(f"sub i64 0, {self.integer(operand)}")
            case ast.UnaryOp(ast.Invert(), operand):
                return self.emit(f"xor i64 {self.integer(operand)}, -1")
            case ast.IfExp(condition, then, otherwise):
                return self.pick(self.integer(condition), then, otherwise)
            case ast.BoolOp(logic, [first, *rest]):
                head = self.integer(first)
                others = ast.BoolOp(logic, rest) if len(rest) > 1 else rest[0]
                sides = (others, head) if isinstance(logic, ast.And) else (head, others)
                return self.pick(head, *sides)
            case ast.Call(ast.Name(name), [left, right], []) if self.outer(name) in (min, max):
                intrinsic = f"llvm.s{self.outer(name).__name__}.i64"
                return self.call(intrinsic, self.integer(left), self.integer(right))
            case ast.Call(ast.Attribute(owner, "bit_count"), [], []):
                return self.bit_count(self.integer(owner))
            case ast.Call(ast.Attribute(owner, "bit_length"), [], []):
                return self.bit_length(self.integer(owner))
        raise self.unsupported(node)

    def pick(self, test: str, then: ast.expr | str, otherwise: ast.expr | str) -> str:
        result = self.fresh()

        def keep(side: ast.expr | str) -> Callable[[], None]:
            return lambda: self.store(result, side if isinstance(side, str) else self.integer(side))

        self.either(test, keep(then), keep(otherwise))
        return self.load(result)

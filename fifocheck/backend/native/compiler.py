"""Translates kernel functions to LLVM's text form.

A kernel is ordinary Python that also runs in the interpreter, and the tests run it both ways.
It may use 64-bit integers, annotated arrays, attrs records of those, module constants, other
kernel functions, `if`, `while`, `for` over `range`, `min`, `max`, `bit_count` and `bit_length`.
Nothing checks bounds or overflow, and `//` and `%` need a positive divisor.
"""

import ast
import inspect
from collections.abc import Callable
from functools import cache
from itertools import count
from typing import Any

import attrs

# At run time every value is an i64. Its *kind* is `int`, an array annotation or a record class.
Value = tuple[str, Any]

_BINARY = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.LShift: "shl",
    ast.RShift: "ashr",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
_COMPARE = {
    ast.Lt: "slt",
    ast.LtE: "sle",
    ast.Gt: "sgt",
    ast.GtE: "sge",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}
_ITEMS = {"q": "i64", "i": "i32", "b": "i8"}
_INTRINSICS = """
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.smax.i64(i64, i64)
declare i64 @llvm.ctpop.i64(i64)
declare i64 @llvm.ctlz.i64(i64, i1)
"""


def symbol(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}".replace(".", "_")


def translate(entry: Callable[..., Any]) -> str:
    """The module that defines `entry` and every function it calls."""
    functions, texts = [entry], [_INTRINSICS]
    for function in functions:
        translator = _Translator(function)
        texts.append(translator.define("" if function is entry else "internal"))
        functions += [callee for callee in translator.callees if callee not in functions]
    return "\n".join(texts)


@cache
def _definitions(module: str) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(inspect.getsource(__import__(module, fromlist=["_"])))
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


class _Translator:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.callees: dict[Callable[..., Any], None] = {}
        self.lines: list[str] = []
        self.kinds: dict[str, Any] = {}
        self.loops: list[tuple[str, str]] = []  # the labels for `continue` and `break`
        self.numbers = count()

    def define(self, linkage: str) -> str:
        definition = _definitions(self.function.__module__)[self.function.__name__]
        names = [argument.arg for argument in definition.args.args]
        for name in names:
            self.set_local(name, (f"%in.{name}", self.function.__annotations__[name]))
        self.block(definition.body)
        parameters = ", ".join(f"i64 %in.{name}" for name in names)
        slots = [f"%var.{name} = alloca i64" for name in self.kinds]
        head = f"define {linkage} i64 @{symbol(self.function)}({parameters}) nounwind {{"
        return "\n".join([head, *slots, *self.lines, "ret i64 0", "}"])

    def fresh(self) -> str:
        return f"n{next(self.numbers)}"

    def emit(self, instruction: str) -> str:
        name = f"%{self.fresh()}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def jump(self, target: str, following: str) -> None:
        self.lines += [f"br label %{target}", f"{following}:"]

    def branch(self, test: str, then: str, otherwise: str) -> None:
        """Go on at `then` if the test is not 0."""
        flag = self.emit(f"icmp ne i64 {test}, 0")
        self.lines += [f"br i1 {flag}, label %{then}, label %{otherwise}", f"{then}:"]

    def unsupported(self, node: ast.stmt | ast.expr) -> SyntaxError:
        place = f"{self.function.__module__}:{node.lineno}"
        return SyntaxError(f"{place}: a kernel cannot contain `{ast.unparse(node)}`")

    def block(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            self.statement(node)

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(ast.Constant(str())):
                pass
            case ast.Expr(value):
                self.value(value)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                for target, result in zip(targets, list(map(self.value, values)), strict=True):
                    self.assign(target, result)
            case ast.Assign([target], value):
                self.assign(target, self.value(value))
            case ast.AugAssign(target, op, value):
                self.assign(
                    target, self.value(ast.copy_location(ast.BinOp(target, op, value), node))
                )
            case ast.Return(value):
                self.lines += [f"ret i64 {self.integer(value) if value else 0}", f"{self.fresh()}:"]
            case ast.If(test, body, orelse):
                self.either(
                    self.integer(test), lambda: self.block(body), lambda: self.block(orelse)
                )
            case ast.While(test, body, []):
                self.loop(lambda: self.integer(test), body)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds), body, []):
                self.count_up(name, [self.integer(bound) for bound in bounds], body)
            case ast.Continue() | ast.Break():
                self.jump(self.loops[-1][isinstance(node, ast.Break)], self.fresh())
            case _:
                raise self.unsupported(node)

    def either(self, test: str, then: Callable[[], None], otherwise: Callable[[], None]) -> None:
        second, end = self.fresh(), self.fresh()
        self.branch(test, self.fresh(), second)
        then()
        self.jump(end, second)
        otherwise()
        self.jump(end, end)

    def loop(
        self, test: Callable[[], str], body: list[ast.stmt], enter: Callable[[], None] | None = None
    ) -> None:
        head, end = self.fresh(), self.fresh()
        self.jump(head, head)
        self.branch(test(), self.fresh(), end)
        if enter:
            enter()
        self.loops.append((head, end))
        self.block(body)
        self.loops.pop()
        self.jump(head, end)

    def count_up(self, name: str, bounds: list[str], body: list[ast.stmt]) -> None:
        start, stop, stride = ("0", *bounds, "1") if len(bounds) == 1 else (*bounds, "1")[:3]
        counter = self.fresh()

        def enter() -> None:
            current = self.local(counter)
            self.set_local(name, (current, int))
            self.set_local(counter, (self.emit(f"add nsw i64 {current}, {stride}"), int))

        self.set_local(counter, (start, int))
        self.loop(lambda: self.compare("slt", self.local(counter), stop), body, enter)

    def local(self, name: str) -> str:
        return self.emit(f"load i64, ptr %var.{name}")

    def set_local(self, name: str, value: Value) -> None:
        if self.kinds.setdefault(name, value[1]) != value[1]:
            raise TypeError(f"{self.function.__name__}: {name} changes its type")
        self.lines.append(f"store i64 {value[0]}, ptr %var.{name}")

    def assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            self.set_local(target.id, value)
            return
        pointer, item, _ = self.address(target)
        narrow = value[0] if item == "i64" else self.emit(f"trunc i64 {value[0]} to {item}")
        self.lines.append(f"store {item} {narrow}, ptr {pointer}")

    def address(self, node: ast.expr) -> tuple[str, str, Any]:
        """A pointer to an array's item or a record's field, its LLVM type, and its kind."""
        match node:
            case ast.Subscript(owner, index):
                base, kind = self.value(owner)
                item, offset, kind = _ITEMS[kind.__metadata__[0]], self.integer(index), int
            case ast.Attribute(owner, name):
                base, kind = self.value(owner)
                fields = attrs.fields_dict(kind)
                item, offset, kind = "i64", str(list(fields).index(name)), fields[name].type
            case _:
                raise self.unsupported(node)
        start = self.emit(f"inttoptr i64 {base} to ptr")
        return self.emit(f"getelementptr {item}, ptr {start}, i64 {offset}"), item, kind

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Name(name) if name in self.kinds:
                return self.local(name), self.kinds[name]
            case ast.Subscript() | ast.Attribute():
                pointer, item, kind = self.address(node)
                loaded = self.emit(f"load {item}, ptr {pointer}")
                return loaded if item == "i64" else self.emit(f"sext {item} {loaded} to i64"), kind
        return self.computed(node), int

    def integer(self, node: ast.expr) -> str:
        name, kind = self.value(node)
        if kind not in (int, bool):
            raise self.unsupported(node)
        return name

    def computed(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(int(number)):
                return str(int(number))
            case ast.Name(name) if isinstance(self.function.__globals__.get(name), int):
                return str(int(self.function.__globals__[name]))
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as op, right):
                return self.divide(self.integer(left), self.integer(right), isinstance(op, ast.Mod))
            case ast.BinOp(left, op, right) if type(op) in _BINARY:
                return self.emit(
                    f"{_BINARY[type(op)]} i64 {self.integer(left)}, {self.integer(right)}"
                )
            case ast.Compare(left, [test], [right]) if type(test) in _COMPARE:
                return self.compare(_COMPARE[type(test)], self.integer(left), self.integer(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self.compare("eq", self.integer(operand), "0")
            case ast.UnaryOp(ast.USub(), operand):
                return self.emit(f"sub i64 0, {self.integer(operand)}")
            case ast.UnaryOp(ast.Invert(), operand):
                return self.emit(f"xor i64 {self.integer(operand)}, -1")
            case ast.IfExp(condition, then, otherwise):
                return self.pick(self.integer(condition), then, otherwise)
            case ast.BoolOp(logic, [first, *rest]):
                known = self.integer(first)
                others = ast.BoolOp(logic, rest) if len(rest) > 1 else rest[0]
                sides = (others, known) if isinstance(logic, ast.And) else (known, others)
                return self.pick(known, *sides)
            case ast.Call():
                return self.call(node)
        raise self.unsupported(node)

    def compare(self, test: str, left: str, right: str) -> str:
        return self.emit(f"zext i1 {self.emit(f'icmp {test} i64 {left}, {right}')} to i64")

    def divide(self, left: str, right: str, remainder: bool) -> str:
        """Round down as Python does, not towards 0 as the processor does."""
        below = self.compare("slt", self.emit(f"srem i64 {left}, {right}"), "0")
        quotient = self.emit(f"sub i64 {self.emit(f'sdiv i64 {left}, {right}')}, {below}")
        if remainder:
            return self.emit(f"sub i64 {left}, {self.emit(f'mul i64 {quotient}, {right}')}")
        return quotient

    def pick(self, test: str, then: ast.expr | str, otherwise: ast.expr | str) -> str:
        result = self.fresh()

        def keep(side: ast.expr | str) -> None:
            self.set_local(result, (side if isinstance(side, str) else self.integer(side), int))

        self.either(test, lambda: keep(then), lambda: keep(otherwise))
        return self.local(result)

    def call(self, node: ast.Call) -> str:
        values = [self.value(argument) for argument in node.args]
        arguments = ", ".join(f"i64 {name}" for name, _ in values)
        match node.func:
            case ast.Name("min" | "max" as name) if len(values) == 2:
                return self.emit(f"call i64 @llvm.s{name}.i64({arguments})")
            case ast.Attribute(owner, "bit_count"):
                return self.emit(f"call i64 @llvm.ctpop.i64(i64 {self.integer(owner)})")
            case ast.Attribute(owner, "bit_length"):
                zeros = self.emit(f"call i64 @llvm.ctlz.i64(i64 {self.integer(owner)}, i1 0)")
                return self.emit(f"sub i64 64, {zeros}")
            case ast.Name(name) if inspect.isfunction(self.function.__globals__.get(name)):
                callee = self.function.__globals__[name]
                self.callees[callee] = None
                return self.emit(f"call i64 @{symbol(callee)}({arguments})")
        raise self.unsupported(node)

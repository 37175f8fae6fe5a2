"""Python's integer operations and control flow as LLVM instructions.

An operand is the text of an i64: a number, or the name of an earlier result.
"""

import ast
from collections.abc import Callable
from itertools import count

BINARY = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.FloorDiv: "sdiv",
    ast.Mod: "srem",
    ast.LShift: "shl",
    ast.RShift: "ashr",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
COMPARISONS = {
    ast.Lt: "slt",
    ast.LtE: "sle",
    ast.Gt: "sgt",
    ast.GtE: "sge",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}
INTRINSICS = """
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.smax.i64(i64, i64)
declare i64 @llvm.umin.i64(i64, i64)
declare i64 @llvm.sadd.sat.i64(i64, i64)
declare i64 @llvm.abs.i64(i64, i1)
declare i64 @llvm.ctpop.i64(i64)
declare i64 @llvm.ctlz.i64(i64, i1)
"""


def fits(number: int) -> bool:
    return -(2**63) <= number < 2**63


def describe_tags(tags: dict[str, int]) -> str:
    lines = ['!0 = !{!"memory"}']
    for number in tags.values():
        lines.append(f'!{2 * number - 1} = !{{!"sort {number}", !0}}')
        lines.append(f"!{2 * number} = !{{!{2 * number - 1}, !{2 * number - 1}, i64 0}}")
    return "\n".join(lines)


class Emitter:
    """Collects the instructions of one function."""

    def __init__(self, tags: dict[str, int]) -> None:
        self.tags: dict[str, int] = tags
        """Numbers the sorts of place in memory. A store to one sort cannot change another."""
        self.loops: list[tuple[str, str]] = []  # the labels for `continue` and `break`
        self._lines: list[str] = []
        self._variables: dict[str, None] = {}
        self._numbers = count()
        self._has_loop = False

    def function_text(self, linkage: str, name: str, arity: int) -> str:
        parameters = ", ".join(f"i64 %in{at}" for at in range(arity))
        slots = [f'%"var.{variable}" = alloca i64' for variable in self._variables]
        # No loop may become a call to memset. Inlining loops would triple the time to compile.
        traits = 'nounwind "no-builtins"' + (" noinline" if self._has_loop else "")
        head = f'define {linkage} i64 @"{name}"({parameters}) {traits} {{'
        return "\n".join([head, *slots, *self._lines, "ret i64 0", "}"])

    def fresh(self) -> str:
        """A name that no Python variable has."""
        return f"n.{next(self._numbers)}"

    def emit(self, instruction: str) -> str:
        name = f"%{self.fresh()}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def load(self, variable: str) -> str:
        return self.emit(f'load i64, ptr %"var.{variable}"')

    def store(self, variable: str, value: str) -> None:
        self._variables[variable] = None
        self._lines.append(f'store i64 {value}, ptr %"var.{variable}"')

    def pointer(self, base: str, item: str, offset: str, sort: str) -> str:
        """The end of a load or a store: the address, and what else it may be the address of."""
        start = self.emit(f"inttoptr i64 {base} to ptr")
        address = self.emit(f"getelementptr {item}, ptr {start}, i64 {offset}")
        return f"{address}, !tbaa !{2 * self.tags.setdefault(sort, len(self.tags) + 1)}"

    def read(self, pointer: str, item: str) -> str:
        return self._widen(item, self.emit(f"load {item}, ptr {pointer}"))

    def write(self, pointer: str, item: str, value: str) -> None:
        self._lines.append(f"store {self._narrow(item, value)}, ptr {pointer}")

    def swap(self, pointer: str, item: str, old: str, new: str) -> str:
        """No load or store of any sort may be moved past it, so it drops the pointer's sort."""
        values = f"{self._narrow(item, old)}, {self._narrow(item, new)}"
        pair = self.emit(f"cmpxchg ptr {pointer.partition(',')[0]}, {values} seq_cst seq_cst")
        return self._widen(item, self.emit(f"extractvalue {{{item}, i1}} {pair}, 0"))

    def _narrow(self, item: str, value: str) -> str:
        return f"{item} {value if item == 'i64' else self.emit(f'trunc i64 {value} to {item}')}"

    def _widen(self, item: str, value: str) -> str:
        return value if item == "i64" else self.emit(f"sext {item} {value} to i64")

    def call(self, name: str, *operands: str) -> str:
        return self.emit(f'call i64 @"{name}"({", ".join(f"i64 {each}" for each in operands)})')

    def compare(self, test: str, left: str, right: str) -> str:
        return self.emit(f"zext i1 {self.emit(f'icmp {test} i64 {left}, {right}')} to i64")

    def select(self, test: str, then: str, otherwise: str) -> str:
        flag = self.emit(f"icmp ne i64 {test}, 0")
        return self.emit(f"select i1 {flag}, i64 {then}, i64 {otherwise}")

    def binary(self, op: ast.operator, left: str, right: str) -> str:
        if isinstance(op, ast.FloorDiv | ast.Mod):
            quotient, remainder = self._divide(left, right)
            return remainder if isinstance(op, ast.Mod) else quotient
        # The processor shifts by at most 63 places.
        if isinstance(op, ast.RShift):
            right = self.call("llvm.umin.i64", right, "63")
        result = self.emit(f"{BINARY[type(op)]} i64 {left}, {right}")
        if isinstance(op, ast.LShift):
            return self.select(self.compare("ult", right, "64"), result, "0")
        return result

    def _divide(self, left: str, right: str) -> tuple[str, str]:
        """Round down as Python does, not towards 0 as the processor does."""
        # The processor traps on the least integer divided by -1.
        negates = self.compare("eq", right, "-1")
        left = self.select(negates, self.emit(f"sub i64 0, {left}"), left)
        right = self.select(negates, "1", right)
        rest = self.emit(f"srem i64 {left}, {right}")
        opposed = self.select(
            self.compare("slt", right, "0"),
            self.compare("sgt", rest, "0"),
            self.compare("slt", rest, "0"),
        )
        quotient = self.emit(f"sub i64 {self.emit(f'sdiv i64 {left}, {right}')}, {opposed}")
        return quotient, self.emit(f"add i64 {rest}, {self.select(opposed, right, '0')}")

    def bit_count(self, value: str) -> str:
        return self.call("llvm.ctpop.i64", self._magnitude(value))

    def bit_length(self, value: str) -> str:
        zeros = self.emit(f"call i64 @llvm.ctlz.i64(i64 {self._magnitude(value)}, i1 0)")
        return self.emit(f"sub i64 64, {zeros}")

    def _magnitude(self, value: str) -> str:
        return self.emit(f"call i64 @llvm.abs.i64(i64 {value}, i1 0)")

    def leave(self, value: str) -> None:
        self._lines += [f"ret i64 {value}", f"{self.fresh()}:"]

    def jump(self, target: str, following: str) -> None:
        self._lines += [f"br label %{target}", f"{following}:"]

    def _unless(self, test: str, target: str) -> None:
        flag, then = self.emit(f"icmp ne i64 {test}, 0"), self.fresh()
        self._lines += [f"br i1 {flag}, label %{then}, label %{target}", f"{then}:"]

    def either(self, test: str, then: Callable[[], None], otherwise: Callable[[], None]) -> None:
        second, end = self.fresh(), self.fresh()
        self._unless(test, second)
        then()
        self.jump(end, second)
        otherwise()
        self.jump(end, end)

    def loop(self, test: Callable[[], str], body: Callable[[], None]) -> None:
        head, end, self._has_loop = self.fresh(), self.fresh(), True
        self.jump(head, head)
        self._unless(test(), end)
        self.loops.append((head, end))
        body()
        self.loops.pop()
        self.jump(head, end)

    def count(self, bounds: list[str], body: Callable[[str], None]) -> None:
        """A loop over `range(*bounds)`."""
        start, stop, stride = ("0", *bounds, "1") if len(bounds) == 1 else (*bounds, "1")[:3]
        counter, rising = self.fresh(), self.compare("sgt", stride, "0")

        def test() -> str:
            current = self.load(counter)
            below, above = (self.compare(order, current, stop) for order in ("slt", "sgt"))
            return self.select(rising, below, above)

        def turn() -> None:
            current = self.load(counter)
            if stride in ("1", "-1"):
                self.store(counter, self.emit(f"add nsw i64 {current}, {stride}"))
            else:  # A long stride may pass the largest integer.
                self.store(counter, self.call("llvm.sadd.sat.i64", current, stride))
            body(current)

        self.store(counter, start)
        self.loop(test, turn)

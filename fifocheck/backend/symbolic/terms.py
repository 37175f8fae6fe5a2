"""Integer expressions. Equal terms are the same object, so they compare and hash by identity."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

# A truth value counts as 0 or 1. "div" and "mod" always have a positive number on the right.
OPERATIONS: dict[str, Callable[..., int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.floordiv,
    "mod": operator.mod,
    "min": min,
    "max": max,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "ne": operator.ne,
    "and": operator.and_,
    "or": operator.or_,
    "ite": lambda test, then, otherwise: then if test else otherwise,
}
BOOLEAN = frozenset({"lt", "le", "eq", "ne", "and", "or"})


class Term:
    """`op` is "const" with args (value,), "var" with args (bank, offset), or an operation.

    Proofs for every B also have "function", a variable that stands for a whole function.
    """

    __slots__ = ("__weakref__", "args", "op", "operands")
    op: str
    args: tuple[Any, ...]
    operands: tuple["Term", ...]

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(repr, self.args))})"


_interned: WeakValueDictionary[tuple[Any, ...], Term] = WeakValueDictionary()


def term(op: str, *args: Any) -> Term:
    key = (op, *args)
    if (found := _interned.get(key)) is None:
        found = _interned[key] = Term()
        found.op, found.args = op, args
        found.operands = () if op in ("const", "var", "function") else args
    return found


@lru_cache(maxsize=256)
def constant(value: int) -> Term:
    return term("const", int(value))


def walk(roots: Iterable[Term], done: set[Term]) -> Iterator[Term]:
    """Each term below the roots that is not yet `done`, operands first. Adds them to `done`."""
    stack = list(roots)[::-1]
    while stack:
        if (node := stack.pop()) in done:
            continue
        if done.issuperset(node.operands):
            done.add(node)
            yield node
        else:
            stack.append(node)
            stack += node.operands

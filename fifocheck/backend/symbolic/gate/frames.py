"""One call of a Python function: binds its arguments, runs its instructions, finds its handlers."""

from collections.abc import Iterator
from copy import copy
from functools import partial
from inspect import CO_VARARGS, CO_VARKEYWORDS
from types import CellType
from typing import Any

from fifocheck.backend.symbolic.classes import is_generated
from fifocheck.backend.symbolic.merging import is_summarised
from fifocheck.backend.symbolic.values import Untraceable, first_refusal
from fifocheck.support.blame import note_place

from .bytecode import LOOP_SLOTS, NULL, Instruction
from .instructions import StackMachine
from .objects import Objects

_CONSTRUCTS = {
    "WITH": "uses `with`",
    "SPECIAL": "uses `with`",
    "GLOBAL": "changes a global variable",
    "CLASS": "defines a class",
    "YIELD_FROM": "uses `yield from`",
    "SEND": "uses `yield from`",
    "SUPER": "uses `super`",
    "MATCH": "matches a mapping",
}


class Frame(StackMachine):
    def run(self) -> Any:
        """Go on to the next `return` or `yield`, and give its value."""
        instructions, is_users = self._listing.instructions, not is_generated(self._function)
        while True:
            name, argument, offset, place = instructions[self._next]
            self._next += 1
            if name == "RETURN_VALUE":
                return self._stack.pop()
            if is_users:
                self._gate.place = place
            try:
                if name == "YIELD_VALUE":
                    return self._yielded(offset)
                (getattr(self, name, None) or _unknown(name))(argument)
            except BaseException as error:
                refusal, entry = first_refusal(), self._handler(offset)
                if is_users:
                    note_place(refusal or error, place)
                if refusal or not (entry and isinstance(error, Exception)):
                    raise
                self._stack[entry.depth :] = (offset, error) if entry.lasti else (error,)
                self.JUMP(entry.target)

    def generate(self) -> Iterator[Any]:
        while True:
            value = self.run()
            if self._listing.instructions[self._next - 1].name == "RETURN_VALUE":
                return
            yield value
            self._stack.append(None)

    def FOR_ITER(self, target: int) -> None:
        """A list comprehension over a stand-in of unknown length is left to that stand-in."""
        at = len(self._stack) - LOOP_SLOTS
        if is_summarised(items := self._stack[at]) and self._is_comprehension(target):
            self._stack[at - 1] = items._listed(partial(self._one_round, target))
            self._stack[at] = iter(())
        super().FOR_ITER(target)

    def _is_comprehension(self, target: int) -> bool:
        loop = self._listing.instructions[self._next : self._listing.indices[target]]
        below = self._stack[-LOOP_SLOTS - 1 : -LOOP_SLOTS]
        appends = any(step[:2] == ("LIST_APPEND", LOOP_SLOTS + 1) for step in loop)
        return appends and [*map(type, below)] == [list] and not below[0]

    def _one_round(self, target: int, item: Any) -> list[Any]:
        """What the comprehension makes of one item, in a copy of this frame that ends with it."""
        made: list[Any] = []
        frame, instructions = copy(self), [*self._listing.instructions]
        instructions[self._listing.indices[target]] = Instruction("RETURN_VALUE", 0, target, "")
        frame._listing = self._listing._replace(instructions=instructions, handlers=[])
        frame._stack = [made, iter([item]), *[NULL] * (LOOP_SLOTS - 1)]
        frame._locals, frame._next = [*self._locals], self._next - 1
        with self._gate.apart() as frame._gate:
            for name, slot, *_ in instructions[self._next : self._listing.indices[target]]:
                value = self._locals[slot] if name in ("LOAD_FAST", "STORE_FAST") else NULL
                if value is not NULL and name == "STORE_FAST":
                    raise Untraceable("it assigns with := in a comprehension over a buffer")
                if value is not NULL and type(value) is not CellType:
                    frame._gate.admit(value)
            frame.run()
        return made

    def _yielded(self, offset: int) -> Any:
        # Python runs a `finally` when it drops a generator. Its own handler there does nothing.
        entry, (instructions, indices, *_) = self._handler(offset), self._listing
        if entry and instructions[indices[entry.target]].name != "STOPITERATION_ERROR":
            raise Untraceable("it uses `yield` inside `try`")
        return self._stack.pop()

    def _handler(self, offset: int) -> Any:
        return next((e for e in self._listing.handlers if e.start <= offset < e.end), None)


def bind(gate: Objects, function: Any, given: list[Any], keywords: dict[str, Any]) -> list[Any]:
    """The value of each parameter, in the order of the function's variables."""
    code = function.__code__
    count, named, rest = code.co_argcount, code.co_kwonlyargcount, dict(keywords)
    if len(given) == count and not (named or rest or code.co_flags & (CO_VARARGS | CO_VARKEYWORDS)):
        return given
    names, values, extra = code.co_varnames[: count + named], given[:count], given[count:]
    defaults = dict(zip(names[:count][::-1], (function.__defaults__ or ())[::-1], strict=False))
    defaults |= function.__kwdefaults__ or {}
    for index, name in enumerate(names[len(values) :], len(values)):
        if name in rest and index >= code.co_posonlyargcount:
            values.append(rest.pop(name))
        else:
            values.append(gate.admit(defaults[name]) if name in defaults else NULL)
    clash = not rest.keys().isdisjoint(names[code.co_posonlyargcount :])
    for flag, leftover in ((CO_VARARGS, tuple(extra)), (CO_VARKEYWORDS, rest)):
        if code.co_flags & flag or leftover:
            values.append(leftover if code.co_flags & flag else NULL)
    if clash or any(value is NULL for value in values):
        raise TypeError(f"{function.__name__}() got the wrong arguments")
    return values


def _unknown(name: str) -> Any:
    known = (text for word, text in _CONSTRUCTS.items() if word in name)
    raise Untraceable(f"it {next(known, f'uses the instruction {name}')}, which is not traced")

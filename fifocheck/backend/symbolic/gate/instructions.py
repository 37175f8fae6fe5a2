"""What each instruction does to the stack and the variables. Each name in capitals is one."""

import operator
import types
from collections.abc import Callable
from itertools import islice
from types import CellType, FunctionType
from typing import Any

from fifocheck.backend.symbolic.sets import with_member
from fifocheck.backend.symbolic.values import Untraceable

from . import library
from .bytecode import LOOP_SLOTS, NULL, VERSION, listing
from .objects import Objects, same_object

# Symbols raise these just where integers do. Of any other, we cannot be sure.
_CATCHABLE = (ValueError, IndexError, KeyError, ZeroDivisionError, StopIteration, AssertionError)
_SEQUENCE_FLAG = 1 << 5
_LAZY = getattr(types, "LazyImportType", None)


def _applies(function: Callable[..., Any], count: int = 1) -> Any:
    """An instruction that replaces the top `count` values with the function's result."""
    return lambda machine, _: machine._stack.append(function(*machine._pop(count)))


def _builds(function: Callable[[list[Any]], Any]) -> Any:
    """The same, for a function of a list whose length is the instruction's argument."""
    return lambda machine, count: machine._stack.append(function(machine._pop(count)))


def _jumps_if(test: Callable[[Any], object]) -> Any:
    return lambda machine, target: test(machine._stack.pop()) and machine.JUMP(target)


class StackMachine:
    def __init__(self, gate: Objects, function: Any, arguments: list[Any]) -> None:
        self._gate, self._function, code = gate, function, function.__code__
        self._listing = listing(code, code.co_filename)
        cells = function.__closure__ or ()
        unset = self._listing.slots - len(arguments) - len(cells)
        self._locals = [*arguments, *[NULL] * unset, *cells]
        self._stack: list[Any] = []
        self._next = 0
        self._keywords: tuple[str, ...] = ()

    def _pop(self, count: int) -> list[Any]:
        start = len(self._stack) - count
        taken = self._stack[start:]
        del self._stack[start:]
        return taken

    # The stack and the variables

    def POP_TOP(self, count: int) -> None:
        self._pop(count)

    def COPY(self, depth: int) -> None:
        self._stack.append(self._stack[-depth])

    def SWAP(self, depth: int) -> None:
        self._stack[-1], self._stack[-depth] = self._stack[-depth], self._stack[-1]

    def LOAD_CONST(self, value: Any) -> None:
        self._stack.append(value)

    def LOAD_FAST(self, slot: int) -> None:
        if self._locals[slot] is NULL:
            raise UnboundLocalError
        self._stack.append(self._locals[slot])

    def LOAD_FAST_AND_CLEAR(self, slot: int) -> None:
        self._stack.append(self._locals[slot])
        self._locals[slot] = NULL

    def STORE_FAST(self, slot: int) -> None:
        self._locals[slot] = self._stack.pop()

    def MAKE_CELL(self, slot: int) -> None:
        value = self._locals[slot]
        self._locals[slot] = self._gate.made(CellType() if value is NULL else CellType(value))

    def LOAD_DEREF(self, slot: int) -> None:
        self._stack.append(self._gate.contents(self._locals[slot]))

    def STORE_DEREF(self, slot: int) -> None:
        self._gate.require_made(self._locals[slot]).cell_contents = self._stack.pop()

    def LOAD_GLOBAL(self, name: str) -> None:
        names = self._function.__globals__
        if name not in names and name not in (names := self._function.__builtins__):
            raise NameError(name)
        value = names[name]
        self._stack.append(self._gate.admit(value.resolve() if type(value) is _LAZY else value))

    def IMPORT_NAME(self, name: str) -> None:
        level, names = self._pop(2)
        load = self._function.__builtins__["__import__"]
        self._stack.append(load(name, self._function.__globals__, None, names, level))

    # Operators

    TO_BOOL = _applies(bool)
    UNARY_NOT = _applies(operator.not_)
    UNARY_NEGATIVE = _applies(operator.neg)
    UNARY_POSITIVE = _applies(operator.pos)
    UNARY_INVERT = _applies(operator.invert)
    IS_OP = _applies(same_object, 2)
    BINARY_SUBSCR = _applies(library.item_of, 2)

    def BINARY_OP(self, sign: str) -> None:
        self._stack.append(self._gate.operate(sign, *self._pop(2)))

    def CONTAINS_OP(self, negated: int) -> None:
        item, container = self._pop(2)
        self._stack.append(library.contains(container, item) ^ bool(negated))

    def LOAD_ATTR(self, name: str) -> None:
        self._stack.append(self._gate.attribute(self._stack.pop(), name))

    def STORE_ATTR(self, name: str) -> None:
        value, owner = self._pop(2)
        self._gate.assign(setattr, owner, name, value)

    def STORE_SUBSCR(self, _: int) -> None:
        value, container, key = self._pop(3)
        self._gate.require_fresh(container)[key] = value

    def DELETE_SUBSCR(self, _: int) -> None:
        container, key = self._pop(2)
        del self._gate.require_fresh(container)[key]

    def FORMAT(self, how: tuple[Callable[[Any], str] | None, bool]) -> None:
        convert, has_spec = how
        value, *spec = map(library.with_numbers, self._pop(1 + has_spec))
        self._stack.append(format(convert(value) if convert else value, *spec))

    # Containers

    BUILD_TUPLE = _builds(tuple)
    BUILD_LIST = _builds(list)
    BUILD_SET = _builds(library.REPLACED[set])
    BUILD_STRING = _builds("".join)
    BUILD_SLICE = _builds(lambda ends: slice(*ends))
    BUILD_MAP = _builds(lambda items: dict(zip(items[::2], items[1::2], strict=True)))
    BUILD_CONST_KEY_MAP = _builds(lambda items: dict(zip(items[-1], items[:-1], strict=True)))
    LIST_TO_TUPLE = _applies(tuple)

    def LIST_APPEND(self, depth: int) -> None:
        self._stack[-depth - 1].append(self._stack.pop())

    def LIST_EXTEND(self, depth: int) -> None:
        self._stack[-depth - 1].extend(self._stack.pop())

    def SET_ADD(self, depth: int) -> None:
        item = self._stack.pop()
        self._stack[-depth] = with_member(self._stack[-depth], item)

    def SET_UPDATE(self, depth: int) -> None:
        items = self._stack.pop()
        if type(self._stack[-depth]) is set and not self._stack[-depth]:
            self._stack[-depth] = self._gate.call(set, items)
        else:
            self._gate.call(self._stack[-depth].update, items)

    def DICT_UPDATE(self, depth: int) -> None:
        self._stack[-depth - 1].update({**self._stack.pop()})

    def DICT_MERGE(self, depth: int) -> None:
        more = self._stack.pop()
        self._stack[-depth] = dict(**self._stack[-depth], **more)

    def MAP_ADD(self, depth: int) -> None:
        key, value = self._pop(2)
        self._stack[-depth][key] = value

    def UNPACK_SEQUENCE(self, count: int) -> None:
        taken = [*islice(self._stack.pop(), count + 1)]
        if len(taken) != count:
            raise ValueError("the number of values to unpack is wrong")
        self._stack += taken[::-1]

    def UNPACK_EX(self, counts: int) -> None:
        items, before = list(self._stack.pop()), counts & 255
        if (end := len(items) - (counts >> 8)) < before:
            raise ValueError("there are not enough values to unpack")
        self._stack += [*items[:before], items[before:end], *items[end:]][::-1]

    # Jumps and loops

    POP_JUMP_IF_TRUE = _jumps_if(bool)
    POP_JUMP_IF_FALSE = _jumps_if(operator.not_)
    POP_JUMP_IF_NONE = _jumps_if(lambda value: value is None)
    POP_JUMP_IF_NOT_NONE = _jumps_if(lambda value: value is not None)
    GET_ITER = _applies(iter)

    def JUMP(self, target: int) -> None:
        self._next = self._listing.indices[target]

    def FOR_ITER(self, target: int) -> None:
        self._stack.append(item := next(self._stack[-LOOP_SLOTS], NULL))
        if item is NULL:
            # Later versions clear the stack at the target.
            self._pop(2 if VERSION == (3, 11) else 0)
            self.JUMP(target)

    # Functions

    def KW_NAMES(self, _: int) -> None:
        self._keywords = self._stack.pop()

    def CALL(self, count: int) -> None:
        names, self._keywords = self._keywords, ()
        keywords = dict(zip(names, self._pop(len(names)), strict=True)) if names else {}
        self._call(self._pop(count - len(names)), keywords)

    def CALL_FUNCTION_EX(self, has_keywords: int) -> None:
        keywords = self._stack.pop() if has_keywords else NULL
        self._call(list(self._stack.pop()), {} if keywords is NULL else keywords)

    def _call(self, arguments: list[Any], keywords: dict[str, Any]) -> None:
        function, *own = [value for value in self._pop(2) if value is not NULL]
        if own and type(function) is FunctionType and function.__code__.co_name == "<genexpr>":
            own = [iter(own[0])]  # From Python 3.15 on it does this itself, as it is called.
        self._stack.append(self._gate.call(function, *own, *arguments, **keywords))

    def MAKE_FUNCTION(self, _: int) -> None:
        code = self._stack.pop()
        cells = tuple(CellType() for _ in code.co_freevars)
        self._stack.append(FunctionType(code, self._function.__globals__, closure=cells))

    def SET_FUNCTION_ATTRIBUTE(self, flag: int) -> None:
        value, function = self._pop(2)
        if flag == 8:
            function = FunctionType(function.__code__, function.__globals__, closure=value)
        elif flag in (1, 2):
            setattr(function, "__defaults__" if flag == 1 else "__kwdefaults__", value)
        self._stack.append(function)

    # Exceptions

    STOPITERATION_ERROR = _applies(lambda error: error)  # `Frame.generate` converts it.

    def RAISE_VARARGS(self, count: int) -> None:
        if not count:
            raise Untraceable("it raises an exception again")
        error, *cause = self._pop(count)
        raise error from (cause[0] if cause else None)

    def RERAISE(self, _: int) -> None:
        raise self._stack.pop()

    def PUSH_EXC_INFO(self, _: int) -> None:
        if type(error := self._stack[-1]) not in _CATCHABLE:
            raise Untraceable(f"it catches {type(error).__name__}")
        self._stack.insert(-1, None)

    def CHECK_EXC_MATCH(self, _: int) -> None:
        kinds = self._stack.pop()
        listed = kinds if isinstance(kinds, tuple) else (kinds,)
        if not all(issubclass(kind, BaseException) for kind in listed):
            raise TypeError("only exceptions can be caught")
        self._stack.append(any(kind in type(self._stack[-1]).__mro__ for kind in listed))

    # Patterns

    def GET_LEN(self, _: int) -> None:
        self._stack.append(self._gate.call(len, self._stack[-1]))

    def MATCH_SEQUENCE(self, _: int) -> None:
        self._stack.append(bool(self._stack[-1].__class__.__flags__ & _SEQUENCE_FLAG))

    def MATCH_CLASS(self, count: int) -> None:
        self._stack.append(self._gate.match(count, *self._pop(3)))

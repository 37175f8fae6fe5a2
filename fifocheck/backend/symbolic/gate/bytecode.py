"""A function's instructions, in a form that is the same for every version of Python."""

import dis
import sys
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

VERSION = sys.version_info[:2]
NEWEST = (3, 15)
"""An instruction may change its meaning in any version, so a later one is not traced."""
LOOP_SLOTS = 2 if VERSION >= (3, 15) else 1
"""The places that a loop takes on the stack. The first is its iterator."""

_IGNORED = {"NOP", "RESUME", "PRECALL", "EXTENDED_ARG", "COPY_FREE_VARS", "NOT_TAKEN"}
_SPELLINGS = {
    "LOAD_SMALL_INT": "LOAD_CONST",
    "LOAD_CLOSURE": "LOAD_FAST",
    "LOAD_FAST_CHECK": "LOAD_FAST",
    "JUMP_FORWARD": "JUMP",
    "JUMP_BACKWARD": "JUMP",
    "JUMP_BACKWARD_NO_INTERRUPT": "JUMP",
    "POP_EXCEPT": "POP_TOP",
}
_INTRINSICS = {3: "NOP", 5: "UNARY_POSITIVE", 6: "LIST_TO_TUPLE"}
# The gaps are tuple, all, any, list and set. Code tests for them only to inline their calls.
_COMMON_CONSTANTS = (AssertionError, NotImplementedError, *[None] * 5, None, "", True, False, -1)
_CONVERSIONS = (None, str, repr, ascii)
_BY_VALUE = {"LOAD_CONST", "COMPARE_OP", "STORE_ATTR", "IMPORT_NAME", "IMPORT_FROM"}


class Instruction(NamedTuple):
    name: str
    argument: Any
    """For a jump, the offset of its target."""
    offset: int
    line: int


class Listing(NamedTuple):
    instructions: list[Instruction]
    indices: dict[int, int]
    """Where in `instructions` each offset of the bytecode begins."""
    handlers: list[Any]
    """The exception table."""
    slots: int
    """The number of local variables. The closure's cells are the last."""


@lru_cache(maxsize=1024)
def listing(code: CodeType, _filename: str) -> Listing:
    """The file's name is part of the key, since code objects compare equal without it."""
    bytecode: Any = dis.Bytecode(code)
    instructions: list[Instruction] = []
    indices, line = {}, code.co_firstlineno
    for step in bytecode:
        indices[step.offset] = len(instructions)
        line = (step.positions and step.positions.lineno) or line
        instructions += (Instruction(*part, step.offset, line) for part in _parts(step, code))
    slots = len({*code.co_varnames, *code.co_cellvars}) + len(code.co_freevars)
    return Listing(instructions, indices, list(bytecode.exception_entries), slots)


def _parts(step: dis.Instruction, code: CodeType) -> Iterator[tuple[str, Any]]:
    name, number = step.opname.replace("_BORROW", ""), step.arg or 0
    name = _SPELLINGS.get(name, name).replace("_FORWARD", "").replace("_BACKWARD", "")
    match name:
        case _ if name in _IGNORED:
            pass
        case "LOAD_FAST_LOAD_FAST" | "STORE_FAST_LOAD_FAST" | "STORE_FAST_STORE_FAST":
            first, second = name.replace("FAST_", "FAST ").split()
            yield from ((first, number >> 4), (second, number & 15))
        case "LOAD_GLOBAL":
            yield from [("PUSH_NULL", 0)][: number & 1]
            yield name, step.argval
        case "LOAD_ATTR" | "LOAD_METHOD":
            yield "LOAD_ATTR", step.argval
            if name == "LOAD_METHOD" or (VERSION > (3, 11) and number & 1):
                yield "PUSH_NULL", 0
        case "RETURN_CONST":
            yield from (("LOAD_CONST", step.argval), ("RETURN_VALUE", 0))
        case "RETURN_GENERATOR":
            yield "LOAD_CONST", None
        case "GET_ITER":
            yield from [(name, 0), ("PUSH_NULL", 0)][:LOOP_SLOTS]
        case "POP_ITER":
            yield from [("POP_TOP", 0)] * LOOP_SLOTS
        case "LOAD_ASSERTION_ERROR" | "LOAD_COMMON_CONSTANT":
            yield "LOAD_CONST", _COMMON_CONSTANTS[number]
        case "KW_NAMES":
            yield from (("LOAD_CONST", code.co_consts[number]), (name, 0))
        case "CALL_KW":
            yield from (("KW_NAMES", 0), ("CALL", number))
        case "CALL_FUNCTION_EX":
            yield name, number & 1 or VERSION >= (3, 14)
        case "CALL_INTRINSIC_1" if number in _INTRINSICS:
            yield _INTRINSICS[number], 0
        case "MAKE_FUNCTION":
            yield name, 0
            yield from (("SET_FUNCTION_ATTRIBUTE", bit) for bit in (8, 4, 2, 1) if number & bit)
        case "BINARY_OP":
            yield ("BINARY_SUBSCR", 0) if step.argrepr == "[]" else (name, step.argrepr)
        case "BINARY_SLICE":
            yield from (("BUILD_SLICE", 2), ("BINARY_SUBSCR", 0))
        case "STORE_SLICE":
            yield from (("BUILD_SLICE", 2), ("STORE_SUBSCR", 0))
        case "COMPARE_OP" if VERSION >= (3, 13) and number & 16:
            yield from ((name, step.argval), ("TO_BOOL", 0))
        case "END_FOR":
            yield from [("POP_TOP", 0)] * (2 if VERSION == (3, 12) else 1)
        case "FORMAT_VALUE":
            yield "FORMAT", (_CONVERSIONS[number & 3], bool(number & 4))
        case "FORMAT_SIMPLE" | "FORMAT_WITH_SPEC":
            yield "FORMAT", (None, name == "FORMAT_WITH_SPEC")
        case "CONVERT_VALUE":
            yield "FORMAT", (_CONVERSIONS[number], False)
        case _:
            by_value = name in _BY_VALUE or step.opcode in dis.hasjrel
            yield name, step.argval if by_value else number

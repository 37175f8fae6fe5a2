"""A function's instructions, in a form that is the same for every version of Python."""

import dis
import sys
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

VERSION = sys.version_info[:2]
NEWEST = (3, 15)
"""An instruction may change its meaning in any version, so a later one is not traced."""
LOOP_SLOTS = 2 if VERSION >= (3, 15) else 1
"""The places that a loop takes on the stack. The first is its iterator."""
NULL: Any = object()
"""An empty place on the stack, a variable with no value, or an attribute that is missing."""

Parts = list[tuple[str, Any]]
_IGNORED = ("NOP", "RESUME", "PRECALL", "EXTENDED_ARG", "COPY_FREE_VARS", "NOT_TAKEN")
_PUSH_NULL, _POP = ("LOAD_CONST", NULL), ("POP_TOP", 1)
_FIXED: dict[str, Parts] = {
    **{name: [] for name in _IGNORED},
    "PUSH_NULL": [_PUSH_NULL],
    "POP_TOP": [_POP],
    "POP_EXCEPT": [_POP],
    "POP_ITER": [("POP_TOP", LOOP_SLOTS)],
    "END_FOR": [("POP_TOP", 2 if VERSION == (3, 12) else 1)],
    "GET_ITER": [("GET_ITER", 0), _PUSH_NULL][:LOOP_SLOTS],
    "RETURN_GENERATOR": [("LOAD_CONST", None)],
    "LOAD_ASSERTION_ERROR": [("LOAD_CONST", AssertionError)],
    "BINARY_SLICE": [("BUILD_SLICE", 2), ("BINARY_SUBSCR", 0)],
    "STORE_SLICE": [("BUILD_SLICE", 2), ("STORE_SUBSCR", 0)],
    "FORMAT_SIMPLE": [("FORMAT", (None, False))],
    "FORMAT_WITH_SPEC": [("FORMAT", (None, True))],
}
"""The instructions whose argument does not matter, each as those that the gate has."""
_SPELLINGS = {
    "LOAD_SMALL_INT": "LOAD_CONST",
    "LOAD_CLOSURE": "LOAD_FAST",
    "LOAD_FAST_CHECK": "LOAD_FAST",
    "JUMP_NO_INTERRUPT": "JUMP",
}
_INTRINSICS = {3: "STOPITERATION_ERROR", 5: "UNARY_POSITIVE", 6: "LIST_TO_TUPLE"}
# The gaps are tuple, all, any, list and set. Code tests for them only to inline their calls.
_COMMON_CONSTANTS = (AssertionError, NotImplementedError, *[None] * 5, None, "", True, False, -1)
_CONVERSIONS = (None, str, repr, ascii)
_BY_VALUE = {"LOAD_CONST", "STORE_ATTR", "IMPORT_NAME"}


class Instruction(NamedTuple):
    name: str
    argument: Any
    """For a jump, the offset of its target."""
    offset: int
    place: str
    """As `file:line`."""


class Listing(NamedTuple):
    instructions: list[Instruction]
    indices: dict[int, int]
    """Where in `instructions` each offset of the bytecode begins."""
    handlers: list[Any]
    """The exception table."""
    slots: int
    """The number of local variables. The closure's cells are the last."""


@lru_cache(maxsize=1024)
def listing(code: CodeType, filename: str) -> Listing:
    """The file's name is part of the key, since code objects compare equal without it."""
    bytecode: Any = dis.Bytecode(code)
    instructions: list[Instruction] = []
    indices, line = {}, code.co_firstlineno
    for step in bytecode:
        indices[step.offset] = len(instructions)
        line = (step.positions and step.positions.lineno) or line
        for part in _parts(step, code):
            instructions.append(Instruction(*part, step.offset, f"{filename}:{line}"))
    slots = len({*code.co_varnames, *code.co_cellvars}) + len(code.co_freevars)
    return Listing(instructions, indices, list(bytecode.exception_entries), slots)


def _parts(step: dis.Instruction, code: CodeType) -> Parts:
    name = step.opname.replace("_BORROW", "").replace("_FORWARD", "").replace("_BACKWARD", "")
    name, number, value = _SPELLINGS.get(name, name), step.arg or 0, step.argval
    match name:
        case _ if name in _FIXED:
            return _FIXED[name]
        case "LOAD_FAST_LOAD_FAST" | "STORE_FAST_LOAD_FAST" | "STORE_FAST_STORE_FAST":
            first, second = name.replace("FAST_", "FAST ").split()
            return [(first, number >> 4), (second, number & 15)]
        case "DELETE_FAST":
            return [("LOAD_FAST", number), ("LOAD_FAST_AND_CLEAR", number), ("POP_TOP", 2)]
        case "LOAD_GLOBAL":
            return [_PUSH_NULL, (name, value)] if number & 1 else [(name, value)]
        case "LOAD_ATTR" | "LOAD_METHOD":
            is_method = name == "LOAD_METHOD" or (VERSION > (3, 11) and number & 1)
            return [("LOAD_ATTR", value), _PUSH_NULL] if is_method else [("LOAD_ATTR", value)]
        case "IMPORT_FROM":
            return [("COPY", 1), ("LOAD_ATTR", value)]
        case "RETURN_CONST":
            return [("LOAD_CONST", value), ("RETURN_VALUE", 0)]
        case "LOAD_COMMON_CONSTANT":
            return [("LOAD_CONST", _COMMON_CONSTANTS[number])]
        case "JUMP_IF_TRUE_OR_POP" | "JUMP_IF_FALSE_OR_POP":
            return [("COPY", 1), (f"POP_{name.removesuffix('_OR_POP')}", value), _POP]
        case "KW_NAMES":
            return [("LOAD_CONST", code.co_consts[number]), (name, 0)]
        case "CALL_KW":
            return [("KW_NAMES", 0), ("CALL", number)]
        case "CALL_FUNCTION_EX":
            return [(name, number & 1 or VERSION >= (3, 14))]
        case "CALL_INTRINSIC_1" if number in _INTRINSICS:
            return [(_INTRINSICS[number], 0)]
        case "MAKE_FUNCTION":
            flags = [flag for flag in (8, 4, 2, 1) if number & flag]
            return [(name, 0), *(("SET_FUNCTION_ATTRIBUTE", flag) for flag in flags)]
        case "BUILD_MAP" | "BUILD_CONST_KEY_MAP":
            return [(name, 2 * number if name == "BUILD_MAP" else number + 1)]
        case "BINARY_OP":
            return [("BINARY_SUBSCR" if step.argrepr == "[]" else name, step.argrepr)]
        case "COMPARE_OP":
            is_test = VERSION >= (3, 13) and number & 16
            return [("BINARY_OP", value), ("TO_BOOL", 0)] if is_test else [("BINARY_OP", value)]
        case "IS_OP" if number:
            return [(name, 0), ("UNARY_NOT", 0)]
        case "FORMAT_VALUE" | "CONVERT_VALUE":
            return [("FORMAT", (_CONVERSIONS[number & 3], bool(number & 4)))]
    return [(name, value if name in _BY_VALUE or step.opcode in dis.hasjrel else number)]

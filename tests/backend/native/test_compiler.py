"""The compiler must compile a construct as the interpreter runs it, or refuse it."""

import importlib.util
import itertools
import sys
import textwrap
from array import array

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fifocheck.backend.native.compiler import translate
from fifocheck.backend.native.runtime import run

PRELUDE = """
import functools
from attrs import define
from fifocheck.backend.native.arrays import Int32s, Int64s
LARGE, BACK, SHADOWED = 2**64, -1, 5

@define
class Box:
    items: Int64s
    calls: int = 0
    flag: bool = False

def bump(box: Box, by: int) -> int:
    box.calls = (3 * box.calls + by) % 1009
    box.items[box.calls % 4] ^= 1
    return box.calls

def nothing(box: Box) -> None:
    box.calls += 1

def narrow(items: Int32s, at: int = 0) -> int:
    return items[at]

@functools.wraps(bump)
def wrapped(box: Box, by: int) -> int:
    return 0
"""
NUMBERS = itertools.count()
LEAST, MOST = -(2**63), 2**63 - 1
EDGES = [LEAST, LEAST + 1, -(2**32), -65, -7, -2, -1, 0, 1, 2, 7, 63, 64, 65, 2**32, MOST - 1, MOST]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Makes a module whose `kernel(box, a, b)` has the given body."""
    folder = tmp_path_factory.mktemp("kernels")

    def load(body, extra=""):
        path = folder / f"kernel_{next(NUMBERS)}.py"
        head = "def kernel(box: Box, a: int, b: int) -> int:"
        path.write_text(f"{PRELUDE}\n{extra}\n{head}\n{textwrap.indent(body, '    ')}\n")
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = sys.modules[path.stem] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    return load


def compare(module, a, b):
    """Returns whether the answer fits in 64 bits. Only then must the two agree."""
    plain, native = (module.Box(array("q", [3, -1, 4, -5])) for _ in range(2))
    expected = module.kernel(plain, a, b)
    if fits := LEAST <= expected <= MOST:
        assert (run(module.kernel, native, a, b), native) == (expected, plain), (a, b)
    return fits


@pytest.mark.parametrize(
    "expression",
    [
        "a // b if b else 0",
        "a % b if b else 0",
        "a >> b if b >= 0 else 0",
        "a << b if b >= 0 and b < 99 else 0",
        "a.bit_count() * 100 + b.bit_length()",
        "min(a, b) ^ max(a, ~b) ^ (a and b) ^ (a or b) ^ (not a) ^ (a <= b)",
    ],
)
def test_operators_follow_python_at_the_edges(load, expression):
    module = load(f"return {expression}")
    compared = sum(compare(module, a, b) for a, b in itertools.product(EDGES, EDGES))
    assert compared > len(EDGES) ** 2 / 2


def test_a_range_may_step_either_way_and_past_the_largest_integer(load):
    module = load(
        "for at in range(a, b, box.calls):\n    box.items[0] += 1\n    box.items[1] = at\nreturn 0"
    )
    for start, stop, step in itertools.product(EDGES, EDGES, set(EDGES) - {0}):
        if not (numbers := range(start, stop, step))[50:]:
            box = module.Box(array("q", [0, 0]), step)
            run(module.kernel, box, start, stop)
            assert list(box.items) == [len(numbers), numbers[-1] if numbers else 0]


def combined(parts):
    def shaped(*forms):
        return st.builds(str.format, st.sampled_from(forms), parts, parts, parts)

    operators = [*"+-&|^<>", "<=", ">=", "==", "!=", "and", "or"]
    plain = [f"({{}} {op} {{}})" for op in operators]
    return shaped(*plain, "({} if {} else {})", "min({}, {})", "max({}, {})") | shaped(
        *("({} % 99 * ({} % -99))", "({} // ({} or 3))", "({} % ({} or -3))", "({} >> {} % 80)"),
        *("({} % -99 << {} % 9)", "(-{})", "(~{})", "(not {})", "({}).bit_count()"),
        *("({}).bit_length()", "bump(box, {})", "box.items[{} % 4]"),
    )


# `n1` could clash with a name that the compiler makes up.
NAMES = st.sampled_from(["a", "b", "n1", "box.calls"])
EXPRESSIONS = st.recursive(NAMES | st.integers(-9, 9).map("({})".format), combined, max_leaves=6)
TARGETS = (
    NAMES | st.just("box.items[bump(box, 1) % 4]") | EXPRESSIONS.map("box.items[{} % 4]".format)
)
OPERATORS = st.sampled_from(["=", "+=", "-=", "^=", "|=", "&="])
ASSIGNMENTS = (
    st.builds("{} {} {} % 999".format, TARGETS, OPERATORS, EXPRESSIONS)
    | st.builds("{} {} {} % -9 or 2".format, TARGETS, st.sampled_from(["//=", "%="]), EXPRESSIONS)
    | st.builds("{}, {} = {} % 99, {} % -99".format, TARGETS, TARGETS, EXPRESSIONS, EXPRESSIONS)
)


def nested(statements):
    block = st.lists(statements, min_size=1, max_size=3).map(
        lambda lines: textwrap.indent("\n".join(lines), "    ")
    )
    leave = st.sampled_from(["break", "continue", "return a", "pass"])
    loop = "for {} in range({} % 7, {} % 7, {} % 5 - 2 or -1):\n    if {}:\n        {}\n{}"
    return st.builds("if {}:\n{}\nelse:\n{}".format, EXPRESSIONS, block, block) | st.builds(
        loop.format, NAMES, EXPRESSIONS, EXPRESSIONS, EXPRESSIONS, EXPRESSIONS, leave, block
    )


@settings(max_examples=40)
@given(st.lists(st.recursive(ASSIGNMENTS, nested, max_leaves=4), min_size=3, max_size=5))
def test_generated_kernels_follow_python(load, statements):
    module = load("\n".join(["n1 = 2", *statements, "return a + 3 * b + 7 * n1"]))
    assert all(compare(module, a, b) for a, b in itertools.product((-70, -3, 0, 1, 64), repeat=2))


def test_a_module_may_redefine_a_built_in_and_set_a_flag(load):
    extra = "def max(a: int, b: int) -> int:\n    return a - b"
    assert compare(load("box.flag = a > b\nreturn max(a, b)", extra), 9, 4)


@pytest.mark.parametrize(
    "body",
    [
        "return a ** 2",
        "return a / b",
        "return a < b < 3",
        "return a is b",
        "return 1.5",
        "return a < LARGE",
        "return a < 18446744073709551616",
        "return box.items[-1]",
        "return box.items[BACK]",
        "return box.items[1:]",
        "return box.missing",
        "return a[0]",
        "return box.items and 1",
        "return max(a, b, key=bump)",
        "return max(a, b, 3)",
        "return a.bit_count(b)",
        "return bump(box, by=a)",
        "return bump(box)",
        "return bump(a, a)",
        "return narrow(box.items, 0)",
        "return wrapped(box, a)",
        "return nothing(box) == 0",
        "return",
        "if a:\n    return 1",
        "while True:\n    if a:\n        break",
        "min = a\nreturn min(a, b)",
        "range = a\nfor b in range(3):\n    pass\nreturn b",
        "for a in range(2):\n    b = SHADOWED if a else 0\n    SHADOWED = 1\nreturn b",
        "for a in range(2):\n    pass\nelse:\n    b = 1\nreturn b",
        "a, b = 1, 2, 3\nreturn a",
        "a = box.items\nreturn 0",
        "box.items = box.items\nreturn 0",
        "box.items += box.items\nreturn 0",
        "box.calls = box.items\nreturn 0",
        "global BACK\nBACK = 1\nreturn 0",
    ],
)
def test_what_would_differ_from_python_is_refused(load, body):
    with pytest.raises(SyntaxError, match="a kernel"):
        translate(load(body).kernel)


def test_arguments_that_machine_code_would_misread_are_refused(load):
    module = load("return a")
    box = module.Box(array("q"))
    for arguments in ((box, 2**63, 0), (box, 1), (1, 1, 1), (module.Box(array("i")), 1, 1)):
        with pytest.raises(TypeError):
            run(module.kernel, *arguments)
    with pytest.raises(TypeError):
        run(module.kernel, box, 1, b=2)

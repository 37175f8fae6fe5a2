from dataclasses import make_dataclass
from typing import NamedTuple

from hypothesis import given
from hypothesis import strategies as st

from fifocheck.answers.trace import describe_memory
from fifocheck.tui.widgets.timeline import fields


class Pair(NamedTuple):
    left: object
    right: object


Record = make_dataclass("Record", ["left", "right"])
values = st.recursive(
    st.integers() | st.sampled_from([None, "a, b=", "it's (", '"\\', "'\""]),
    lambda inner: st.tuples(inner, inner) | st.builds(Pair, inner, inner),
    max_leaves=4,
)


@given(st.sampled_from([Pair, Record]), values, values)
def test_fields_are_read_back_whatever_they_hold(kind, left, right):
    assert fields(describe_memory(kind(left, right))) == {"left": repr(left), "right": repr(right)}


def test_a_memory_without_names_is_one_field():
    assert fields(describe_memory((1, Pair(2, 3)))) == {"memory": "(1, Pair(left=2, right=3))"}
    assert fields(describe_memory(None)) == {}

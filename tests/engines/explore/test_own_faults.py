"""Break fifocheck on purpose. Each claim stays true, so only a check of its numbers can tell."""

import pytest

from fifocheck import Property, at_most, verify
from fifocheck.backend.symbolic import padded, records, values, views
from fifocheck.backend.symbolic.gate import instructions
from fifocheck.engines.explore import pieces
from fifocheck.models import lpo_p
from fifocheck.support.errors import InternalError


def load(buffer):
    return sum(buffer) + (buffer.memory or 0)


def weight(move):
    return load(move.after) + move.sent + max(move.before.marked, len(move.before))


CLAIMS = {
    "at_most": lambda step: at_most(weight(step.policy), weight(step.opt) + 99),
    "comparison": lambda step: weight(step.policy) <= weight(step.opt) + 99,
}


def misread_memory(patch):
    patch.setattr(views.BufferView, "memory", property(lambda view: view._read(records.PACKETS)))


def shift_packets(patch):
    patch.setattr(padded, "PACKETS", records.PACKETS - 1)


def swap_scalars(patch):
    patch.setattr(views, "SCALARS", records.SCALARS[::-1])


def subtract_for_add(patch):
    patch.setattr(values.Symbol, "__add__", values.Symbol.__sub__)


def misplace_opts_moves(patch):
    def build(self, *arguments, build=pieces.OptBits.__init__):
        build(self, *arguments)
        self.pieces.stays[1] = True

    patch.setattr(pieces.OptBits, "__init__", build)


BREAKS = [misread_memory, shift_packets, swap_scalars, subtract_for_add, misplace_opts_moves]


def check(claim):
    return verify(Property("slack", CLAIMS[claim]), lpo_p, B=2, k=3, engine="explore")


@pytest.mark.parametrize("claim", CLAIMS)
@pytest.mark.parametrize("sabotage", BREAKS)
def test_a_broken_layout_or_symbol_is_our_fault_and_never_holds(sabotage, claim, monkeypatch):
    sabotage(monkeypatch)
    with pytest.raises(InternalError, match="disagree"):
        check(claim)


def test_a_broken_instruction_of_the_gate_is_our_fault_and_never_holds(monkeypatch):
    def load_constant(machine, value):
        machine._stack.append(98 if value == 99 else value)

    assert check("at_most").verdict == "holds"
    monkeypatch.setattr(instructions.StackMachine, "LOAD_CONST", load_constant)
    with pytest.raises(InternalError, match="disagree"):
        check("at_most")

"""Guesses that speak of each place in a buffer. Induction keeps only those that it proves."""

from collections.abc import Iterator
from itertools import pairwise

from fifocheck.backend.symbolic.records import MARKED, PACKETS, Bank
from fifocheck.backend.symbolic.terms import Term
from fifocheck.engines.prove.core.formulas import (
    Invariant,
    all_of,
    any_of,
    assignments,
    either,
    equal,
    ordered,
    variable,
)
from fifocheck.model.event import Packet
from fifocheck.model.inputs import admits, allowed_works
from fifocheck.support.blame import ModelError
from fifocheck.support.budget import Budget

from .variables import Variables

_MOST_BUFFERS = 1_000
_MARKED = variable(Bank.POLICY_BEFORE, MARKED)


def packet_patterns(variables: Variables) -> Iterator[Invariant]:
    """Marked packets are 1s, and the policy's buffer is sorted."""
    packets = _packets(variables, Bank.POLICY_BEFORE)
    if variables.question.policy.lazy:
        ones = (either(ordered(at, _MARKED), equal(p, 1)) for at, p in enumerate(packets, 1))
        yield Invariant(all_of(ones), "every marked packet needs one cycle")
    if pairs := list(pairwise(packets)):
        rising = all_of(either(ordered(1, b), ordered(a, b)) for a, b in pairs)
        yield Invariant(rising, "the policy's buffer is sorted, smallest first")
        yield Invariant(
            all_of(ordered(b, a) for a, b in pairs), "the policy's buffer is sorted, largest first"
        )


def reachable_buffers(variables: Variables, budget: Budget) -> list[Invariant]:
    """With a small k: the policy's buffer is one of those that it can reach."""
    question = variables.question
    if question.k is None or question.k > _MOST_BUFFERS:
        return []
    policy, works = question.policy, allowed_works(question.inputs, question.k)
    buffers = [policy.start(question.B)]
    known = set(buffers)
    try:
        for buffer in buffers:
            budget.check()
            allowed = (work for work in works if admits(question.inputs, buffer, 0, Packet(work)))
            moves = [policy.on_arrival(buffer, work) for work in allowed]
            for move in (*moves, policy.on_tick(buffer, question.C)):
                if move.after not in known:
                    known.add(move.after)
                    buffers.append(move.after)
            if len(buffers) > _MOST_BUFFERS:
                return []
    except ModelError:
        return []  # The search will report it, if a whole run can get there.
    records = map(variables.layout.record, buffers)
    formula = any_of(assignments({Bank.POLICY_BEFORE: record}) for record in records)
    return [
        Invariant(formula, f"the policy is in one of the {len(buffers):,} states that it can reach")
    ]


def _packets(variables: Variables, bank: int) -> list[Term]:
    return [variable(bank, PACKETS + index) for index in range(variables.question.B)]

"""Turns the guards of a traced path into the fewer decisions that the kernel makes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from fifocheck.backend.native.arrays import Int64s
from fifocheck.backend.symbolic.terms import Term, term

from .kernel import CAPACITY, COMPARE, LENGTH, PACKETS, SCAN, SWITCH, scan

QUEUE, STATE = range(2)
"""Banks of inputs: the start of `values`, and the policy's marks and memory record."""

# Whether a comparison is true if its first operand is less, equal and greater.
_TRUTHS = {"lt": (1, 0, 0), "le": (1, 1, 0), "eq": (0, 1, 0), "ne": (1, 0, 1)}
_CAPACITY = term("var", QUEUE, CAPACITY)
_MISSES_BEFORE_SCAN = 2


class Decision(NamedTuple):
    """A node of the tree, and the way that this path leaves it."""

    guard: Term
    kind: int
    operands: tuple[Term, ...]
    rest: list[int]
    """What follows the operands in a new node."""
    exits: list[int]
    """Where in the node the next one is named. A switch has the value instead."""


class _PacketTest(NamedTuple):
    """A comparison of the packet at this index with something else."""

    at: int
    other: Term
    truths: tuple[int, ...]


def decisions_of(
    guards: list[tuple[Term, int]], values: Int64s, value_of: Callable[[Term], int]
) -> Iterator[Decision]:
    """Each depends only on the guards up to its own, so paths that begin alike share nodes.

    A search along the buffer becomes one scan: after the same test has failed for two neighbours,
    the kernel finds the first packet that passes it.
    """
    length, expected, misses = values[LENGTH], None, 0
    settled: set[_PacketTest] = set()
    for guard, outcome in guards:
        probe = _probe_of(guard)
        if probe in settled or _is_implied(guard, length):
            continue
        misses = misses if probe == expected else 0
        if probe and misses == _MISSES_BEFORE_SCAN:
            stops = sum(truth << bit for bit, truth in enumerate(probe.truths))
            stop = scan(values, PACKETS + probe.at, value_of(probe.other), stops) - PACKETS
            settled.update(probe._replace(at=at) for at in range(probe.at, stop + 1))
            rest = [stops, *[0] * (length - probe.at + 1)]
            operands = _packet(probe.at), probe.other
            yield Decision(guard, SCAN, operands, rest, [4 + stop - probe.at])
            expected, misses = None, 0
        elif guard.op in _TRUTHS:
            exits = [3 + at for at, truth in enumerate(_TRUTHS[guard.op]) if truth == outcome]
            yield Decision(guard, COMPARE, guard.args, [0, 0, 0], exits)
            missed = probe and not outcome
            expected = probe._replace(at=probe.at + 1) if probe and missed else None
            misses = misses + 1 if missed else 0
        else:
            yield Decision(guard, SWITCH, (guard,), [outcome, 0], [outcome])


def is_packet(value: Term) -> bool:
    return bool(value.op == "var" and value.args[0] == QUEUE and value.args[1] >= PACKETS)


def _packet(index: int) -> Term:
    return term("var", QUEUE, PACKETS + index)


def _probe_of(guard: Term) -> _PacketTest | None:
    if truths := _TRUTHS.get(guard.op):
        left, right = guard.args
        for packet, other, order in ((left, right, 1), (right, left, -1)):
            if is_packet(packet):
                return _PacketTest(packet.args[1] - PACKETS, other, truths[::order])
    return None


def _is_implied(guard: Term, length: int) -> bool:
    """The model's test for an overfull buffer, where that has not grown."""
    if guard.op != "lt" or guard.args[0] is not _CAPACITY:
        return False
    return bool(guard.args[1].op == "const" and guard.args[1].args[0] <= length)

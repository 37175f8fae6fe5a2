"""A policy that follows another, but for a list of exceptions.

A saved policy holds a copy of all that stands below the imports.
"""

from collections.abc import Iterable
from typing import NamedTuple

from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK
from fifocheck.model.policy import Policy


class Rule(NamedTuple):
    """What to do at one event with one buffer."""

    buffer: tuple[int, ...]
    event: int
    """The work of an arrival, or TICK."""
    drops: tuple[int, ...]
    """The indices of the packets to drop. The arrival stands behind the tail."""
    when: int | None = None
    """The memory that the rule asks for. Such a rule goes before one that asks for none."""
    remember: int | None = None
    """The new memory, if it changes. It is also 0 whenever the buffer is empty."""


def carry_out(buffer: Buffer, event: int, drops: tuple[int, ...]) -> Buffer:
    """Drop these packets. Then serve the head, or accept the arrival unless it was dropped."""
    arrival = len(buffer)
    for index in reversed(drops):
        if index != arrival:
            buffer = buffer.drop(index)
    if event == TICK:
        return buffer.serve(0) if buffer else buffer
    return buffer if arrival in drops else buffer.accept(event)


def amend(base: Policy, rules: Iterable[Rule], B: int, k: int) -> Policy:
    """`base`, except where a rule applies."""
    table = {(rule.buffer, rule.event, rule.when): rule for rule in rules}
    remembers = any(rule.remember for rule in table.values())
    made_for = f"made for B={B}, C=1 and work up to k={k}"

    def answer(buffer: Buffer, event: int, cores: int) -> Buffer:
        if buffer.capacity != B or event > k or cores != 1:
            raise ValueError(f"best was {made_for}. Run `fifocheck best` for another size.")
        packets, memory = tuple(buffer), buffer.memory
        rule = table.get((packets, event, memory)) or table.get((packets, event, None))
        if rule is None:
            after = base.tick(buffer, cores) if event == TICK else base.arrive(buffer, event)
        else:
            after = carry_out(buffer, event, rule.drops)
            memory = memory if rule.remember is None else rule.remember
        return after.remember(memory if after else 0) if remembers else after

    def arrive(buffer: Buffer, work: int) -> Buffer:
        return answer(buffer, work, 1)

    def tick(buffer: Buffer, cores: int) -> Buffer:
        return answer(buffer, TICK, cores)

    summary = f"As {base.name}, with exceptions {made_for}."
    return Policy("best", arrive, tick=tick, memory=0 if remembers else None, summary=summary)

"""A policy that follows another, but for a list of exceptions.

A saved policy holds a copy of `Rule`, `carry_out` and `amend`.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from fifocheck.model.buffer import Buffer
from fifocheck.model.event import TICK, Packet
from fifocheck.model.policy import Policy


class Rule(NamedTuple):
    """What to do at one event with one buffer. Without values or ports, a packet is its work."""

    buffer: tuple[Packet | int, ...]
    event: Packet | int
    """The arrival, or TICK."""
    drops: tuple[int, ...]
    """The indices of the packets to drop. The arrival stands behind all the others."""
    when: int | None = None
    """The memory that the rule asks for. Such a rule goes before one that asks for none."""
    remember: int | None = None
    """The new memory, if it changes. It is also 0 whenever the buffer is empty."""


def carry_out(buffer: Buffer, work: int, drops: tuple[int, ...]) -> Buffer:
    """Drop these packets. Then serve each head, or accept the arrival unless it was dropped."""
    arrival = len(buffer)
    for index in reversed(drops):
        if index != arrival:
            buffer = buffer.drop(index)
    if work == TICK:
        return buffer.serve(*(queue[0] for queue in buffer.queues if queue))
    return buffer if arrival in drops else buffer.accept(work)


def amend(
    base: Policy,
    rules: Iterable[Rule],
    B: int,
    k: int,
    values: tuple[int, ...] = (1,),
    ports: int = 1,
) -> Policy:
    """`base`, except where a rule applies."""
    table = {(rule.buffer, rule.event, rule.when): rule for rule in rules}
    remembers = any(rule.remember for rule in table.values())
    labelled = values != (1,) or ports > 1
    labels = f", values={','.join(map(str, values))}, ports={ports}" if labelled else ""
    made_for = f"made for B={B}, C=1{labels} and work up to k={k}"

    def answer(buffer: Buffer, work: int, cores: int) -> Buffer:
        known = buffer.arrival is None or (work <= k and buffer.arrival.value in values)
        if not known or (buffer.capacity, cores, len(buffer.queues)) != (B, 1, ports):
            raise ValueError(f"best was {made_for}. Run `fifocheck best` for another size.")
        packets, memory = buffer.packets if labelled else tuple(buffer), buffer.memory
        event = buffer.arrival if labelled and buffer.arrival else work
        rule = table.get((packets, event, memory)) or table.get((packets, event, None))
        if rule is None:
            after = base.tick(buffer, cores) if work == TICK else base.arrive(buffer, work)
        else:
            after = carry_out(buffer, work, rule.drops)
            memory = memory if rule.remember is None else rule.remember
        return after.remember(memory if after else 0) if remembers else after

    def arrive(buffer: Buffer, work: int) -> Buffer:
        return answer(buffer, work, 1)

    def tick(buffer: Buffer, cores: int) -> Buffer:
        return answer(buffer, TICK, cores)

    summary = f"As {base.name}, with exceptions {made_for}."
    return Policy("best", arrive, tick=tick, memory=0 if remembers else None, summary=summary)


def rule_from(fields: Iterable[Any]) -> Rule:
    """The rule that JSON turned into lists."""
    buffer, event, drops, when, remember = fields
    *packets, event = (one if isinstance(one, int) else Packet(*one) for one in (*buffer, event))
    return Rule(tuple(packets), event, tuple(drops), when, remember)

"""The best policy as an ordinary model file."""

import inspect
import re
from textwrap import fill

from fifocheck.answers.amended import Rule, amend, carry_out
from fifocheck.answers.best import Best
from fifocheck.formats.reports.best import action, caption, headline
from fifocheck.model.event import TICK
from fifocheck.support.files import SIGNATURE, FilePath, write_atomically

_FILE = '''\
{signature}
"""{about}
"""

from collections.abc import Iterable
from typing import NamedTuple

from fifocheck import {names}
from fifocheck.models import {base}

TICK = {tick}


{rule}

# {caption}
EXCEPTIONS: list[Rule] = [{rules}]


{functions}

best = amend({base}, EXCEPTIONS, {size})
'''


# Without values or ports a file holds this text instead, which older releases can run too.
_PLAIN_RULE = '''\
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
'''
_PLAIN_FUNCTIONS = '''\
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
'''


def save_policy(best: Best, path: FilePath) -> None:
    about = f"{headline(best)}, and `best` attains it."
    if best.restrictions:
        about += f" That is for inputs with {'; '.join(best.restrictions)}."
    names, rule, functions = "Buffer, Policy", _PLAIN_RULE, _PLAIN_FUNCTIONS
    size = f"B={best.B}, k={best.k}"
    if best.values != (1,) or best.ports > 1:
        names, rule = "Buffer, Packet, Policy", inspect.getsource(Rule)
        functions = f"{inspect.getsource(carry_out)}\n\n{inspect.getsource(amend)}"
        size += f", values={best.values}, ports={best.ports}"
    lines = "".join(f"    {_line(rule, best)}\n" for rule in best.rules)
    text = _FILE.format(
        signature=SIGNATURE,
        about=fill(about.replace("\\", "\\\\").replace('"', "'"), 96),
        base=best.base.replace("-", "_"),
        tick=TICK,
        names=names,
        rule=rule,
        caption=caption(best),
        rules=lines and f"\n{lines}",
        functions=functions,
        size=size,
    )
    write_atomically(path, text)


def _line(rule: Rule, best: Best) -> str:
    named = {"drops": rule.drops, "when": rule.when, "remember": rule.remember}
    rest = ", ".join(f"{name}={value}" for name, value in named.items() if value is not None)
    event = "TICK" if rule.event == TICK else rule.event
    situation = re.sub(r"\b(work|value|port)=", "", f"{rule.buffer}, {event}")
    return f"Rule({situation}, {rest}),  # {action(rule, best)}"

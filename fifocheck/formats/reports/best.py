"""The best policy of a family, in words."""

from fifocheck.answers.amended import Rule
from fifocheck.answers.best import Best
from fifocheck.answers.trace import as_packet
from fifocheck.formats.grid import Grid, render
from fifocheck.model.event import TICK, Packet

from .answer import Detail, effort, labelled, size_and_value

_MOST_ROWS = 40
POWERS = {
    "any": "may drop any packets at any event",
    "when-full": "may push out one packet for an arrival when full",
    "non-push-out": "never drops a packet that it accepted",
}


def describe_best(best: Best) -> str:
    parts = [headline(best), labelled(facts(best)), caption(best)]
    if best.rules:
        header, rows = rule_table(best)
        parts += [render(Grid(header, rows[:_MOST_ROWS])), "\n".join(legend(best))]
        if len(rows) > _MOST_ROWS:
            parts[-2] += f"\n... and {len(rows) - _MOST_ROWS:,} more. A saved policy has them all."
    return "\n\n".join(filter(None, parts))


def headline(best: Best) -> str:
    return f"The best ratio in family {best.family} {size_and_value(best)}"


def facts(best: Best) -> list[Detail]:
    ratios = sorted(best.built_ins, key=lambda pair: pair[1])
    below = f"An adversary forces {best.lower} on every deterministic online policy of the family."
    above = "The policy below" if best.rules else best.base
    moves = "accepts at the tail, serves the head" + " of each queue" * (best.ports > 1)
    return [
        ("Family", f"{best.family}, which {moves}, and {POWERS[best.family]}"),
        ("Restricted to", "; ".join(best.restrictions)),
        ("Not exact", best.reason),
        ("Built in", ", ".join(f"{name} {ratio}" for name, ratio in ratios)),
        ("Lower bound", below if best.lower else ""),
        ("Upper bound", f"{above} has ratio {best.upper} against OPT." if ratios else ""),
        ("Search", effort(best)),
    ]


def caption(best: Best) -> str:
    """What the policy is. Empty if there is none."""
    if best.value is None:
        return ""
    if not best.rules:
        return f"{best.base.upper()} itself is optimal, with no exceptions."
    return f"The best policy is {best.base.upper()}, except in these situations:"


def rule_table(best: Best) -> Grid:
    """Arrivals that get the same answer share a row."""
    events: dict[tuple[str, str, bool, str], list[str]] = {}
    for rule in best.rules:
        when = "any" if rule.when is None else str(rule.when)
        row = when, _queues(rule, best), rule.event == TICK, action(rule, best)
        port = f"p{as_packet(rule.event).port}" if best.ports > 1 else ""
        events.setdefault(row, []).append(_name(rule.event, best) + port)
    rows = [
        [when, buffer, "tick" if tick else f"arrival of {' or '.join(names)}", text]
        for (when, buffer, tick, text), names in events.items()
    ]
    first = 0 if _memories(best) > 1 else 1
    return Grid(["memory", "buffer", "event", "move"][first:], [row[first:] for row in rows])


def action(rule: Rule, best: Best) -> str:
    held = len(rule.buffer)
    gone = [_dropped(rule, index, best) for index in rule.drops if index < held]
    steps = [f"drop {' and '.join(gone)}"] if gone else []
    if rule.event != TICK:
        steps.append("reject" if held in rule.drops else "accept")
    elif len(gone) < held:
        steps.append("serve")
    if rule.remember is not None:
        steps.append(f"remember {rule.remember}")
    return ", ".join(steps)


def legend(best: Best) -> list[str]:
    signs = [
        "v gives the value." * (best.values != (1,)),
        "Each port has its brackets, and p gives an arrival's port." * (best.ports > 1),
    ]
    lines = [" ".join(signs).strip()] if any(signs) else []
    start = "Buffers show residual work, head first."
    if (count := _memories(best)) == 1:
        return [f"{start} The policy needs no memory.", *lines]
    return [
        f"{start} The memory takes {count:,} values, and is 0",
        'whenever the buffer is empty. A row for one memory goes before a row for "any".',
        *lines,
    ]


def _name(listed: Packet | int, best: Best) -> str:
    work, value, _ = as_packet(listed)
    return str(work) if best.values == (1,) else f"{work}v{value}"


def _queues(rule: Rule, best: Best) -> str:
    queues: list[list[str]] = [[] for _ in range(best.ports)]
    for listed in rule.buffer:
        queues[as_packet(listed).port].append(_name(listed, best))
    return " ".join(f"[{' '.join(queue)}]" for queue in queues)


def _dropped(rule: Rule, index: int, best: Best) -> str:
    ports = [as_packet(listed).port for listed in rule.buffer]
    ahead = index - ports.index(ports[index])
    place = f"place {ahead + 1}" if ahead else "the head"
    port = f" of port {ports[index]}" if best.ports > 1 else ""
    return f"the {_name(rule.buffer[index], best)} at {place}{port}"


def _memories(best: Best) -> int:
    return len({0, *(rule.remember for rule in best.rules if rule.remember)})

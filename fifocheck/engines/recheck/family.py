"""Checks that an adversary forces a ratio on a whole family, and that a policy belongs to it.

The adversary's strategy is a graph. A node names the next event, and has a reply for each move
that a policy can make. It also has a work function: buffers that OPT might hold, each with a *lag*.
OPT can reach each one having accepted the sum of the nodes' gains, less that lag.

With ratio p/q, no step lets q × OPT's gain − p × the policy's fall short of the drop in a
potential. So in any play q × OPT ≥ p × policy − a constant. Every cycle gains, so OPT's total grows
without end.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import combinations, pairwise

from attrs import evolve

from fifocheck.answers.result import parse_bound
from fifocheck.model.contest import Contest
from fifocheck.model.event import TICK, Packet
from fifocheck.model.inputs import ANY_INPUT
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget

from .checker import Packets, Player, check_ratio, joined, served, tabulate
from .document import BestCertificate, Node, Strategy, Unproven, packet_of

Scored = tuple[Packets, int]
"""A policy's buffer with what it has just gained, or OPT's with its lag."""


def check_best(certificate: BestCertificate, contest: Contest, budget: Budget) -> str:
    """The size and the restrictions are the contest's, whatever the inner certificate says."""
    ratio = parse_bound(certificate.ratio)
    if not isinstance(ratio, Fraction) or parse_bound(certificate.upper.ratio) != ratio:
        raise Unproven(f"Its policy is only shown to have ratio {certificate.upper.ratio}.")
    # The last two checks try every move of the family, so the sizes are confirmed before them.
    _check_shape(certificate.lower, contest.setting, budget)
    assumes = check_ratio(certificate.upper, contest, budget)
    assert certificate.upper.potential
    _check_membership(contest, certificate.family, certificate.upper.potential.rows, budget)
    _check_strategy(contest.setting, certificate.family, ratio, certificate.lower, budget)
    return assumes


def _moves(family: str, B: int, packets: Packets, event: Packet) -> set[Scored]:
    """The result of every move that a policy of the family can make."""
    offered = packets if event.work == TICK else joined(packets, event)
    if family == "any":
        kept: set[Packets] = {()}
        for packet in offered:
            kept |= {(*part, packet) for part in kept if len(part) < B}
    elif len(offered) <= B:
        kept = {packets, offered}
    else:
        kept = set(combinations(offered, B)) if family == "when-full" else {packets}
    return {served(part, 1) if event.work == TICK else (part, 0) for part in kept}


def _check_membership(contest: Contest, family: str, size: int, budget: Budget) -> None:
    player = Player(contest.policy, contest.setting)
    table, states = tabulate(player, size, budget)
    moves, held = cache(partial(_moves, family, contest.B)), [state[0].packets for state in states]
    for number, row in enumerate(table[:, :, 0]):
        for event, (after, gain) in zip(player.events(), row.tolist(), strict=True):
            if after >= 0 and (held[after], gain) not in moves(held[number], event):
                buffer = states[number][0]
                raise Unproven(f"With {buffer!r}, the policy makes a move outside its family.")
        budget.check()


def _check_shape(strategy: Strategy, setting: Setting, budget: Budget) -> None:
    """All that can be told from sizes and ranges. It is quick, so it goes before the rest."""
    nodes, opt = strategy.nodes, strategy.opt
    for number, node in enumerate(nodes):
        if node.opt >= len(opt) or any(target >= len(nodes) for target, _ in node.replies):
            raise Unproven("The strategy points to a part that it does not have.")
        if node.event != TICK and not setting.has(packet_of(node.event)):
            raise Unproven(f"Node {number} brings a packet that is not allowed.")
        budget.check()
    if not nodes or nodes[0].buffer or opt[nodes[0].opt] != [((), 0)] or not all(opt):
        raise Unproven("The strategy does not start with empty buffers, or leaves OPT out.")
    # A packet in service may have less work than any arrival.
    residual = evolve(setting, inputs=ANY_INPUT)
    for buffer in {node.buffer for node in nodes}:
        packets = list(map(packet_of, buffer))
        by_port = all(one.port <= other.port for one, other in pairwise(packets))
        if not (len(packets) <= setting.B and by_port and all(map(residual.has, packets))):
            raise Unproven("The strategy gives the policy a buffer that it cannot hold.")
        budget.check()


def _check_strategy(
    setting: Setting, family: str, ratio: Fraction, strategy: Strategy, budget: Budget
) -> None:
    """`_check_shape` must have passed."""
    nodes, (p, q) = strategy.nodes, ratio.as_integer_ratio()
    packets_of = cache(lambda buffer: tuple(map(packet_of, buffer)))
    opt = [[(packets_of(held), lag) for held, lag in function] for function in strategy.opt]
    answers_every_move = cache(partial(_answers_every_move, family, setting.B))
    lags_after = cache(lambda function, event: _lags_after(opt[function], event, setting))
    for number, node in enumerate(nodes):
        event = packet_of(node.event)
        replies = frozenset((packets_of(nodes[to].buffer), gain) for to, gain in node.replies)
        if not answers_every_move(packets_of(node.buffer), event, replies):
            raise Unproven(f"Node {number} has no reply to one of the policy's moves.")
        lags = lags_after(node.opt, event)
        for later in {nodes[target].opt for target, _ in node.replies}:
            if not all(held in lags and lags[held] + node.gain <= lag for held, lag in opt[later]):
                raise Unproven(f"At node {number}, OPT cannot gain what the strategy says.")
        for target, gain in node.replies:
            if q * node.gain - p * gain < node.potential - nodes[target].potential:
                raise Unproven(f"At node {number}, a policy does better than ratio {ratio}.")
        budget.check()
        budget.report(f"Checking the strategy: {number / len(nodes):.0%}")
    if _longest_path(nodes, [node.gain <= 0 for node in nodes]) is None:
        raise Unproven("The strategy can go on for ever while OPT gains nothing.")
    if (most := setting.inputs.max_burst) is not None:
        burst = _longest_path(nodes, [node.event != TICK for node in nodes])
        if burst is None or burst > most:
            raise Unproven("The strategy brings more arrivals in a slot than are allowed.")


def _answers_every_move(
    family: str, B: int, packets: Packets, event: Packet, replies: frozenset[Scored]
) -> bool:
    missing = _moves(family, B, packets, event) - replies
    if family != "any":
        return not missing
    # To credit such a policy with more packets gives it no fewer moves: it can drop them later.
    return all(
        any(gain <= credited and _is_part(held, whole) for whole, credited in replies)
        for held, gain in missing
    )


def _is_part(part: Packets, whole: Packets) -> bool:
    rest = iter(whole)
    return all(packet in rest for packet in part)


def _lags_after(function: Sequence[Scored], event: Packet, setting: Setting) -> dict[Packets, int]:
    """Each buffer to which a move of OPT leads, with its least lag behind the gains so far.

    OPT gains a packet as it accepts it, so in its buffers every value is 1.
    """
    (B, C), lags = setting.opt, dict[Packets, int]()
    for packets, lag in function:
        moves = [(served(packets, C)[0] if event.work == TICK else packets, lag)]
        if event.work != TICK and len(packets) < B:
            moves.append((joined(packets, event._replace(value=1)), lag - event.value))
        for held, least in moves:
            lags[held] = min(least, lags.get(held, least))
    return lags


def _longest_path(nodes: Sequence[Node], chosen: Sequence[bool]) -> int | None:
    """The most chosen nodes that can follow one another. None if they form a cycle."""
    layer = [number for number, is_chosen in enumerate(chosen) if is_chosen]
    waiting = Counter(target for number in layer for target, _ in nodes[number].replies)
    left, length, layer = len(layer), 0, [number for number in layer if not waiting[number]]
    while layer:
        targets = [target for number in layer for target, _ in nodes[number].replies]
        waiting.subtract(targets)
        left, length = left - len(layer), length + 1
        layer = [target for target in set(targets) if chosen[target] and not waiting[target]]
    return None if left else length

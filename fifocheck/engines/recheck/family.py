"""Checks that an adversary forces a ratio on a whole family, and that a policy belongs to it.

The adversary's strategy is a graph. A node names the next event, and has a reply for each move
that a policy can make. It also lists *prospects*: buffers that OPT might hold, each with a *lag*.
OPT can reach each one having accepted the sum of the nodes' gains, less that lag.

With ratio p/q, no step lets q × gain − p × sent fall short of the drop in a potential. So in any
play q × OPT ≥ p × policy − a constant. Every cycle gains, so OPT's total grows without end.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import combinations

from fifocheck.model.contest import Contest
from fifocheck.model.event import TICK, Packet
from fifocheck.model.inputs import allowed_works
from fifocheck.support.budget import Budget

from .checker import Player, Unproven
from .document import Node, Strategy
from .opt import Packets, after_accepting, after_serving

Outcome = tuple[Packets, int]
"""What a policy holds after its move, and how many packets it sent."""


def _outcomes(family: str, packets: Packets, event: int, B: int) -> set[Outcome]:
    """Of every move that a policy of the family can make."""
    offered = packets if event == TICK else (*packets, event)
    if family == "any":
        kept: set[Packets] = {()}
        for work in offered:
            kept |= {(*part, work) for part in kept if len(part) < B}
    elif family == "when-full" and len(offered) > B:
        kept = set(combinations(offered, B))
    else:
        kept = {packets, offered[:B]}
    return {after_serving(part, 1) if event == TICK else (part, 0) for part in kept}


def check_membership(contest: Contest, family: str, budget: Budget) -> None:
    player, outcomes = Player(contest.policy, contest.setting), cache(_outcomes)
    states = [player.start()]
    seen = set(states)
    for state in states:
        for event in (*allowed_works(contest.inputs, contest.k), TICK):
            if (played := player.play(state, Packet(event), False)) is None:
                continue
            (after, sent), held = played, tuple(state[0])
            if (tuple(after[0]), sent) not in outcomes(family, held, event, contest.B):
                raise Unproven(f"With {list(held)}, the policy makes a move outside its family.")
            if after not in seen:
                seen.add(after)
                states.append(after)
        budget.check()


def check_strategy(
    contest: Contest, family: str, ratio: Fraction, strategy: Strategy, budget: Budget
) -> None:
    nodes, opt = strategy.nodes, strategy.opt
    if any(
        node.opt >= len(opt) or any(target >= len(nodes) for target, _ in node.replies)
        for node in nodes
    ):
        raise Unproven("The strategy points to a part that it does not have.")
    if not nodes or nodes[0].buffer or opt[nodes[0].opt] != [((), 0)] or not all(opt):
        raise Unproven("The strategy does not start with empty buffers, or leaves OPT out.")
    works, (p, q) = allowed_works(contest.inputs, contest.k), ratio.as_integer_ratio()
    answers_every_move = cache(partial(_answers_every_move, family, contest.B))
    for number, node in enumerate(nodes):
        if node.event != TICK and node.event not in works:
            raise Unproven(f"Node {number} brings work that is not allowed.")
        replies = frozenset((nodes[target].buffer, sent) for target, sent in node.replies)
        if not answers_every_move(node.buffer, node.event, replies):
            raise Unproven(f"Node {number} has no reply to one of the policy's moves.")
        for following in {nodes[target].opt for target, _ in node.replies}:
            if not _can_follow(opt[node.opt], node, opt[following], contest.B):
                raise Unproven(f"At node {number}, OPT cannot gain what the strategy says.")
        for target, sent in node.replies:
            if q * node.gain - p * sent < node.potential - nodes[target].potential:
                raise Unproven(f"At node {number}, a policy does better than ratio {ratio}.")
        budget.check()
        budget.report(f"Checking the strategy: {number / len(nodes):.0%}")
    if _longest_path(nodes, [node.gain <= 0 for node in nodes]) is None:
        raise Unproven("The strategy can go on for ever while OPT gains nothing.")
    if (most := contest.inputs.max_burst) is not None:
        burst = _longest_path(nodes, [node.event != TICK for node in nodes])
        if burst is None or burst > most:
            raise Unproven("The strategy brings more arrivals in a slot than are allowed.")


def _answers_every_move(
    family: str, B: int, packets: Packets, event: int, replies: frozenset[Outcome]
) -> bool:
    if len(packets) > B:
        return False
    missing = _outcomes(family, packets, event, B) - replies
    if family != "any":
        return not missing
    # To credit such a policy with more packets gives it no fewer moves: it can drop them later.
    return all(
        any(sent <= credited and _is_part(held, whole) for whole, credited in replies)
        for held, sent in missing
    )


def _is_part(part: Packets, whole: Packets) -> bool:
    rest = iter(whole)
    return all(work in rest for work in part)


def _can_follow(before: Sequence[Outcome], node: Node, after: Sequence[Outcome], B: int) -> bool:
    """Whether a move of OPT leads to each later prospect, with no more than its lag."""
    lags: dict[Packets | None, int] = {}
    for packets, lag in before:
        moves: list[tuple[Packets | None, int]] = [(after_serving(packets, 1)[0], 0)]
        if node.event != TICK:
            moves = [(packets, 0), (after_accepting(packets, node.event, B), 1)]
        for held, accepted in moves:
            least = lag + node.gain - accepted
            lags[held] = min(least, lags.get(held, least))
    return all(held in lags and lags[held] <= lag for held, lag in after)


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

"""Checks both bounds of a ratio against the policy's own definition.

Lower bound: the loop can be repeated for ever, and in each pass the rival gains p for every q that
the policy gains.

Upper bound: a potential gives each reachable pair of states an integer, and every move raises it
by at least q × (rival's gain) − p × (policy's gain). Potentials are bounded, so in any run
q × rival ≤ p × policy + a constant.

With values, OPT gains a packet when it accepts it. It sends all that it accepts and holds at most a
buffer's worth, so that changes only the constant.

It relies on the vocabulary and on NumPy, and on nothing that found the certificate. Even OPT's
moves are its own.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fifocheck.answers.result import parse_bound
from fifocheck.model.adversary import Adversary
from fifocheck.model.contest import Contest
from fifocheck.model.event import TICK, Packet
from fifocheck.model.inputs import admits, next_burst
from fifocheck.model.policy import Policy
from fifocheck.model.setting import Setting
from fifocheck.support.budget import Budget

from .document import Certificate, Unproven, packet_of

Packets = tuple[Packet, ...]
"""A buffer, port by port."""
State = tuple[Any, int]
"""A policy's `Buffer` or OPT's `Packets`, and the arrivals so far in the slot."""
Table = NDArray[np.int64]
"""[state, event, choice] gives the next state, or -1, and the gain."""


def joined(packets: Packets, arrival: Packet) -> Packets:
    return tuple(sorted((*packets, arrival), key=attrgetter("port")))


def served(packets: Packets, cores: int) -> tuple[Packets, int]:
    """What is left after a tick, and the value sent. The packets must be in port order."""
    left, gain = [], 0
    for at, packet in enumerate(packets):
        if at >= cores and packets[at - cores].port == packet.port:
            left.append(packet)
        elif packet.work > 1:
            left.append(Packet(packet.work - 1, packet.value, packet.port))
        else:
            gain += packet.value
    return tuple(left), gain


class Player(NamedTuple):
    rules: Policy | Adversary
    setting: Setting

    def start(self) -> State:
        if isinstance(self.rules, Policy):
            return self.setting.empty(self.setting.B, self.rules.memory), 0
        return (), 0

    def play(self, state: State, packet: Packet, accept: bool) -> tuple[State, int] | None:
        """The next state and the gain, or None if this cannot happen. A tick has work 0."""
        (buffer, burst), (rules, setting), tick, gain = state, self, packet.work == TICK, 0
        if not (tick or admits(setting.inputs, buffer, burst, packet)):
            return None
        if isinstance(rules, Policy):
            move = rules.on_tick(buffer, setting.C) if tick else rules.on_arrival(buffer, packet)
            buffer, gain = move.after, move.gain
        elif accept:
            if tick or len(buffer) >= setting.B:
                return None
            buffer = joined(buffer, Packet(packet.work, 1, packet.port))
            gain = 0 if setting.values == (1,) else packet.value
        elif tick:
            buffer, sent = served(buffer, setting.C)
            gain = sent if setting.values == (1,) else 0
        return (buffer, next_burst(setting.inputs, burst, tick)), gain

    def events(self) -> Iterator[Packet]:
        """Made one by one, since a false certificate may name any number of them."""
        for work in self.setting.works:
            for value, port in product(self.setting.values, range(self.setting.ports)):
                yield Packet(work, value, port)
        yield Packet(TICK)


def check_ratio(certificate: Certificate, contest: Contest, budget: Budget) -> str:
    """Returns the outside result that the upper bound rests on, if any."""
    ratio, potential = parse_bound(certificate.ratio), certificate.potential
    if (attained := _ratio_of_loop(certificate, contest, budget)) != ratio:
        raise Unproven(f"The loop attains {attained}, not {ratio}.")
    if not isinstance(ratio, Fraction):
        return ""
    if potential is None:
        raise Unproven("It has no potential, so no upper bound.")
    rival, assumes = contest.against, ""
    if potential.uses_ceiling:
        sound = contest.C == 1 and not contest.setting.extras
        if not (isinstance(rival, Adversary) and rival.ceiling and sound):
            raise Unproven(
                "It puts a policy in OPT's place, which is sound only on one core, and in the "
                "paper's model."
            )
        assumes, rival = rival.credit, rival.ceiling
    ours = tabulate(Player(contest.policy, contest.setting), potential.rows, budget)[0]
    theirs = tabulate(Player(rival, contest.setting.for_rival()), potential.columns, budget)[0]
    # It is unpacked only now that its shape has proved to be that of the product.
    _check_potential(potential.decode(budget), ours, theirs, ratio, budget)
    return assumes


def _ratio_of_loop(certificate: Certificate, contest: Contest, budget: Budget) -> Fraction | float:
    setting, loop, events = contest.setting, certificate.loop, [*map(packet_of, certificate.events)]
    if len(events) != len(certificate.accepts):
        raise Unproven("The input's events and choices differ in number.")
    if not 0 <= loop < len(events) or not all(p.work == TICK or setting.has(p) for p in events):
        raise Unproven("The loop is empty, or brings a packet that is not allowed.")
    totals = []
    for player in Player(contest.against, setting.for_rival()), Player(contest.policy, setting):
        states, gains = [player.start()], []
        for packet, accept in zip(events, certificate.accepts, strict=True):
            if (played := player.play(states[-1], packet, accept)) is None:
                raise Unproven(f"Event {len(states)} of the input is impossible.")
            states.append(played[0])
            gains.append(played[1])
            budget.check()
        if states[loop] != states[-1]:
            raise Unproven(f"The loop does not bring {player.rules.name} back to where it began.")
        totals.append(sum(gains[loop:]))
    theirs, ours = totals
    return Fraction(theirs, ours) if ours else math.inf if theirs else 0


def tabulate(player: Player, size: int, budget: Budget) -> tuple[Table, list[State]]:
    """States are numbered as a breadth-first search meets them. There must be `size` of them."""
    states, numbers, rows = [player.start()], {player.start(): 0}, []
    choices = (False,) if isinstance(player.rules, Policy) else (False, True)
    for state in states:
        for packet in player.events():
            for accept in choices:
                if (played := player.play(state, packet, accept)) is None:
                    rows.append((-1, 0))
                    continue
                if (number := numbers.setdefault(played[0], len(states))) == len(states):
                    states.append(played[0])
                rows.append((number, played[1]))
            budget.check()
        budget.report(f"Tabulating {player.rules.name}: {len(states):,} states")
        if len(states) > size:
            break
    if len(states) != size:
        raise Unproven(f"{player.rules.name} does not have the potential's {size:,} states.")
    if max(gain for _, gain in rows) >= 2**31:
        raise Unproven("Its gains are too large to check.")
    return np.array(rows, dtype=np.int64).reshape(size, -1, len(choices), 2), states


def _check_potential(
    potential: NDArray[Any], ours: Table, theirs: Table, ratio: Fraction, budget: Budget
) -> None:
    (rows, columns), (p, q) = potential.shape, ratio.as_integer_ratio()
    unreached = -(2**31) if potential.itemsize == 4 else -(2**62)
    largest_step = max(p, q) * max(1, int(ours[..., 1].max()), int(theirs[..., 1].max()))
    largest = max(int(potential.max()), -int(potential.min()))
    if potential[0, 0] == unreached or largest + largest_step >= 2**63:
        raise Unproven("The potential leaves out the first state, or its numbers are too large.")
    block = 2**20 // columns + 1
    for first in range(0, rows, block):
        row, column = np.nonzero(potential[first : first + block] != unreached)
        row += first
        before = potential[row, column].astype(np.int64)
        for event, choice in np.ndindex(theirs.shape[1:3]):
            our_next, our_gain = (part[row] for part in ours[:, event, 0].T)
            their_next, their_gain = (part[column] for part in theirs[:, event, choice].T)
            after = potential[our_next, their_next]
            short = (after == unreached) | (after < before + q * their_gain - p * our_gain)
            if np.any(short & (our_next >= 0) & (their_next >= 0)):
                raise Unproven(f"A move gains more than the potential allows at ratio {ratio}.")
        budget.check()
        budget.report(f"Checking the potential: {first / rows:.0%}")

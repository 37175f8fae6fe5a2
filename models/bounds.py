"""Upper bounds for every B and k, at C=1. docs/bounds.md says why each potential works."""

from fractions import Fraction
from typing import NamedTuple

from fifocheck import Buffer, State, Step, competitive, harmonic


def npo_potential(state: State) -> int:
    """How many more packets OPT holds than the policy, if any, less the amount by which the
    residual work of the policy's first packet is below k.
    """
    own = state.policy
    return max(0, len(state.opt) - len(own)) + (own[0] - state.k if own else 0)


npo_bound = competitive("npo-bound", ratio=lambda B, k: k, potential=npo_potential)


def stored(state: State) -> Fraction | int:
    """H(residual) for each of the policy's packets, less the H(k) that sending it will pay."""
    return sum(harmonic(w) - harmonic(state.k) for w in state.policy)


def owed(opt: Buffer, cap: int) -> Fraction | int:
    """How far `stored` must still fall for OPT's packets, if nothing above `cap` is served."""
    whole = Fraction(1)
    return sum(min(whole, Fraction(w, cap)) for w in opt) if cap else 0


def lpo_potential(state: State) -> Fraction | int:
    """H(w) − H(k) for each residual work w that the policy holds, plus how many more packets OPT
    holds. In a drain that count is at least 0, and the marks are subtracted. Otherwise, if the
    policy is full with largest residual M, min(1, w/M) is subtracted for each w that OPT holds.
    """
    own = state.policy
    behind = len(state.opt) - len(own)
    if own.marked:
        return stored(state) - own.marked + max(0, behind)
    return stored(state) + behind - owed(state.opt, max(own) if own.full else 0)


lpo_bound = competitive("lpo-bound", ratio=lambda B, k: harmonic(k) + 1, potential=lpo_potential)


class Phase(NamedTuple):
    """A phase ends when the policy has sent B packets."""

    sent: int = 0
    cap: int = 0
    """The least "largest packet" that an arrival of this phase met in a full buffer, or 0."""


def next_phase(step: Step) -> Phase:
    own, (sent, cap) = step.policy.before, step.memory
    if step.arrival and own.full:
        return Phase(sent, min(cap or max(own), max(own)))
    sent += step.policy.sent
    return Phase() if sent == own.capacity else Phase(sent, cap)


def po_potential(state: State) -> Fraction | int:
    """H(w) − H(k) for each residual work w that the policy holds, plus how many more packets OPT
    holds, plus the packets sent in this phase, less min(1, w/M) for each w that OPT holds. A phase
    ends when B packets are sent. M is the least largest residual that an arrival of the phase met
    in a full buffer; before the first, nothing is subtracted.
    """
    phase: Phase = state.memory
    behind = len(state.opt) - len(state.policy)
    return stored(state) + behind - owed(state.opt, phase.cap) + phase.sent


def light_packets_come_first(state: State) -> bool:
    """The phase will end before a packet above its cap is served."""
    own, (sent, cap) = state.policy, state.memory
    first_heavy = own.first_above(cap)
    return not cap or (len(own) if first_heavy is None else first_heavy) + sent >= own.capacity


po_bound = competitive(
    "po-bound",
    ratio=lambda B, k: harmonic(k) + 2,
    potential=po_potential,
    memory=Phase(),
    remember=next_phase,
    helpers=[light_packets_come_first],
)

"""The exact f(B, W): the most packets that OPT sends while a full policy has yet to send one.

Until it sends, the policy's total work only falls, so its buffers form an acyclic graph. For each,
one array holds the best gain from every buffer that OPT may have, over all arrivals and choices.
"""

import math
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fifocheck import Audit, Buffer, Policy

_MOST_STEPS = 10**10
Table = NDArray[np.integer[Any]]


class _OptBuffers:
    """OPT's buffers as numerals with digits 1 to k, head lowest, and where events take them."""

    def __init__(self, B: int, k: int) -> None:
        self._next_digit = np.repeat([k**n for n in range(B)] + [0], [k**n for n in range(B + 1)])
        self._codes = codes = np.arange(len(self._next_digit))
        self.sends = (codes > 0) & ((codes - 1) % k == 0)
        self.after_tick = np.where(self.sends, (codes - 1) // k, np.maximum(codes - 1, 0))

    def best_choice(self, gains: Table, work: int) -> Table:
        """The gains before an arrival, which OPT may reject or accept, from those after it."""
        best: Table = np.maximum(gains, gains[self._codes + work * self._next_digit])
        return best


def congested_gain(audit: Audit, policy: Policy, B: int, k: int) -> dict[int, int]:
    """f(B, W) by W, on one core. Raises `OverflowError` if it cannot be worked out."""
    if (2 * B + 1) * math.log(max(k, 2)) + math.log(B) > math.log(_MOST_STEPS):
        raise OverflowError("The exact f(B, W) is out of reach at this size. Try a smaller one.")
    dtype = np.min_scalar_type(B * k)
    opt = _OptBuffers(B, k)
    audit.limits(reserve=k**B * len(opt.sends) * dtype.itemsize)
    known: dict[Buffer, Table] = {}

    def following(buffer: Buffer, after: Buffer) -> Table:
        if sum(after) >= sum(buffer):
            raise OverflowError(f"f(B, W) needs a falling total work, which {policy.name} lacks.")
        return gains(after)

    def gains(buffer: Buffer) -> Table:
        if buffer in known:
            return known[buffer]
        audit.limits()
        best: Table = np.zeros(len(opt.sends), dtype)
        if not (tick := policy.on_tick(buffer)).sent:
            best = following(buffer, tick.after)[opt.after_tick] + opt.sends
        rejected = []
        for work in range(1, k + 1):
            if (after := policy.on_arrival(buffer, work).after) == buffer:
                rejected.append(work)
            else:
                best = np.maximum(best, opt.best_choice(following(buffer, after), work))
        # OPT can take up to B of the arrivals that leave the policy as it is.
        known[buffer] = reduce(opt.best_choice, rejected * B, best)
        return known[buffer]

    most: dict[int, int] = {}
    # In order of work, so that the recursion stays shallow.
    for packets in sorted(product(range(1, k + 1), repeat=B), key=sum):
        buffer = policy.start(B)
        for packet in packets:
            buffer = policy.on_arrival(buffer, packet).after
        if buffer.full:
            most[sum(buffer)] = max(most.get(sum(buffer), 0), int(gains(buffer)[0]))
    return most

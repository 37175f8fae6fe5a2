"""Several policies at one size, on the same arrivals, summed up over the runs."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from statistics import fmean, stdev
from typing import NamedTuple

from attrs import frozen

from fifocheck.backend.native.arrays import Int64s
from fifocheck.model.policy import Policy

from .parameters import Traffic
from .runs import PolicyRun, Simulator, Tally
from .seeding import derive_seed
from .traffic import CHUNK_SLOTS, generate

_MOST_SLOTS_KEPT = 2**18

Figures = dict[str, float | None]
"""By name. A quotient whose divisor is 0 is None."""


class Summary(NamedTuple):
    """Each figure is taken over the runs in which it is defined."""

    means: Figures
    deviations: Figures
    note: str


@frozen(kw_only=True)
class Study(Simulator):
    """Also draws the arrivals, with work up to `k`."""

    k: int

    def compare(self, policies: Sequence[Policy], yardstick: Policy, runs: int) -> list[Summary]:
        """One summary for each policy. Its "share" is of what the yardstick sent."""
        results = [self._run_all([*policies, yardstick], run) for run in range(runs)]
        summaries = []
        for policy in policies:
            sample = [self._figures(each[policy].tally, each[yardstick].tally) for each in results]
            summaries.append(_summary(sample, max(each[policy].note for each in results)))
        return summaries

    def _run_all(self, policies: list[Policy], run: int) -> dict[Policy, PolicyRun]:
        slots, stream = self.traffic.slots, partial(generate, self.traffic, self.k, run)
        budget, seed = self.budget, derive_seed(self.traffic.seed, run, "policy")
        # A short stream is made once for all policies, and a long one anew for each.
        kept = _whole_stream(self.traffic, self.k, run) if slots <= _MOST_SLOTS_KEPT else []

        def chunks(name: str) -> Iterator[Int64s]:
            for index, events in enumerate(kept or stream()):
                budget.report(f"run {run + 1}, {name}: slot {index * CHUNK_SLOTS:,} of {slots:,}")
                yield events

        return {p: self.run(p, partial(chunks, p.name), seed) for p in dict.fromkeys(policies)}

    def _figures(self, tally: Tally, yardstick: Tally) -> Figures:
        return {
            "arrived": tally.sent + tally.dropped + tally.pushed_out + tally.held,
            "sent": tally.sent,
            "throughput": tally.sent / self.traffic.slots,
            "share": tally.sent / yardstick.sent if yardstick.sent else None,
            "dropped": tally.dropped,
            "pushed_out": tally.pushed_out,
            "held": tally.held,
            "mean_delay": tally.total_delay / tally.sent if tally.sent else None,
        }


@lru_cache(maxsize=1)
def _whole_stream(traffic: Traffic, k: int, run: int) -> list[Int64s]:
    """Sizes that differ only in B or C see the same events."""
    return list(generate(traffic, k, run))


def _summary(sample: list[Figures], note: str) -> Summary:
    means: Figures = {}
    deviations: Figures = {}
    for name in sample[0]:
        values = [value for figures in sample if (value := figures[name]) is not None]
        means[name] = fmean(values) if len(values) > 1 else next(iter(values), None)
        deviations[name] = stdev(values) if len(values) > 1 else None
    return Summary(means, deviations, note)

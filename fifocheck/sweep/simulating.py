"""The job behind `simulate`."""

from collections.abc import Hashable
from typing import Any

from attrs import asdict, frozen

from fifocheck.engines.replay import distinct_names
from fifocheck.engines.simulation.setting import Traffic, kin_of
from fifocheck.formats.reports.simulation import Row
from fifocheck.model.policy import Policy
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import find, find_rival

from .job import Job, Size

_YARDSTICK = "srpt"


@frozen
class Simulation(Job[list[Row]]):
    slots: int
    seed: int
    switch_on: float
    switch_off: float
    runs: int
    speedup: bool

    def settings(self) -> dict[str, Any]:
        return asdict(self, filter=lambda field, _: field.name != "references")

    def subjects(self) -> tuple[Policy, ...]:
        return tuple(map(_online, self.references))

    def by_label(self) -> dict[str, Policy]:
        """Each policy once, under a name that no other has."""
        policies = list(dict.fromkeys(self.subjects()))
        return dict(zip(distinct_names([each.name for each in policies]), policies, strict=True))

    def run(self, size: Size, budget: Budget) -> list[Row]:
        from fifocheck.engines.simulation.study import Study

        traffic = Traffic(self.slots, self.seed, self.switch_on, self.switch_off)
        study = Study(
            B=size.B, k=int(size.k), C=size.C, speedup=self.speedup, traffic=traffic, budget=budget
        )
        policies = self.by_label()
        with budget.guard():
            summaries = study.compare([*policies.values()], find(Policy, _YARDSTICK), self.runs)
        return [
            {
                "policy": label,
                **size._asdict(),
                **_named(summary.means),
                "spread": _named(summary.deviations) if self.runs > 1 else None,
                "note": summary.note or None,
            }
            for label, summary in zip(policies, summaries, strict=True)
        ]

    def kin(self, size: Size) -> Hashable:
        return kin_of(size.B, 1 if self.speedup else size.C)

    def encode(self, value: list[Row]) -> Any:
        return value

    def decode(self, data: Any) -> list[Row]:
        return list(data)


def _online(reference: str) -> Policy:
    if isinstance(rival := find_rival(reference), Policy):
        return rival
    raise InputError(
        f"{rival.name} must know all arrivals in advance, so it cannot be simulated. "
        f"Use {_YARDSTICK} as a yardstick, or `fifocheck replay` on a short input."
    )


def _named(figures: Row) -> Row:
    return {
        f"share_of_{_YARDSTICK}" if name == "share" else name: figures[name] for name in figures
    }

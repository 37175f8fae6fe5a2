"""Runs the installed fifocheck, and prints a row of a Markdown table for each piece of work."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import spin
from measure import Failure, Timing, median, require, timed

HERE = Path(__file__).resolve().parent
MAIN_JOB = "verify lemma2 --B 4 --k 6 --engine explore"
MAIN_STATES = 21_844_583

HOLDS, REFUTED, UNDECIDED = 0, 1, 3
"""Exit codes."""


class Line:
    """One row of a table."""

    def __init__(self, work: str) -> None:
        self.work = work
        self.timing: Timing | None = None
        self.findings: list[str] = []
        self.targets: list[str] = []
        self.missed = False

    def at_most(self, value: float, limit: float, unit: str) -> None:
        self.target(value <= limit, f"{limit:,g} {unit}")

    def within(self, seconds: float, megabytes: float | None = None) -> None:
        assert self.timing
        self.at_most(self.timing.seconds, seconds, "s")
        if megabytes:
            self.at_most(self.timing.megabytes, megabytes, "MB")

    def target(self, met: bool, text: str) -> None:
        self.missed |= not met
        self.targets.append(f"{text}: {'met' if met else '**missed**'}")

    def __str__(self) -> str:
        cost = ["", ""]
        if self.timing:
            cost = [f"{self.timing.seconds:.2f} s", f"{self.timing.megabytes:,.0f} MB"]
        cells = [self.work, *cost, "; ".join(self.findings)]
        return "| " + " | ".join(" ".join(cell.replace("|", "/").split()) for cell in cells) + " |"


class Bench:
    def __init__(self, python: str, folder: Path) -> None:
        self.python, self.folder = python, folder
        self.missed = 0
        self.targets: list[str] = []
        """Printed apart from the tables, which go into the manual."""
        shutil.copy(HERE / "user_models.py", folder / "mine.py")
        self.cache = os.environ["FIFOCHECK_CACHE"] = str(folder / "cache")

    def warm_up(self) -> None:
        """Compile the commonest kernels. One row shows what that costs."""
        for job in ("verify lemma2 --B 5 --k 5", "ratio po --B 4 --k 4", "best --B 2 --k 3"):
            self.once(job)

    def heading(self, title: str) -> None:
        print(f"\n## {title}\n\n| Work | Time | Memory | Result |\n|---|--:|--:|---|")

    @contextmanager
    def line(self, work: str) -> Iterator[Line]:
        """A run that fails spoils its own row, and no other."""
        line = Line(work)
        try:
            yield line
        except (Failure, KeyError, ValueError) as failure:
            line.findings, line.missed = [f"**failed:** {failure}"], True
        self.missed += line.missed
        if line.targets:
            self.targets.append(f"- {work}: {'; '.join(line.targets)}")
        print(line, flush=True)

    def once(self, words: str, code: int = HOLDS, patience: float = 300) -> Timing:
        command = str(Path(self.python).with_name("fifocheck"))
        return timed([command, *words.split()], self.folder, code, patience)

    def script(self, name: str, *words: str) -> Timing:
        return timed([self.python, str(HERE / name), *words], self.folder)

    def job(
        self,
        words: str,
        seconds: float | None = None,
        megabytes: float | None = None,
        *,
        code: int = HOLDS,
        runs: int = 1,
        **expected: Any,
    ) -> None:
        """A row for a command, whose JSON must have the `expected` values."""
        with self.line(label(words)) as line:
            self.measure(line, words, code, runs, max(120, 2 * (seconds or 0)), **expected)
            if seconds:
                line.within(seconds, megabytes)

    def measure(
        self,
        line: Line,
        words: str,
        code: int = HOLDS,
        runs: int = 1,
        patience: float = 120,
        **expected: Any,
    ) -> Timing:
        line.timing = median([self.once(f"{words} --json", code, patience) for _ in range(runs)])
        answer = line.timing.json
        for key, value in expected.items():
            require(answer[key] == value, f"{key} is {answer[key]}, not {value}")
        line.findings.append(_summary(answer))
        return line.timing

    def beside_spin(
        self, line: Line, ours: Timing, most: float, megabytes: float | None = None
    ) -> None:
        share = ours.seconds / self.spin_timing.seconds
        line.findings.append(f"{share:.3f} of SPIN's time at B=4")
        line.at_most(share, most, "of it")
        if megabytes:
            line.at_most(ours.megabytes, megabytes, "MB")

    @cached_property
    def spin_timing(self) -> Timing:
        """SPIN on the main job. Targets against it are ratios within one run of the benchmark."""
        return spin.search("work_reduction.pml", 26, MAIN_STATES, self.folder)


def label(words: str) -> str:
    return f"`{words.removesuffix(' --engine explore')}`"


def _summary(answer: dict[str, Any]) -> str:
    if "verdict" not in answer and answer["upper"] != "inf" and answer["B"] == "any":
        return str(answer["ratio"] or f"{answer['lower']} to {answer['upper']}")
    if "verdict" not in answer:
        return str(answer["ratio"] or f"at least {answer['lower']}")
    if answer["engine"] == "explore" and answer["states"]:
        return f"{answer['verdict']}, {answer['states']:,} states"
    return f"{answer['verdict']} ({answer['engine']})"

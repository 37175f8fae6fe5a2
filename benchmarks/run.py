"""Measures every figure on the performance page, from a fresh install. Exits 1 if one is missed."""

import argparse
import os
import re
import shutil
import statistics
import sys
import tempfile
from functools import cached_property
from pathlib import Path

import spin
from measure import Run, Scores, median, require, timed

ROOT = Path(__file__).resolve().parent.parent
MAIN_JOB = "verify lemma2 --B 4 --k 6 --json"
PARTS = ("explorer", "start_up", "phases", "growth", "reach", "z3", "ratios", "trace", "figure")


class Benchmark:
    def __init__(self, python: str, folder: Path) -> None:
        self.python, self.folder, self.scores = python, folder, Scores()

    def once(self, words: str, code: int = 0) -> Run:
        command = str(Path(self.python).with_name("fifocheck"))
        return timed([command, *words.split()], self.folder, code)

    def typical(self, words: str, code: int = 0) -> Run:
        """The median of seven runs."""
        run = median([self.once(words, code) for _ in range(7)])
        self.scores.run(words.removesuffix(" --json"), run)
        return run

    def single(self, words: str) -> Run:
        run = self.once(f"{words} --json")
        self.scores.run(words, run)
        return run

    @cached_property
    def own_job(self) -> str:
        """The main job, with the models copied into a user's file under other names."""
        names = ("policies", "adversaries", "invariants")
        text = "".join((ROOT / "models" / f"{name}.py").read_text() for name in names)
        text = re.sub(r"(?m)^from \..*$", "", text)
        (self.folder / "own.py").write_text(text.replace("lpo", "idle").replace("lemma2", "shed"))
        return "verify own.py:shed --policy own.py:idle --B 4 --k 6 --json"

    def against_spin(self, model: str, hash_bits: int, job: str) -> tuple[Run, Run]:
        theirs, states = spin.search(model, hash_bits, self.folder)
        self.scores.run(f"SPIN, {model}, {states:,} states", theirs)
        ours = self.typical(job)
        require((ours.json["verdict"], ours.json["states"]) == ("holds", states), "they disagree")
        return theirs, ours

    def explorer(self) -> None:
        scores, first = self.scores, self.once(MAIN_JOB)
        theirs, ours = self.against_spin("work_reduction.pml", 26, MAIN_JOB)
        scores.at_least("times faster than SPIN", theirs.seconds / ours.seconds, 50)
        scores.at_most("megabytes", ours.megabytes, 250)
        scores.run("the same, first run after installing", first)
        scores.at_least("times faster than SPIN", theirs.seconds / first.seconds, 3)
        self.typical(f"{MAIN_JOB} --no-reduce".replace(" --json", ""))
        # The machine's speed drifts by more than the margin, so compare neighbouring runs.
        pairs = [(self.once(self.own_job), self.once(MAIN_JOB)) for _ in range(31)]
        require(
            all(own.json["states"] == ours.json["states"] for own, _ in pairs), "the copy differs"
        )
        scores.run("the same, from a user's file", median([own for own, _ in pairs]))
        slowdown = statistics.median(own.seconds / built_in.seconds for own, built_in in pairs)
        scores.at_most("times the built-ins' time", slowdown, 1.2)
        larger = self.single("verify lemma2 --B 5 --k 6")
        scores.at_most("times SPIN's time at B=4", larger.seconds / theirs.seconds, 1)
        scores.at_most("megabytes", larger.megabytes, 2000)
        job = "verify occupancy --B 4 --k 6 --json"
        theirs, ours = self.against_spin("occupancy.pml", 22, job)
        scores.note("  times faster than SPIN", f"{theirs.seconds / ours.seconds:.1f}")

    def start_up(self) -> None:
        for words in ("--help", "list"):
            self.scores.at_most("seconds", self.typical(words).seconds, 0.25)
        refuted = self.typical("verify lemma2-literal --B 4 --k 6", code=1)
        self.scores.at_most("seconds", refuted.seconds, 1)

    def phases(self) -> None:
        script = str(Path(__file__).with_name("phases.py"))
        for job, runs in ((MAIN_JOB, 7), ("verify lemma2 --B 5 --k 6", 1)):
            run = median(
                [timed([self.python, script, *job.split()], self.folder) for _ in range(runs)]
            )
            self.scores.run(job.removesuffix(" --json"), run)
            for phase, seconds in run.json.items():
                self.scores.note(f"  {phase}", f"{seconds:.2f} s")

    def growth(self) -> None:
        sizes = [("lemma2", 3, 4), ("lemma2", 4, 4), ("lemma2", 4, 6), ("lemma2", 5, 5)]
        sizes += [("lemma2", 5, 6), ("occupancy", 6, 6), ("stays-full", 8, 6)]
        jobs = [f"verify {name} --B {B} --k {k}" for name, B, k in sizes]
        jobs += [f"verify stays-full --B 5 --k 6{flag}" for flag in ("", " --no-reduce")]
        for job in jobs:
            self.scores.note("  states", f"{self.single(job).json['states']:,}")

    def reach(self) -> None:
        for B, k in ((3, 16), (4, 10), (5, 7), (6, 5)):
            run = self.single(f"verify lemma2 --B {B} --k {k}")
            self.scores.note("  states", f"{run.json['states']:,}")

    def z3(self) -> None:
        for B, limit in ((8, 10), (16, 60)):
            run = self.single(f"verify lemma2 --B {B} --k any")
            self.scores.at_most("seconds", run.seconds, limit)

    def ratios(self) -> None:
        small = self.typical("ratio po --B 4 --k 6 --json")
        self.scores.at_most("seconds", small.seconds, 1.5)
        require(small.json["ratio"] == "2", "wrong ratio")
        self.single("ratio po --B 4 --k 6 --no-shortcut")
        for policy, expected in (("po", "13/7"), ("lpo", "2")):
            run = self.single(f"ratio {policy} --B 6 --k 6")
            require(run.json["ratio"] == expected, "wrong ratio")
            self.scores.at_most("seconds", run.seconds, 20)
            self.scores.at_most("megabytes", run.megabytes, 2000)

    def trace(self) -> None:
        script = str(Path(__file__).with_name("long_trace.py"))
        timed([self.python, script, "write"], self.folder)
        run = median([timed([self.python, script, "open"], self.folder) for _ in range(3)])
        self.scores.run("tui, 100,000 slots, to the first screen", run)

    def figure(self) -> None:
        run = self.once("simulate --paper --plot figure.png")
        self.scores.note("simulate --paper", f"{run.seconds:.0f} s")
        self.scores.at_most("minutes", run.seconds / 60, 15)


def install(folder: Path) -> str:
    """From a copy, so that building leaves nothing in the checkout."""
    python, source = str(folder / "venv" / "bin" / "python"), folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    timed([sys.executable, "-m", "venv", "venv"], folder)
    timed([python, "-m", "pip", "install", "--quiet", str(source)], folder)
    return python


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parts = parser.parse_args().parts or PARTS
    require(set(parts) <= set(PARTS), f"choose from {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as name:
        os.environ["FIFOCHECK_CACHE"] = os.path.join(name, "cache")
        benchmark = Benchmark(install(Path(name)), Path(name))
        for part in sorted(parts, key=PARTS.index):
            getattr(benchmark, part)()
    return int(benchmark.scores.missed > 0)


if __name__ == "__main__":
    sys.exit(main())

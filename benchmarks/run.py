"""Measures every figure on the performance page, from a fresh install, and prints Markdown.

Exits with 1 if a target is missed or an answer is wrong.
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

import commands
import exploring
from bench import HERE, Bench
from measure import Failure, timed

SHORT = {
    "spin": exploring.against_spin,
    "threads": exploring.threads,
    "users": exploring.users,
    "phases": exploring.phases,
    "growth": exploring.growth,
    "proofs": commands.proofs,
    "bounds": commands.bounds,
    "auto": commands.auto,
    "best": commands.best,
    "ratios": commands.ratios,
    "settings": commands.settings,
    "simulation": commands.simulation,
    "start-up": commands.start_up,
}
SECTIONS = {**SHORT, "long-ratio": commands.long_ratio, "long-search": exploring.long_search}


def install(folder: Path) -> str:
    """From a copy, so that building leaves nothing in the checkout."""
    python, source = str(folder / "venv" / "bin" / "python"), folder / "source"
    shutil.copytree(HERE.parent, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    timed([sys.executable, "-m", "venv", "venv"], folder)
    timed([python, "-m", "pip", "install", "--quiet", str(source)], folder, patience=3_600)
    return python


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    names = f"{', '.join(SECTIONS)}, or short for all but the two long ones"
    parser.add_argument("sections", nargs="*", help=f"any of {names} (default: all)")
    parser.add_argument(
        "--installed", action="store_true", help="measure the fifocheck that this Python has"
    )
    arguments = parser.parse_args()
    chosen = set(arguments.sections or SECTIONS)
    if unknown := chosen - {*SECTIONS, "short"}:
        parser.error(f"there is no section {min(unknown)}. Choose from {names}.")
    chosen |= set(SHORT) if "short" in chosen else set()
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as name:
        bench = Bench(sys.executable if arguments.installed else install(Path(name)), Path(name))
        bench.warm_up()
        for key, section in SECTIONS.items():
            if key in chosen:
                bench.heading(f"{section.__doc__} (`{key}`)")
                section(bench)
    print("\n## Targets\n", *bench.targets, sep="\n")
    minutes = (time.monotonic() - started) / 60
    print(f"\nRows that missed a target or failed: {bench.missed}. It took {minutes:.1f} minutes.")
    return int(bench.missed > 0)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Failure as failure:
        sys.exit(f"The benchmark could not start: {failure}")

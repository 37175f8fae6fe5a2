"""Builds a Promela model with the fastest flags found, and times its search alone."""

import re
import shutil
from pathlib import Path

from measure import Run, require, timed

_FLAGS = "-O3 -march=native -DSAFETY -DNOFAIR -DNOBOUNDCHECK -DNOREDUCE -DNOCOMP -DMEMLIM=16000"


def search(model: str, hash_bits: int, folder: Path) -> tuple[Run, int]:
    """The search at B=4, k=6, and how many states it stored. It must finish without an error."""
    require(shutil.which("spin") and shutil.which("cc"), "install SPIN and a C compiler first")
    timed(["spin", "-DB=4", "-DK=6", "-a", str(Path(__file__).with_name(model))], folder)
    timed(["cc", *_FLAGS.split(), "-w", "-o", "pan", "pan.c"], folder)
    run = timed(["./pan", f"-w{hash_bits}", "-m100000"], folder)
    finished = "errors: 0" in run.output and "too small" not in run.output
    require(finished and "not completed" not in run.output, f"SPIN says:\n{run.output}")
    [states] = re.findall(r"(\d+) states, stored", run.output)
    return run, int(states)

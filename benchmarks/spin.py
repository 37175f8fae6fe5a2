"""Builds a Promela model with the fastest flags found, and times its search alone."""

import re
import shutil
from pathlib import Path

from measure import Timing, require, timed

_FLAGS = "-O3 -march=native -DSAFETY -DNOFAIR -DNOBOUNDCHECK -DNOREDUCE -DNOCOMP -DMEMLIM=16000"


def search(model: str, hash_bits: int, states: int, folder: Path) -> Timing:
    """The search at B=4, k=6. It must store exactly `states` states, and find no error."""
    require(shutil.which("spin") and shutil.which("cc"), "install SPIN and a C compiler first")
    timed(["spin", "-DB=4", "-DK=6", "-a", str(Path(__file__).with_name(model))], folder)
    timed(["cc", *_FLAGS.split(), "-w", "-o", "pan", "pan.c"], folder)
    run = timed(["./pan", f"-w{hash_bits}", "-m100000"], folder, patience=1_200)
    finished = "errors: 0" in run.output and "too small" not in run.output
    require(finished and "not completed" not in run.output, f"SPIN says:\n{run.output}")
    [stored] = re.findall(r"(\d+) states, stored", run.output)
    require(int(stored) == states, f"SPIN stores {stored} states, not {states}")
    return run

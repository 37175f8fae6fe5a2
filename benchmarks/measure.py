"""Times whole processes, and keeps score against targets."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def json(self) -> Any:
        return json.loads(self.output)


def timed(command: list[str], folder: Path, code: int = 0) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        require(process.returncode == code, f"{command} exited with {process.returncode}")
        output.seek(0)
        unit = 1 if sys.platform == "darwin" else 1024
        return Run(seconds, usage.ru_maxrss * unit / 1e6, output.read())


def median(runs: list[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


def require(truth: object, otherwise: str) -> None:
    """A fast wrong answer is no result."""
    if not truth:
        sys.exit(f"benchmark: {otherwise}")


class Scores:
    def __init__(self) -> None:
        self.missed = 0

    def note(self, what: str, figure: str) -> None:
        print(f"{what:<52}{figure}", flush=True)

    def run(self, what: str, run: Run) -> None:
        self.note(what, f"{run.seconds:.2f} s, {run.megabytes:,.0f} MB")

    def at_most(self, what: str, value: float, limit: float) -> None:
        self._score(what, value, value <= limit, f"at most {limit:g}")

    def at_least(self, what: str, value: float, limit: float) -> None:
        self._score(what, value, value >= limit, f"at least {limit:g}")

    def _score(self, what: str, value: float, met: bool, target: str) -> None:
        self.missed += not met
        self.note(f"  {what}", f"{value:,.2f} ({'met' if met else 'MISSED'}: {target})")

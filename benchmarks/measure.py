"""Times whole processes."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple


class Failure(Exception):
    """A run went wrong. A fast wrong answer is no result."""


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    errors: str
    first_error: float
    """When the first line came on stderr, or else when the process ended."""

    @property
    def json(self) -> Any:
        return json.loads(self.output)


def timed(command: Sequence[str], folder: Path, code: int = 0, patience: float = 300) -> Timing:
    """Run a command, which must end with `code` within `patience` seconds."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        with subprocess.Popen(
            command, cwd=folder, stdout=output, stderr=subprocess.PIPE, text=True
        ) as process:
            assert process.stderr
            alarm = threading.Timer(patience, process.terminate)
            alarm.daemon = True
            alarm.start()
            errors, first_error = process.stderr.readline(), time.perf_counter() - started
            errors += process.stderr.read()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
            alarm.cancel()
        require(seconds < patience, f"no answer in {patience:.0f} s")
        require(process.returncode == code, f"exit code {process.returncode} {errors[-200:]}")
        output.seek(0)
        unit = 1 if sys.platform == "darwin" else 1024
        return Timing(seconds, usage.ru_maxrss * unit / 1e6, output.read(), errors, first_error)


def median(timings: Sequence[Timing]) -> Timing:
    return sorted(timings)[len(timings) // 2]


def require(truth: object, otherwise: str) -> None:
    if not truth:
        raise Failure(otherwise)

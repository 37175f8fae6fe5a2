"""A job that needs no engine, and misbehaves on request."""

import os
import signal
import time
from pathlib import Path

from attrs import field, frozen

from fifocheck import InputError, Policy
from fifocheck.sweep.job import Job, Size
from fifocheck.usercode.catalog import find


def sizes(*capacities):
    return [Size(B, 10, 1) for B in capacities]


@frozen
class Multiply(Job):
    """B times k. `tricks` has a word for each B that should do something else first."""

    command: str = field(default="simulate", kw_only=True)
    references: tuple = ("lpo",)
    options: dict = field(factory=dict, kw_only=True)
    extras: dict = field(factory=dict, kw_only=True)
    tricks: dict | None = None
    log: str = os.devnull
    hoard: int = 2**40

    def subjects(self):
        return tuple(find(Policy, reference) for reference in self.references)

    def run(self, size, budget):
        with open(self.log, "a") as log:
            print(size.B, os.getpid(), budget.max_memory, file=log)
        match (self.tricks or {}).get(size.B):
            case "die":
                os.kill(os.getpid(), signal.SIGKILL)
            case "refuse":
                raise InputError("a faulty policy")
            case "crash":
                raise KeyError("a bug")
            case "chatter":
                print("chatter", flush=True)
            case "warn":
                budget.warn(f"B={size.B} is slow", "slow")
            case "count threads":
                return budget.threads
            case "hoard":
                budget.reserve(self.hoard)
            case "hang":
                time.sleep(600)
            case "spin":
                while True:
                    budget.check()
                    time.sleep(0.01)
            case "wait for the last":
                while len(logged(self.log)) < 3:
                    time.sleep(0.01)
            case "give up":
                return -1
        return 0 if size.B == "any" else size.B * size.k

    def unfinished(self, value):
        return "gave up" if value < 0 else ""

    def affinity(self, size):
        return size


def logged(path):
    """The B, the process and the memory limit of each run that began."""
    lines = Path(path).read_text().splitlines() if Path(path).exists() else []
    return [tuple(map(int, line.split())) for line in lines]

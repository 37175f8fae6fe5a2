"""Orders run in processes of this machine, which share one memory budget.

The standard pools will not do: they lose every task when one process dies, and cannot stop a task.
"""

import os
import pickle
import subprocess
import sys
import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from attrs import evolve

from fifocheck.support.budget import resident_memory
from fifocheck.support.errors import InputError, Limit, OutOfBudget

from .job import Outcome, failure
from .worker import Order

HEARTBEAT_SECONDS = 0.1
_LEAST_SHARE = 256 * 2**20
_SERVE = "from fifocheck.sweep.worker import serve; serve()"

Stream = Generator[Outcome[Any] | None, None, None]
"""Encoded outcomes as they come, and None at each heartbeat between. Closing it stops the work.

A later outcome for a size replaces an earlier one.
"""


def run_locally(orders: Sequence[Order], jobs: int | None) -> Stream:
    """Each process gets an equal share of memory. A size that needs more is retried alone."""
    free = orders[0].max_memory - resident_memory()
    jobs = min(jobs or _cores(), len(orders), free // _LEAST_SHARE)
    if jobs <= 1:
        yield from run_in_processes(orders, 1)
        return
    cramped = set()
    shared = [evolve(order, max_memory=free // jobs) for order in orders]
    for outcome in run_in_processes(shared, jobs):
        if outcome and outcome.reason and outcome.limit is Limit.MEMORY:
            cramped.add(outcome.size)
        yield outcome
    yield from run_in_processes([order for order in orders if order.size in cramped], 1)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def run_in_processes(orders: Sequence[Order], jobs: int) -> Stream:
    """Run `jobs` orders at a time. None starts after its deadline."""
    waiting = deque(orders)
    replies: SimpleQueue[tuple[_Worker, Outcome[Any]]] = SimpleQueue()
    busy: set[_Worker] = set()
    idle: list[_Worker] = []
    try:
        while True:
            while waiting and len(busy) < jobs and time.time() < waiting[0].deadline:
                busy.add(worker := idle.pop() if idle else _Worker())
                Thread(target=worker.run, args=(waiting.popleft(), replies), daemon=True).start()
            if not busy:
                return
            try:
                worker, outcome = replies.get(timeout=HEARTBEAT_SECONDS)
            except Empty:
                yield None
                continue
            if outcome.reason and not isinstance(outcome.error, InputError):
                # It may be dead, or still hold the memory that it ran out of.
                worker.stop()
            else:
                idle.append(worker)
            busy.remove(worker)
            yield outcome
    finally:
        for worker in (*busy, *idle):
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        # In a session of its own it gets no Ctrl-C, and so prints no traceback: we stop it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )

    def run(self, order: Order, replies: "SimpleQueue[tuple[_Worker, Outcome[Any]]]") -> None:
        process = self._process
        assert process.stdin and process.stdout
        try:
            pickle.dump(order, process.stdin)
            process.stdin.flush()
            outcome = pickle.load(process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            outcome = failure(order.size, OutOfBudget(_obituary(process.returncode), Limit.MEMORY))
        replies.put((self, outcome))

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def _obituary(code: int) -> str:
    how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
    return f"The worker process {how}, perhaps for lack of memory. Try this size alone."

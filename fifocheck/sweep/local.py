"""Orders run in processes of this machine, which share one memory budget.

The standard pools will not do: they lose every task when one process dies, and cannot stop a task.
"""

import os
import pickle
import subprocess
import sys
import time
from collections import deque
from collections.abc import Generator, Hashable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from attrs import evolve

from fifocheck.support.errors import InputError, Limit, OutOfBudget
from fifocheck.support.machine import resident_memory, usable_cores

from .job import Outcome, failure
from .worker import Caution, Order

HEARTBEAT_SECONDS = 0.1
_LEAST_SHARE = 256 * 2**20
# A worker can import whatever we can. Our folders come last, so that none hides a standard module.
_SERVE = "import sys; sys.path += sys.argv[1:]; from fifocheck.sweep.worker import serve; serve()"

Reply = Outcome[Any] | Caution
Stream = Generator[Reply | None, None, None]
"""Warnings and encoded outcomes as they come, and None at each heartbeat between.

A later outcome for a size replaces an earlier one. Closing the stream stops the work.
"""


def run_locally(orders: Sequence[Order], jobs: int | None) -> Stream:
    """Each process gets an equal share of memory and cores. A size short of memory runs again."""
    free = orders[0].max_memory - resident_memory()
    cores = jobs or usable_cores()
    orders = [evolve(order, threads=cores) for order in orders]
    jobs = min(cores, len(orders), free // _LEAST_SHARE)
    if jobs <= 1:
        yield from run_in_processes(orders, 1)
        return
    cramped = set()
    shared = [evolve(order, max_memory=free // jobs, threads=cores // jobs) for order in orders]
    for reply in run_in_processes(shared, jobs):
        if isinstance(reply, Outcome) and reply.reason and reply.limit is Limit.MEMORY:
            cramped.add(reply.size)
        yield reply
    yield from run_in_processes([order for order in orders if order.size in cramped], 1)


def run_in_processes(orders: Sequence[Order], jobs: int) -> Stream:
    """Run `jobs` orders at a time. None starts after its deadline."""
    waiting: dict[Hashable, deque[Order]] = {}
    for order in orders:
        waiting.setdefault(order.job.kin(order.size), deque()).append(order)
    replies: SimpleQueue[tuple[_Worker, Reply]] = SimpleQueue()
    busy: set[_Worker] = set()
    idle: list[_Worker] = []
    try:
        while True:
            while waiting and len(busy) < jobs and time.time() < orders[0].deadline:
                worker = idle.pop() if idle else _Worker()
                order = _next_for(worker, waiting, {other.kin for other in busy})
                busy.add(worker)
                Thread(target=worker.run, args=(order, replies), daemon=True).start()
            if not busy:
                return
            try:
                worker, reply = replies.get(timeout=HEARTBEAT_SECONDS)
            except Empty:
                yield None
                continue
            if isinstance(reply, Outcome):
                if reply.reason and not isinstance(reply.error, InputError):
                    # It may be dead, or still hold the memory that it ran out of.
                    worker.stop()
                else:
                    idle.append(worker)
                busy.remove(worker)
            yield reply
    finally:
        for worker in (*busy, *idle):
            worker.stop()


def _next_for(
    worker: "_Worker", waiting: dict[Hashable, deque[Order]], taken: set[Hashable]
) -> Order:
    """A worker keeps to its kin, then takes one that no other has, and only then helps another."""
    if worker.kin not in waiting:
        worker.kin = next((kin for kin in waiting if kin not in taken), next(iter(waiting)))
    order = waiting[worker.kin].popleft()
    if not waiting[worker.kin]:
        del waiting[worker.kin]
    return order


class _Worker:
    def __init__(self) -> None:
        self.kin: Hashable = object()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **_deaf_to_ctrl_c(),
        )

    def run(self, order: Order, replies: "SimpleQueue[tuple[_Worker, Reply]]") -> None:
        process = self._process
        assert process.stdin and process.stdout
        try:
            pickle.dump(order, process.stdin)
            process.stdin.flush()
            while isinstance(reply := pickle.load(process.stdout), Caution):
                replies.put((self, reply))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            reply = failure(order.size, OutOfBudget(_obituary(process.returncode), Limit.MEMORY))
        replies.put((self, reply))

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def _deaf_to_ctrl_c() -> dict[str, Any]:
    """Options that keep Ctrl-C from a worker, which would print a traceback. We stop it instead."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _obituary(code: int) -> str:
    how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
    return f"The worker process {how}, perhaps for lack of memory. Try this size alone."

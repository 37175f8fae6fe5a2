"""Tasks run in processes of this machine, which share one memory budget.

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

from fifocheck.support.errors import InputError, Limit, OutOfBudget
from fifocheck.support.machine import resident_memory

from .outcome import Outcome, failure
from .worker import Task, WarningMessage

HEARTBEAT_SECONDS = 0.1
_LEAST_SHARE = 256 * 2**20
# A worker can import whatever we can. Our folders come last, so that none hides a standard module.
_SERVE = "import sys; sys.path += sys.argv[1:]; from fifocheck.sweep.worker import serve; serve({})"

Reply = Outcome | WarningMessage
Stream = Generator[Reply | None, None, None]
"""Warnings and encoded outcomes as they come, and None at each heartbeat between.

A later outcome for a size replaces an earlier one. Closing the stream stops the work.
"""


def run_locally(tasks: Sequence[Task]) -> Stream:
    """Each process gets an equal share of memory and cores. A size short of memory runs again."""
    free, cores = tasks[0].max_memory - resident_memory(), tasks[0].threads
    jobs = min(cores, len(tasks), free // _LEAST_SHARE)
    if jobs <= 1:
        yield from run_in_processes(tasks, 1)
        return
    cramped = set()
    shared = [task._replace(max_memory=free // jobs, threads=cores // jobs) for task in tasks]
    for reply in run_in_processes(shared, jobs):
        if isinstance(reply, Outcome) and reply.reason and reply.limit is Limit.MEMORY:
            cramped.add(reply.size)
        yield reply
    yield from run_in_processes([task for task in tasks if task.size in cramped], 1)


def run_in_processes(tasks: Sequence[Task], jobs: int) -> Stream:
    """Run `jobs` tasks at a time. None starts after its deadline."""
    waiting: dict[Hashable, deque[Task]] = {}
    for task in tasks:
        waiting.setdefault(task.job.affinity(task.size), deque()).append(task)
    replies: SimpleQueue[tuple[_Worker, Reply]] = SimpleQueue()
    busy: set[_Worker] = set()
    idle: list[_Worker] = []
    try:
        while True:
            while waiting and len(busy) < jobs and time.time() < tasks[0].deadline:
                worker = idle.pop() if idle else _Worker()
                task = _next_for(worker, waiting, {other.affinity for other in busy})
                busy.add(worker)
                Thread(target=worker.run, args=(task, replies), daemon=True).start()
            if not busy:
                return
            try:
                worker, reply = replies.get(timeout=HEARTBEAT_SECONDS)
            except Empty:
                for worker in busy:
                    worker.enforce(tasks[0].max_memory)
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
    worker: "_Worker", waiting: dict[Hashable, deque[Task]], taken: set[Hashable]
) -> Task:
    """A worker keeps its affinity, then takes one that no other has, and then helps another."""
    if worker.affinity not in waiting:
        worker.affinity = next(
            (affinity for affinity in waiting if affinity not in taken), next(iter(waiting))
        )
    task = waiting[worker.affinity].popleft()
    if not waiting[worker.affinity]:
        del waiting[worker.affinity]
    return task


class _Worker:
    def __init__(self) -> None:
        self.affinity: Hashable = object()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE.format(os.getpid()), *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **_own_process_group(),
        )

    def run(self, task: Task, replies: "SimpleQueue[tuple[_Worker, Reply]]") -> None:
        process = self._process
        assert process.stdin and process.stdout
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            while isinstance(reply := pickle.load(process.stdout), WarningMessage):
                replies.put((self, reply))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            code = process.returncode
            how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
            reason = f"The worker process {how}, perhaps for lack of memory. Try this size alone."
            reply = failure(task.size, OutOfBudget(reason, Limit.MEMORY))
        replies.put((self, reply))

    def enforce(self, max_memory: int) -> None:
        """Inside a built-in function, a worker cannot watch its own memory."""
        if resident_memory(self._process.pid) > max_memory + max(_LEAST_SHARE, max_memory // 4):
            self._process.kill()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def _own_process_group() -> dict[str, Any]:
    """Options that keep Ctrl-C from a worker, which would print a traceback. We stop it instead."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}

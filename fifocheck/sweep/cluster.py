"""Tasks run on a Dask cluster.

Each task starts a worker process of ours, so that a size has its own memory count, its own copy of
the user's modules, and can be stopped or crash without harm to the Dask worker.
"""

import logging
import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any

from attrs import evolve

from fifocheck.support.budget import safe_memory
from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.files import read_bytes
from fifocheck.support.machine import usable_cores
from fifocheck.usercode.catalog import split_reference
from fifocheck.usercode.folders import locate
from fifocheck.usercode.sources import files_behind

from .job import Size
from .local import HEARTBEAT_SECONDS, Reply, Stream, run_in_processes
from .outcome import Outcome, failure
from .worker import Task, WarningMessage

_CONNECT_SECONDS = 5
_MORE_MEMORY = (
    "That is one thread's share of a Dask worker. "
    "Start the workers with fewer --nthreads or a larger --memory-limit."
)


class _FileCopies:
    """The user's files, for a machine that lacks them. The copies lie as the originals do."""

    def __init__(self, references: Sequence[str]) -> None:
        self._references = references
        self._contents = {_portable(file): read_bytes(file) for file in files_behind(*references)}
        paths = [parts[0] for parts in map(split_reference, references) if parts]
        self._named = {path: _portable(Path(locate(path))) for path in paths}

    def unpack(self, folder: Path) -> tuple[str, ...]:
        """Write the files out, and give the references that point at the copies."""
        for name, content in self._contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

        def moved(reference: str) -> str:
            parts = split_reference(reference)
            return f"{folder / self._named[parts[0]]}:{parts[1]}" if parts else reference

        return tuple(map(moved, self._references))

    def with_own_paths(self, folder: Path, text: str) -> str:
        """The text, with the user's paths in place of those of the copies in `folder`."""
        for path, name in self._named.items():
            text = text.replace(str(folder / name), path)
        return text.replace(f"{folder}{os.sep}", os.sep)


def _portable(file: Path) -> str:
    return file.as_posix().replace(":", "").lstrip("/")


def run_on_cluster(tasks: Sequence[Task], address: str) -> Stream:
    files = _FileCopies(tasks[0].job.references)
    client = _connect(address, min(_CONNECT_SECONDS, tasks[0].deadline - time.time()))
    channel = f"fifocheck-{client.id}"
    warnings: SimpleQueue[WarningMessage] = SimpleQueue()
    try:
        client.subscribe_topic(channel, lambda event: warnings.put(WarningMessage(*event[1])))
        if not (threads := client.nthreads()):
            yield WarningMessage(f"{address} has no worker yet. Waiting for one.", "no worker")
        # Dask leaves a function's bound arguments alone, where it would search others for keys.
        calls = {task.size: partial(_run_task, task, files, threads, channel) for task in tasks}
        pending = {client.submit(call, pure=False): size for size, call in calls.items()}
        while pending:
            while not warnings.empty():
                yield warnings.get()
            for future in [future for future in pending if future.done()]:
                yield from _collect(future, pending.pop(future))
            time.sleep(HEARTBEAT_SECONDS)
            yield None
    finally:
        # The scheduler then cancels whatever is left.
        with suppress(OSError):
            client.close(timeout=1)


def _connect(address: str, patience: float) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask, an optional extra. Run: pip install 'fifocheck[dask]'"
        ) from error
    # Its log repeats, with tracebacks, what we say in a line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        # A client that is given a malformed address hangs when it is collected.
        if not get_address_host_port(address)[0]:
            raise ValueError("it names no host")
        connect: Any = Client
        return connect(address, timeout=max(patience, 0.5), set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Start one with "
            "`dask scheduler`, and give the address it prints, such as tcp://127.0.0.1:8786."
        ) from error


def _collect(future: Any, size: Size) -> list[Reply]:
    try:
        replies: list[Reply] = future.result()
    except Exception as error:
        cause = getattr(error, "reason", None) or f"{type(error).__name__}: {error}".splitlines()[0]
        advice = "Check that the scheduler and the workers run, each with fifocheck installed."
        return [failure(size, OutOfBudget(f"The cluster gave no answer ({cause}). {advice}"))]
    return replies


def _run_task(task: Task, files: _FileCopies, threads: dict[str, int], channel: str) -> list[Reply]:
    """Runs in a thread of a Dask worker. `threads` counts each worker's, as the sweep began.

    A warning goes out at once, on `channel`, and again with the outcome, which may overtake it.
    """
    from distributed import Reschedule, get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    memory = min(safe_memory(), worker.memory_manager.memory_limit or sys.maxsize)
    share = memory // worker.state.nthreads
    if not task.memory_was_given or share <= task.max_memory:
        task = task._replace(max_memory=share, more_memory=_MORE_MEMORY)
    task = task._replace(threads=_share_of_cores(worker.address, threads))
    warnings: list[Reply] = []
    with TemporaryDirectory(dir=worker.local_directory) as temporary:
        folder = Path(temporary).resolve()
        job = evolve(task.job, references=files.unpack(folder))
        restore = partial(files.with_own_paths, folder)
        with closing(run_in_processes([task._replace(job=job)], 1)) as stream:
            for reply in stream:
                if isinstance(reply, WarningMessage):
                    warnings.append(warning := WarningMessage(*map(restore, reply)))
                    worker.log_event(channel, list(warning))
                elif reply:
                    return [*warnings, _reworded(reply, restore)]
                if state.state == "cancelled":
                    break
                if worker.status.name in ("closing", "closed"):
                    raise Reschedule
    return [task.too_late()]


def _share_of_cores(address: str, threads: dict[str, int]) -> int:
    """Workers on one host share its cores. One that joined late cannot tell with how many."""
    if address not in threads:
        return 1
    host = address.rpartition(":")[0]
    tasks = sum(count for other, count in threads.items() if other.rpartition(":")[0] == host)
    return max(1, usable_cores() // tasks)


def _reworded(outcome: Outcome, restore: Callable[[str], str]) -> Outcome:
    """Messages, and the notes in an answer, must name the user's file and not our copy."""

    def within(data: Any) -> Any:
        if isinstance(data, dict):
            return {key: within(item) for key, item in data.items()}
        if isinstance(data, list | tuple):
            return [within(item) for item in data]
        return restore(data) if isinstance(data, str) else data

    reason = restore(outcome.reason)
    error = type(outcome.error)(reason) if outcome.error else None
    return outcome._replace(value=within(outcome.value), error=error, reason=reason)

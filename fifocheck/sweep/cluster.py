"""Orders run on a Dask cluster.

Each task starts a worker process of ours, so that a size has its own memory count, its own copy of
the user's modules, and can be stopped or crash without harm to the Dask worker.
"""

import logging
import os
import sys
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any

from attrs import evolve

from fifocheck.support.budget import safe_memory
from fifocheck.support.errors import InputError, OutOfBudget
from fifocheck.support.machine import usable_cores
from fifocheck.usercode.catalog import split_reference

from .job import Outcome, Size, failure
from .local import HEARTBEAT_SECONDS, Reply, Stream, run_in_processes
from .sources import Files, gather
from .worker import Notice, Order

_CONNECT_SECONDS = 5

Bundles = dict[str, Files]
"""For each of the user's files, as they spelled it: itself and the files it uses."""


def run_on_cluster(orders: Sequence[Order], address: str, capped: bool) -> Stream:
    """A size may use its thread's share of a worker's memory, or less if `capped` by its order."""
    references = filter(None, map(split_reference, orders[0].job.references))
    bundles = {path: gather(path) for path, _ in references}
    client = _connect(address, min(_CONNECT_SECONDS, orders[0].deadline - time.time()))
    channel = f"fifocheck-{client.id}"
    notices: SimpleQueue[Notice] = SimpleQueue()
    try:
        client.subscribe_topic(channel, lambda event: notices.put(Notice(*event[1])))
        if not (threads := client.nthreads()):
            yield Notice(f"{address} has no worker yet. Waiting for one.", "no worker")
        pending = {
            client.submit(
                _task, _Sealed(order, bundles, threads), capped, channel, pure=False
            ): order.size
            for order in orders
        }
        while pending:
            while not notices.empty():
                yield notices.get()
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


class _Sealed:
    """An argument that Dask passes on as it is, where it would search a tuple for task keys."""

    def __init__(self, order: Order, bundles: Bundles, threads: dict[str, int]) -> None:
        self.order = order
        self.bundles = bundles
        self.threads = threads
        """How many tasks each worker runs at once, by its address, as the sweep began."""


def _task(sealed: _Sealed, capped: bool, channel: str) -> list[Reply]:
    """Runs in a thread of a Dask worker.

    A warning goes out at once, on `channel`, and again with the outcome, which may overtake it.
    """
    from distributed import Reschedule, get_worker

    worker, order = get_worker(), sealed.order
    state = worker.state.tasks[worker.get_current_task()]
    memory = min(safe_memory(), worker.memory_manager.memory_limit or sys.maxsize)
    share = memory // worker.state.nthreads
    order = evolve(
        order,
        max_memory=min(share, order.max_memory) if capped else share,
        threads=_share_of_cores(worker.address, sealed.threads),
    )
    notices: list[Reply] = []
    with TemporaryDirectory(dir=worker.local_directory) as folder:
        copies = _unpack(sealed.bundles, Path(folder))
        with closing(run_in_processes([_relocated(order, copies)], 1)) as stream:
            for reply in stream:
                if isinstance(reply, Notice):
                    notices.append(notice := Notice(*(_own_paths(text, copies) for text in reply)))
                    worker.log_event(channel, list(notice))
                elif reply:
                    return [*notices, _with_own_paths(reply, copies)]
                if state.state == "cancelled":
                    break
                if worker.status.name in ("closing", "closed"):
                    raise Reschedule
    return [failure(order.size, OutOfBudget(order.too_late()))]


def _share_of_cores(address: str, threads: dict[str, int]) -> int:
    """Workers on one host share its cores. One that joined late cannot tell with how many."""
    if address not in threads:
        return 1
    host = address.rpartition(":")[0]
    tasks = sum(count for other, count in threads.items() if other.rpartition(":")[0] == host)
    return max(1, usable_cores() // tasks)


def _unpack(bundles: Bundles, folder: Path) -> dict[str, Path]:
    """Write the files out, and say where each of the user's paths now is."""
    copies = {}
    for index, (path, files) in enumerate(bundles.items()):
        for name, content in files.items():
            target = folder / str(index) / name
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
        copies[path] = folder / str(index) / Path(path).name
    return copies


def _relocated(order: Order, copies: dict[str, Path]) -> Order:
    def moved(reference: str) -> str:
        parts = split_reference(reference)
        return f"{copies[parts[0]]}:{parts[1]}" if parts else reference

    references = tuple(map(moved, order.job.references))
    return evolve(order, job=evolve(order.job, references=references))


def _with_own_paths(outcome: Outcome[Any], copies: dict[str, Path]) -> Outcome[Any]:
    """A message must name the user's file, not our copy."""
    if outcome.error is None:
        return outcome
    text = _own_paths(outcome.reason, copies)
    return evolve(outcome, error=type(outcome.error)(text), reason=text)


def _own_paths(text: str, copies: dict[str, Path]) -> str:
    for path, copy in copies.items():
        text = text.replace(f"{copy.parent}{os.sep}", os.path.join(os.path.dirname(path), ""))
    return text

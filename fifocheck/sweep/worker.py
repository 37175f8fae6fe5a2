"""A worker process: it reads tasks from stdin, and writes warnings and outcomes to stdout."""

import os
import pickle
import sys
import time
from collections.abc import Callable
from queue import SimpleQueue
from threading import Lock, Thread
from typing import IO, NamedTuple

from fifocheck import __version__
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, InternalError, OutOfBudget
from fifocheck.support.machine import end_with_parent

from .fingerprints import changed, fingerprint
from .job import Job, Size
from .outcome import Outcome, attempt, failure, running_users_code
from .resume import encode


class WarningMessage(NamedTuple):
    """A warning on its way from a size to the sweep's own budget."""

    text: str
    topic: str


class Task(NamedTuple):
    """One size to run, and its allowance."""

    job: Job
    size: Size
    code: dict[str, str]
    """The fingerprint of the code that the sweep began with, and fifocheck's version."""
    max_memory: int
    memory_was_given: bool
    more_memory: str
    threads: int
    deadline: float
    """When the sweep's time ends, in seconds since the epoch."""
    out_of_time: str

    @staticmethod
    def within(budget: Budget, job: Job, size: Size, code: dict[str, str]) -> "Task":
        memory = budget.max_memory, budget.memory_was_given, budget.more_memory
        deadline = time.time() + budget.remaining
        out_of_time = "" if budget.timeout is None else budget.time_reason()
        return Task(job, size, _with_version(code), *memory, budget.threads, deadline, out_of_time)

    def budget(self, on_warning: Callable[[str, str], None]) -> Budget:
        whole = Budget(None, self.max_memory, on_warning=on_warning, threads=self.threads)
        whole.more_memory = self.more_memory
        return whole.part(self.deadline - time.time(), self.out_of_time)

    def too_late(self) -> Outcome:
        """The outcome of a size that gave none."""
        reason = self.out_of_time if time.time() >= self.deadline else "The run was cancelled."
        return failure(self.size, OutOfBudget(reason))


def _with_version(code: dict[str, str]) -> dict[str, str]:
    return {"fifocheck": __version__, **code}


def _run(task: Task, send: Callable[[WarningMessage], None]) -> Outcome:
    """The outcome as plain data, with its value encoded."""
    job, budget = task.job, task.budget(lambda *warning: send(WarningMessage(*warning)))
    try:
        with running_users_code(budget):
            subjects = job.subjects()
        if differences := changed(task.code, _with_version(fingerprint(job, subjects))):
            raise InputError(
                f"A worker sees another version of {differences[0]} than the sweep began with. "
                "Edit no policy during a sweep, and install the same fifocheck everywhere."
            )
        outcome = attempt(job, task.size, budget)
        if outcome.value is not None:
            return outcome._replace(value=encode(outcome.value))
    except (Exception, OutOfBudget) as error:
        outcome = failure(task.size, error)
    return failure(task.size, _plain(outcome.error))


def _plain(error: BaseException | None) -> BaseException:
    """The error without the objects it refers to, which may not survive the journey."""
    if isinstance(error, OutOfBudget):
        return OutOfBudget(str(error), error.limit)
    for kind in (InputError, InternalError):
        if isinstance(error, kind):
            return kind(str(error))
    if os.environ.get("FIFOCHECK_DEBUG") and error:
        sys.excepthook(type(error), error, error.__traceback__)
    return InternalError(repr(error))


def _listen(source: IO[bytes], tasks: "SimpleQueue[Task]") -> None:
    try:
        while True:
            tasks.put(pickle.load(source))
    finally:
        # The pipe closes when the parent ends, even by kill -9.
        os._exit(1)


def serve(parent: int) -> None:
    end_with_parent(parent)
    # Users' code gets neither pipe: it reads nothing, and prints to stderr.
    source, sink = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: SimpleQueue[Task] = SimpleQueue()
    Thread(target=_listen, args=(source, tasks), daemon=True).start()
    sending = Lock()

    def send(reply: Outcome | WarningMessage) -> None:
        try:
            with sending:
                sink.write(pickle.dumps(reply))
                sink.flush()
        except BrokenPipeError:
            os._exit(1)

    while True:
        send(_run(tasks.get(), send))

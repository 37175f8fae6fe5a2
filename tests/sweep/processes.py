"""Commands in processes of their own."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

PATIENCE = 120

# Once it runs, it leaves a file named after its process, and never returns.
STUCK = """\
import os, pathlib, time
from fifocheck import Policy

def arrive(buffer, work):
    if buffer.capacity >= 3 and not os.environ.get("UNSTUCK"):
        pathlib.Path(f"{os.getpid()}.stuck").touch()
        while True:
            time.sleep(0.01)
    return buffer if buffer.full else buffer.accept(work)

stuck = Policy("stuck", arrive)
"""


@contextmanager
def started(*words, module="fifocheck", **options):
    """Run it in a group of its own, as a shell would."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen(
        [sys.executable, "-m", module, *map(str, words)],
        text=True,
        start_new_session=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def _stuck(folder):
    return [int(path.stem) for path in folder.glob("*.stuck")]


def wait_for_stuck(command, folder, count=1):
    """The processes that are stuck, once that many are."""
    wait_until(lambda: command.poll() is not None or len(_stuck(folder)) >= count)
    assert command.poll() is None, command.communicate()
    return _stuck(folder)


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True

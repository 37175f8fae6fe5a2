"""Work that may be slow, or may run a user's faulty code, kept off the screen's thread."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget

T = TypeVar("T")


class Job(Generic[T]):
    """Starts at once. When it has ended, either `problem` is set or `value` is."""

    value: T

    def __init__(self, work: Callable[[Budget], T]) -> None:
        self.progress = ""
        self.problem = ""
        self.budget = Budget(progress=self._report)
        # A daemon, so that quitting never waits for a search.
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def ends_within(self, seconds: float) -> bool:
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _report(self, text: str) -> None:
        self.progress = text

    def _run(self, work: Callable[[Budget], T]) -> None:
        try:
            with self.budget.guard():
                self.value = work(self.budget)
        except InputError as error:
            self.problem = str(error)
        except (OutOfBudget, MemoryError) as stop:
            self.problem = self.budget.explain(stop)
        except BaseException as error:
            # Ending the app over it would lose the user's edits.
            self.problem = f"{error!r}\nThis is a fault in fifocheck. Please report it."

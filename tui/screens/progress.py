"""Work that may be slow, or may run a user's faulty code, kept off the screen's thread."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar, Generic, TypeVar

from textual.app import App
from textual.worker import WorkerCancelled

from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError, OutOfBudget

from ..widgets.controls import Bindings
from ..widgets.ink import WARNING, ink
from .dialogs import Dialog, Notice

T = TypeVar("T")

UNNOTICED_SECONDS = 0.2


def attempt(
    app: App[Any], heading: str, work: Callable[[Budget], T], then: Callable[[T], object]
) -> None:
    """Run `work` in a thread, with progress if it takes a while. A failure becomes a notice."""
    app.call_next(Waiting(heading, work, then).start)


class Waiting(Dialog, Generic[T]):
    BINDINGS: ClassVar[Bindings] = [("escape,q", "cancel")]
    HINT = "Esc cancels"

    def __init__(
        self, heading: str, work: Callable[[Budget], T], then: Callable[[T], object]
    ) -> None:
        super().__init__(heading, "Working…")
        self._work, self._then = work, then
        self._state, self._warning = "Working…", ""
        self._budget = Budget(progress=self._report, on_warning=self._warn)
        self._budget.more_memory = "Try a smaller size."

    async def start(self) -> None:
        """The app reads no key during the short wait, so keys typed ahead act on the outcome."""
        self._worker = self.run_worker(self._run, thread=True)
        await asyncio.wait([asyncio.create_task(self._end())], timeout=UNNOTICED_SECONDS)
        if self._worker.result:
            self._worker.result()
        else:
            self.app.push_screen(self)

    def on_mount(self) -> None:
        self.set_interval(0.2, self._show)

    def on_worker_state_changed(self) -> None:
        if self._worker.result and self.is_active:
            self.dismiss()
            self._worker.result()

    def on_screen_resume(self) -> None:
        """The work may have ended while another dialog was in front."""
        self.on_worker_state_changed()

    def action_cancel(self) -> None:
        self._budget.cancel()
        self._show()

    def _show(self) -> None:
        state = "Stopping…" if self._budget.reason else self._state
        clock = ink(f"{self._budget.elapsed:.0f} s  {state}")
        self._text.update(clock + ink(self._warning, WARNING))

    def _warn(self, text: str, topic: str) -> None:
        self._warning = f"\n\n{text}"

    def _report(self, text: str) -> None:
        self._state = text

    async def _end(self) -> None:
        """Textual cannot stop a thread when the app quits, but the budget can."""
        with suppress(WorkerCancelled):
            await self._worker.wait()
        self._budget.cancel()

    def _run(self) -> Callable[[], object]:
        """Returns what the screen's thread should do next."""
        try:
            with self._budget.guard():
                value = self._work(self._budget)
            return lambda: self._then(value)
        except InputError as error:
            problem = str(error)
        except (OutOfBudget, MemoryError) as stop:
            problem = self._budget.explain(stop)
        except BaseException as error:
            # Ending the app over it would lose the user's edits.
            problem = f"{error!r}\nThis is a fault in fifocheck. Please report it."
        return lambda: self.app.push_screen(Notice(f"{self._heading}: not done", problem))

"""The app: which screen is shown, and leaving without losing edits or the terminal."""

import asyncio
import signal
from collections.abc import Callable
from typing import ClassVar

from textual.app import App

from fifocheck.answers.trace import Trace
from fifocheck.formats.outline import Outlined
from fifocheck.support.errors import InternalError

from .screens.answer import AnswerScreen
from .screens.browser import Browser
from .screens.dialogs import Confirmation
from .screens.picker import Picker
from .state.asking import first_form
from .state.definitions import Subjects, open_trace
from .widgets.controls import Bindings, hotkey

_DISCARD = "Your edits are not saved as a trace. Discard them?\nTo keep them, press n and then s."


def browse(trace: Trace | None, subjects: Subjects = (), answer: Outlined | None = None) -> None:
    """Show a trace and the answer that it belongs to, or else the picker, until the user quits."""
    app = FifocheckApp(trace, subjects, answer)
    if asyncio.run(app.run_until_signalled()):
        raise KeyboardInterrupt
    if app.return_code:
        raise InternalError("The TUI stopped on the error above.")


class FifocheckApp(App[bool]):
    """Its result is whether Ctrl-C ended it."""

    TITLE = "fifocheck"
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[Bindings] = [hotkey("ctrl+c", "quit(True)")]

    def __init__(
        self, trace: Trace | None, subjects: Subjects = (), answer: Outlined | None = None
    ) -> None:
        super().__init__()
        self._form = first_form(trace, subjects, answer)
        self._trace, self._subjects, self._answer = trace, subjects, answer

    async def run_until_signalled(self) -> bool | None:
        """A signal to end first lets the app restore the terminal. Then it has its usual effect."""
        loop, received = asyncio.get_running_loop(), []

        def leave(number: int, frame: object) -> None:
            received.append(number)
            loop.call_soon_threadsafe(self.exit, True)

        usual = {
            number: signal.signal(number, leave)
            for number in signal.Signals
            if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) != signal.SIG_IGN
        }
        try:
            return await self.run_async()
        finally:
            for number, handler in usual.items():
                signal.signal(number, handler)
            if received:
                signal.raise_signal(received[0])

    def on_mount(self) -> None:
        if self._answer is not None:
            self.push_screen(AnswerScreen(self._answer, self._subjects))
        if self._trace:
            self.push_screen(Browser(open_trace(self._trace, self._subjects)))
        else:
            self.push_screen(Picker(self._form))

    def action_ask(self) -> None:
        """Go back to the question, with its fields as they were left."""

        def go() -> None:
            # Textual's own blank screen lies at the bottom, and then the picker if there is one.
            while len(self.screen_stack) > 1 and not isinstance(self.screen, Picker):
                self.pop_screen()
            if not isinstance(self.screen, Picker):
                self.push_screen(Picker(self._form))

        self._leave(go)

    def action_show_answer(self) -> None:
        """From a trace to the answer that it belongs to."""
        if any(isinstance(screen, AnswerScreen) for screen in self.screen_stack):
            self._leave(self.pop_screen)

    async def action_quit(self, interrupted: bool = False) -> None:
        if not isinstance(self.screen, Confirmation):
            self._leave(lambda: self.exit(interrupted))

    def _leave(self, then: Callable[[], object]) -> None:
        if any(isinstance(screen, Browser) and screen.unsaved for screen in self.screen_stack):
            self.push_screen(Confirmation("Unsaved edits", _DISCARD, then))
        else:
            then()

"""The app: which screen is shown, and leaving one without losing edits."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import App
from textual.binding import Binding
from textual.screen import Screen

from fifocheck.answers.trace import Trace

from .screens.answer import AnswerScreen
from .screens.browser import Browser
from .screens.dialogs import Confirmation
from .screens.picker import Picker
from .state.asking import first_form
from .state.definitions import Subjects
from .state.whatif import first_draft
from .widgets.controls import Bindings

_DISCARD = "Your edits are not saved as a trace. Discard them?\nTo keep them, press n and then s."


class FifocheckApp(App[bool]):
    """Its result is whether Ctrl-C ended it."""

    TITLE = "fifocheck"
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[Bindings] = [Binding("ctrl+c", "quit(True)", show=False, priority=True)]

    def __init__(self, trace: Trace | None, subjects: Subjects = ()) -> None:
        super().__init__()
        self._form = first_form(trace, subjects)
        self._draft = trace and first_draft(trace, subjects)

    def on_mount(self) -> None:
        first: Screen[None] = Browser(self._draft) if self._draft else Picker(self._form)
        self.push_screen(first)

    def action_ask(self) -> None:
        """Go back to the question, with its fields as they were left."""

        def go() -> None:
            for picker in self.screen_stack:
                if isinstance(picker, Picker):
                    picker.pop_until_active()
                    return
            self.switch_screen(Picker(self._form))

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

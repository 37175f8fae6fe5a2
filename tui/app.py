"""The app: which screen is shown, and leaving one without losing edits."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import App
from textual.binding import Binding
from textual.screen import Screen

from fifocheck.answers.trace import Trace
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property

from .screens.browser import Browser
from .screens.dialogs import Confirmation
from .screens.picker import Form, Picker
from .state.definitions import Subjects, of_kind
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
        self._form = Form()
        for prop in of_kind(Property, subjects)[:1]:
            self._form = self._form._replace(property=prop.reference)
        for policy in of_kind(Policy, subjects)[:1]:
            self._form = self._form._replace(policy=policy.reference)
        self._draft = trace and first_draft(trace, subjects)

    def on_mount(self) -> None:
        first: Screen[None] = Browser(self._draft) if self._draft else Picker(self._form)
        self.push_screen(first)

    def on_picker_refuted(self, event: Picker.Refuted) -> None:
        self._form = event.form
        self.switch_screen(Browser(first_draft(event.trace, event.subjects)))

    def action_ask(self) -> None:
        self._leave(lambda: self.switch_screen(Picker(self._form)))

    async def action_quit(self, interrupted: bool = False) -> None:
        if not isinstance(self.screen, Confirmation):
            self._leave(lambda: self.exit(interrupted))

    def _leave(self, then: Callable[[], object]) -> None:
        if any(isinstance(screen, Browser) and screen.unsaved for screen in self.screen_stack):
            self.push_screen(Confirmation("Unsaved edits", _DISCARD, then))
        else:
            then()

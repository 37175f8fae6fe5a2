"""Small windows that ask or tell one thing."""

from collections.abc import Callable
from typing import ClassVar, Generic, TypeVar

from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.events import Key
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, Static

from fifocheck.support.errors import InputError

from ..widgets.controls import Bindings, Field
from ..widgets.ink import BAD, ink, line, stacked

T = TypeVar("T")


class Dialog(ModalScreen[None]):
    BINDINGS: ClassVar[Bindings] = [("escape", "close")]
    HINT: ClassVar[str]

    def __init__(self, heading: str, text: str | Content) -> None:
        super().__init__()
        self._heading, self._text = heading, Static(ink(text) if isinstance(text, str) else text)

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as frame:
            frame.border_title, frame.border_subtitle = line(self._heading), ink(self.HINT)
            yield from self.body()

    def body(self) -> list[Widget]:
        return [self._text]

    def action_close(self) -> None:
        if self.is_active:
            self.dismiss()


class Notice(Dialog):
    """Text to read: an error, or help."""

    BINDINGS: ClassVar[Bindings] = [("enter,q,question_mark", "close")]
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (86, "-wide")]  # noqa: RUF012
    HINT = "↑ ↓ scroll · Esc closes"

    def body(self) -> list[Widget]:
        return [VerticalScroll(self._text)]


class Menu(Dialog):
    """Lists keys of the screen below, and passes on the one that is pressed."""

    HINT = "These keys also work without the menu · Esc closes"

    def __init__(self, heading: str, keys: dict[str, str]) -> None:
        entries = [ink(f"{key}  ", "bold") + ink(meaning) for key, meaning in keys.items()]
        super().__init__(heading, stacked(entries))
        self._keys = keys

    def on_key(self, event: Key) -> None:
        if event.key in self._keys and self.is_active:
            event.stop()
            self.dismiss()
            self.app.simulate_key(event.key)


class Confirmation(Dialog):
    BINDINGS: ClassVar[Bindings] = [("y", "agree"), ("n", "close")]
    HINT = "y yes · n no"

    def __init__(self, heading: str, question: str, then: Callable[[], object]) -> None:
        super().__init__(heading, question)
        self._then = then

    def action_agree(self) -> None:
        self.action_close()
        self._then()


class Prompt(Dialog, Generic[T]):
    """Asks for one line until `parse` accepts it, and hands the result to `then`."""

    AUTO_FOCUS = "Field"
    HINT = "Enter accepts · Esc cancels"

    def __init__(
        self,
        heading: str,
        question: str,
        parse: Callable[[str], T],
        then: Callable[[T], object],
        entry: Widget | None = None,
    ) -> None:
        """`entry` is a field or a chooser, in place of an empty field."""
        super().__init__(heading, question)
        self._parse, self._then, self._entry = parse, then, entry or Field()

    def body(self) -> list[Widget]:
        return [self._text, self._entry, Static(id="complaint")]

    async def on_option_list_option_selected(self) -> None:
        await self.query_one(Field).action_submit()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if not self.is_active:
            return
        try:
            answer = self._parse(event.value)
        except InputError as error:
            self.query_one("#complaint", Static).update(ink(str(error), BAD))
            event.input.select_all()
        else:
            self.dismiss()
            self._then(answer)

"""Small windows that ask or tell one thing."""

from collections.abc import Callable
from typing import ClassVar, Generic, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.events import Key
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from fifocheck.support.errors import InputError

from ..state.choices import policies
from ..widgets.chooser import Chooser
from ..widgets.controls import Bindings, Field
from ..widgets.ink import BAD, ink, line, stacked

T = TypeVar("T")


class Dialog(ModalScreen[None]):
    BINDINGS: ClassVar[Bindings] = [Binding("escape", "close")]
    HINT = "Esc closes"

    def __init__(self, heading: str) -> None:
        super().__init__()
        self._heading = heading

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as frame:
            frame.border_title, frame.border_subtitle = line(self._heading), ink(self.HINT)
            yield from self.body()

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def action_close(self) -> None:
        if self.is_active:
            self.dismiss()


class Notice(Dialog):
    """Text to read: an error, or help."""

    BINDINGS: ClassVar[Bindings] = [Binding("enter,q,question_mark", "close")]
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (86, "-wide")]  # noqa: RUF012
    HINT = "↑ ↓ scroll · Esc closes"

    def __init__(self, heading: str, text: str | Content) -> None:
        super().__init__(heading)
        self._text = ink(text) if isinstance(text, str) else text

    def body(self) -> ComposeResult:
        with VerticalScroll():
            yield Static(self._text)


class Menu(Dialog):
    """Lists keys of the screen below, and passes on the one that is pressed."""

    HINT = "These keys also work without the menu · Esc closes"

    def __init__(self, heading: str, keys: dict[str, str]) -> None:
        super().__init__(heading)
        self._keys = keys

    def body(self) -> ComposeResult:
        entries = [ink(f"{key}  ", "bold") + ink(meaning) for key, meaning in self._keys.items()]
        yield Static(stacked(entries))

    def on_key(self, event: Key) -> None:
        if event.key in self._keys and self.is_active:
            event.stop()
            self.dismiss()
            self.app.simulate_key(event.key)


class Confirmation(Dialog):
    BINDINGS: ClassVar[Bindings] = [Binding("y", "agree"), Binding("n", "close")]
    HINT = "y yes · n no"

    def __init__(self, heading: str, question: str, then: Callable[[], object]) -> None:
        super().__init__(heading)
        self._question, self._then = question, then

    def body(self) -> ComposeResult:
        yield Static(ink(self._question))

    def action_agree(self) -> None:
        self.action_close()
        self._then()


class Prompt(Dialog, Generic[T]):
    """Asks for one line until `parse` accepts it, and hands the result to `then`."""

    HINT = "Enter accepts · Esc cancels"

    def __init__(
        self,
        heading: str,
        question: str,
        parse: Callable[[str], T],
        then: Callable[[T], object],
        value: str = "",
    ) -> None:
        super().__init__(heading)
        self._question, self._value = question, value
        self._parse, self._then = parse, then

    def body(self) -> ComposeResult:
        yield Static(ink(self._question))
        yield from self.entry(self._value)
        yield Static(id="complaint")

    def entry(self, value: str) -> ComposeResult:
        yield Field(value)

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


class PolicyPrompt(Prompt[str]):
    AUTO_FOCUS = "Field"

    def entry(self, value: str) -> ComposeResult:
        yield Chooser("policy", policies(), value)

    def on_option_list_option_selected(self) -> None:
        field = self.query_one(Field)
        field.post_message(Input.Submitted(field, field.value))

"""Small windows that ask or tell one thing."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.events import Key
from textual.screen import ModalScreen
from textual.widgets import Input, Static

from fifocheck.formats.text import one_line
from fifocheck.support.budget import Budget
from fifocheck.support.errors import InputError

from .ink import BAD, ink, line, stacked
from .jobs import Job

T = TypeVar("T")
Bindings = list[BindingType]

_UNNOTICED_SECONDS = 0.2


def hotkey(keys: str, action: str, hint: str = "", display: str | None = None) -> Binding:
    """Acts before the next key is read, so that fast typing reaches the dialog that it opens."""
    return Binding(keys, action, hint, show=bool(hint), key_display=display, priority=True)


class Field(Input):
    """A line to type in, which not even a paste can put a control character into."""

    def __init__(self, value: str = "", id: str | None = None) -> None:
        super().__init__(one_line(value), restrict=r"[^\x00-\x1f\x7f-\x9f]*", id=id, compact=True)


class Dialog(ModalScreen[T]):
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


class Notice(Dialog[None]):
    """Text to read: an answer, an error, or help."""

    BINDINGS: ClassVar[Bindings] = [Binding("enter,q,question_mark", "close")]
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (86, "-wide")]  # noqa: RUF012
    HINT = "↑ ↓ scroll · Esc closes"

    def __init__(self, heading: str, text: str | Content) -> None:
        super().__init__(heading)
        self._text = ink(text) if isinstance(text, str) else text

    def body(self) -> ComposeResult:
        with VerticalScroll():
            yield Static(self._text)


class Menu(Dialog[None]):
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


class Confirmation(Dialog[None]):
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


class Prompt(Dialog[None]):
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
        self._parse: Callable[[str], Any] = parse
        self._then: Callable[[Any], object] = then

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


class Progress(Dialog[None]):
    BINDINGS: ClassVar[Bindings] = [Binding("escape,q", "cancel")]
    HINT = "Esc cancels"

    def __init__(self, heading: str, job: Job[Any], then: Callable[[], None]) -> None:
        super().__init__(heading)
        self._job, self._then = job, then

    def body(self) -> ComposeResult:
        yield Static()

    def on_mount(self) -> None:
        self.set_interval(0.1, self._poll)

    def on_unmount(self) -> None:
        self.action_cancel()

    def action_cancel(self) -> None:
        self._job.budget.cancel()

    def _poll(self) -> None:
        job = self._job
        if not job.ends_within(0):
            state = "Stopping…" if job.budget.reason else job.progress or "Working…"
            self.query_one(Static).update(ink(f"{job.budget.elapsed:.0f} s  {state}"))
        elif self.is_active:
            self.dismiss()
            self._then()


def attempt(
    app: App[Any], heading: str, work: Callable[[Budget], T], then: Callable[[T], object]
) -> None:
    """Run `work` in a thread, with progress if it takes a while. A failure becomes a notice."""
    job = Job(work)

    def finish() -> None:
        if job.problem:
            app.push_screen(Notice(f"{heading}: not done", job.problem))
        else:
            then(job.value)

    if job.ends_within(_UNNOTICED_SECONDS):
        finish()
    else:
        app.push_screen(Progress(heading, job, finish))

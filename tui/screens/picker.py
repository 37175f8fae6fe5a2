"""The screen for asking a question: what to ask, of which definitions, and at what size."""

from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widgets import Button, Footer, Label, Static, Tab, Tabs

from fifocheck.answers.result import Result
from fifocheck.formats.outline import Outlined

from ..state.asking import Form, ask_form
from ..state.definitions import Subjects
from ..widgets.controls import Bindings, Chooser, Field, hotkey
from ..widgets.ink import QUIET, ink
from .answer import AnswerScreen
from .dialogs import Notice
from .help import picker_help
from .progress import attempt

_TITLES = {"verify": "Verify", "ratio": "Ratio", "best": "Best policy"}
_QUESTIONS = {
    "verify": 'Does a property hold on every input? B and k may be "any".',
    "ratio": "At worst, how many times as much does a rival send as the policy?",
    "best": "Which online policy has the smallest ratio, on one core?",
}
_CHOOSERS = {"verify": ["property", "policy"], "ratio": ["policy", "against"], "best": ["family"]}
_SIZES = {"B": "packets", "k": "most work", "C": "cores"}
_EXTRAS = {"values": "as 1,10", "ports": "", "opt_B": "", "opt_C": ""}


class Picker(Screen[None]):
    AUTO_FOCUS = None
    BINDINGS: ClassVar[Bindings] = [
        Binding("enter", "run", "run"),
        Binding("right", "turn(1)", "question", key_display="←→"),
        Binding("left", "turn(-1)", show=False),
        hotkey("tab", "app.focus_next", "next field"),
        hotkey("shift+tab", "app.focus_previous"),
        Binding("question_mark,f1", "help", "help"),
        Binding("d", "app.toggle_dark", show=False),
        Binding("q,escape", "app.quit", "quit"),
    ]

    def __init__(self, form: Form) -> None:
        super().__init__()
        self._topic = form.topic
        self._forms = {"best": Form(B="3", k="3"), form.topic: form}
        """Each question keeps its own size, as some reach much further than others."""

    def compose(self) -> ComposeResult:
        tabs = Tabs(*(Tab(title, id=topic) for topic, title in _TITLES.items()), active=self._topic)
        tabs.can_focus = False
        yield tabs
        yield Static(id="question")
        with Horizontal(id="choosers"):
            for name in ("property", "policy", "against", "family"):
                yield Chooser(name, getattr(self._forms[self._topic], name))
        with Horizontal(id="sizes"):
            yield from self._fields(_SIZES)
            yield Button("Run", variant="primary", compact=True, action="screen.run")
        with Horizontal(id="extras"):
            yield from self._fields(_EXTRAS)
        yield Footer()

    def _fields(self, meanings: dict[str, str]) -> ComposeResult:
        for name, meaning in meanings.items():
            title = ink(name.replace("opt_", "OPT's "), "bold")
            yield Label(title + ink(meaning and f" ({meaning})", QUIET), classes=name)
            yield Field(getattr(self._forms[self._topic], name), id=name).add_class(name)

    def on_mount(self) -> None:
        self._show(self._topic)

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        if event.tabs.active != self._topic:
            self._show(event.tabs.active)

    def on_input_submitted(self) -> None:
        self.action_run()

    def action_turn(self, step: int) -> None:
        topics = list(_TITLES)
        self._show(topics[(topics.index(self._topic) + step) % len(topics)])

    def action_help(self) -> None:
        self.app.push_screen(Notice("Help", picker_help()))

    def action_run(self) -> None:
        if self.is_active:
            work = partial(ask_form, self._filled_in())
            attempt(self.app, _TITLES[self._topic], work, self._present)

    def _filled_in(self) -> Form:
        fields = {str(chooser.id): chooser.field for chooser in self.query(Chooser)}
        fields |= {name: self.query_one(f"#{name}", Field) for name in _SIZES | _EXTRAS}
        return Form(self._topic, **{name: field.value.strip() for name, field in fields.items()})

    def _show(self, topic: str) -> None:
        self._forms[self._topic] = self._filled_in()
        self._topic, form = topic, self._forms.get(topic, Form())
        for name in _SIZES | _EXTRAS:
            self.query_one(f"#{name}", Field).value = getattr(form, name)
        self.query(".C").set(display=topic != "best")
        self.query_one(Tabs).active = topic
        self.query_one("#question", Static).update(ink(_QUESTIONS[topic], "bold"))
        for chooser in self.query(Chooser):
            chooser.display = chooser.id in _CHOOSERS[topic]
        self.set_focus(self.query_one(f"#{_CHOOSERS[topic][0]} OptionList"))

    def _present(self, found: tuple[Outlined, Subjects]) -> None:
        screen = AnswerScreen(*found)
        self.app.push_screen(screen)
        if isinstance(found[0], Result):
            # A counterexample explains itself, so it opens at once.
            screen.action_browse()

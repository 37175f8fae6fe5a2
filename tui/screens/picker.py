"""The screen for asking a question: what to ask, of which definitions, and at what size."""

from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widgets import Button, Footer, Label, OptionList, Static, Tab, Tabs

from fifocheck.answers.result import Result
from fifocheck.formats.outline import Outlined

from ..state import choices
from ..state.asking import Form, Topic, ask_form, blank_form
from ..state.definitions import Subjects
from ..widgets.chooser import Chooser
from ..widgets.controls import Bindings, Field, hotkey
from ..widgets.ink import QUIET, ink
from .answer import AnswerScreen
from .dialogs import Notice
from .help import picker_help
from .progress import attempt

_WORDING = {
    Topic.VERIFY: ("Verify", 'Does a property hold on every input? B and k may be "any".'),
    Topic.RATIO: (
        "Ratio",
        "At worst, how many times as much does a rival send as the policy?",
    ),
    Topic.BEST: ("Best policy", "Which online policy has the smallest ratio, on one core?"),
}
_SIZES = {"B": "packets", "k": "most work", "C": "cores"}
_EXTRAS = {"values": "as 1,10", "ports": "", "opt_B": "", "opt_C": ""}
_FIELDS = (*_SIZES, *_EXTRAS)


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
        self._form, self._topic = form, form.topic
        self._left: dict[Topic, Form] = {}
        """Each question keeps its own size, as some reach much further than others."""

    def compose(self) -> ComposeResult:
        form = self._form
        tabs = Tabs(*(Tab(_WORDING[t][0], id=t.name) for t in Topic), active=form.topic.name)
        tabs.can_focus = False
        yield tabs
        yield Static(id="question")
        with Horizontal(id="choosers"):
            yield Chooser("property", choices.properties(), form.property)
            yield Chooser("policy", choices.policies(), form.policy)
            yield Chooser("against", choices.rivals(), form.against)
            yield Chooser("family", choices.families(), form.family)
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
            yield Field(getattr(self._form, name), id=name).add_class(name)

    def on_mount(self) -> None:
        self._show(self._topic)

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        if event.tabs.active != self._topic.name:
            self._show(Topic[event.tabs.active])

    def on_input_submitted(self) -> None:
        self.action_run()

    def action_turn(self, step: int) -> None:
        topics = list(Topic)
        self._show(topics[(topics.index(self._topic) + step) % len(topics)])

    def action_help(self) -> None:
        self.app.push_screen(Notice("Help", picker_help()))

    def action_run(self) -> None:
        if self.is_active:
            form = self._filled_in()
            attempt(self.app, _WORDING[form.topic][0], partial(ask_form, form), self._present)

    def _filled_in(self) -> Form:
        chosen = {str(chooser.id): chooser.reference for chooser in self.query(Chooser)}
        sizes = {name: self.query_one(f"#{name}", Field).value.strip() for name in _FIELDS}
        return Form(self._topic, **chosen, **sizes)

    def _show(self, topic: Topic) -> None:
        self._left[self._topic], self._topic = self._filled_in(), topic
        form = self._left.get(topic) or blank_form(topic)
        for name in _FIELDS:
            self.query_one(f"#{name}", Field).value = getattr(form, name)
        self.query(".C").set(display=topic is not Topic.BEST)
        self.query_one(Tabs).active = topic.name
        self.query_one("#question", Static).update(ink(_WORDING[topic][1], "bold"))
        for chooser in self.query(Chooser):
            chooser.display = chooser.id in topic.value
        self.set_focus(self.query_one(f"#{topic.value[0]} OptionList", OptionList))

    def _present(self, found: tuple[Outlined, Subjects]) -> None:
        screen = AnswerScreen(*found)
        self.app.push_screen(screen)
        if isinstance(found[0], Result):
            # A counterexample explains itself, so it opens at once.
            screen.action_browse()

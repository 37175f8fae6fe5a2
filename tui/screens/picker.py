"""The screen for asking a question: a property, a policy and a size."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Button, Footer, Label, Static

from fifocheck.answers.result import Result
from fifocheck.answers.trace import Trace
from fifocheck.engines.choice import decide
from fifocheck.model.policy import Policy
from fifocheck.model.property import Property
from fifocheck.model.question import Question
from fifocheck.support.budget import Budget
from fifocheck.usercode.catalog import find

from ..state.definitions import Subjects
from ..state.edits import parse_number
from ..widgets.chooser import Chooser
from ..widgets.controls import Bindings, Field
from ..widgets.ink import QUIET, ink
from .dialogs import Notice
from .help import picker_help
from .progress import attempt


class Form(NamedTuple):
    """The picker's fields, as typed."""

    property: str = "lemma2-literal"
    policy: str = "lpo"
    B: str = "4"
    k: str = "6"
    C: str = "1"


def check(form: Form, budget: Budget) -> tuple[Result, Subjects]:
    B, C = parse_number(form.B, "B", None), parse_number(form.C, "C", None)
    k = None if form.k.lower() == "any" else parse_number(form.k, 'k, unless it is "any",', None)
    prop, policy = find(Property, form.property), find(Policy, form.policy)
    result = decide(Question(prop, policy, B, k, C), budget)
    return result, ((form.property, prop), (form.policy, policy))


class Picker(Screen[None]):
    AUTO_FOCUS = "OptionList"
    BINDINGS: ClassVar[Bindings] = [
        Binding("enter", "run", "run"),
        Binding("tab", "app.focus_next", "next field"),
        Binding("question_mark,f1", "help", "help"),
        Binding("d", "app.toggle_dark", show=False),
        Binding("q,escape", "app.quit", "quit"),
    ]

    @dataclass
    class Refuted(Message):
        form: Form
        trace: Trace
        subjects: Subjects

    def __init__(self, form: Form) -> None:
        super().__init__()
        self._form = form

    def compose(self) -> ComposeResult:
        yield Static(ink("Does a property hold for every arrival sequence?", "bold"), id="title")
        with Horizontal(id="choosers"):
            for kind, reference in ((Property, self._form.property), (Policy, self._form.policy)):
                chooser = Chooser(kind, reference)
                chooser.border_title = kind.__name__
                yield chooser
        with Horizontal(id="sizes"):
            for name, meaning in (("B", "packets"), ("k", "most work"), ("C", "cores")):
                yield Label(ink(name, "bold") + ink(f" ({meaning})", QUIET))
                yield Field(getattr(self._form, name), id=name)
            yield Button("Run", variant="primary", compact=True, action="screen.run")
        yield Footer()

    def action_help(self) -> None:
        self.app.push_screen(Notice("Help", picker_help()))

    def on_input_submitted(self) -> None:
        self.action_run()

    def action_run(self) -> None:
        if not self.is_active:
            return
        choices = [chooser.reference for chooser in self.query(Chooser)]
        form = Form(
            *choices, *(field.value.strip() for field in self.query("#sizes *").results(Field))
        )

        def land(answer: tuple[Result, Subjects]) -> None:
            result, subjects = answer
            if result.counterexample:
                self.post_message(self.Refuted(form, result.counterexample, subjects))
            else:
                self.app.push_screen(Notice(result.verdict.upper(), str(result)))

        heading = f"Checking {form.property} for {form.policy}"
        attempt(self.app, heading, lambda budget: check(form, budget), land)

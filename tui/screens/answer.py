"""The screen that shows an answer in words: its verdict, and what that rests on."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.screen import Screen
from textual.widgets import Footer, Label, Static

from fifocheck.formats.grid import render
from fifocheck.formats.outline import Outlined, outline

from ..state.definitions import Subjects, open_trace
from ..widgets.controls import Bindings, hotkey
from ..widgets.ink import QUIET, REMARK, badge, ink, line
from .browser import Browser
from .saving import save_answer


class AnswerScreen(Screen[None]):
    AUTO_FOCUS = "VerticalScroll"
    BINDINGS: ClassVar[Bindings] = [
        hotkey("enter", "browse", "step through the run"),
        hotkey("n,escape", "app.ask", "change the question"),
        hotkey("s", "save", "save"),
        hotkey("d", "app.toggle_dark"),
        hotkey("q", "app.quit", "quit"),
    ]

    def __init__(self, answer: Outlined, subjects: Subjects) -> None:
        super().__init__()
        self._answer, self._outline, self._subjects = answer, outline(answer), subjects
        self._status = Static(id="legend")

    def compose(self) -> ComposeResult:
        parts = self._outline
        title = badge(parts.badge, parts.tone) + line(f" {parts.headline}", "bold")
        yield Static(title, id="title")
        with VerticalScroll():
            for label, text in parts.facts:
                with Horizontal(classes="fact"):
                    yield Label(ink(label, "bold"))
                    yield Static(ink(text))
            if policy := parts.policy:
                yield Static(ink(policy.caption, "bold"), classes="paragraph")
                if policy.grid:
                    yield Static(ink(render(policy.grid)), classes="paragraph")
                    yield Static(ink(policy.legend, QUIET), classes="paragraph")
        yield from (self._status, Footer())

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "browse" or self._outline.trace is not None

    def action_browse(self) -> None:
        if trace := self._outline.trace:
            self.app.push_screen(Browser(open_trace(trace, self._subjects)))

    def action_save(self) -> None:
        def done(path: str, _: object) -> None:
            self._status.update(line(f"Saved {path}.", REMARK))

        save_answer(self.app, self._answer, done)

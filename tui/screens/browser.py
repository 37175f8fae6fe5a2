"""The screen that shows a trace, with the keys that edit and save it."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.screen import Screen
from textual.widgets import Footer, Static

from fifocheck.formats.indexed import IndexedTrace
from fifocheck.model.event import Packet
from fifocheck.model.policy import Policy
from fifocheck.support.errors import InputError
from fifocheck.usercode.catalog import find

from ..state import edits, saving
from ..state.definitions import Referenced, policy_reference
from ..state.whatif import OpenTrace, apply
from ..widgets.controls import Bindings, hotkey
from ..widgets.ink import WARNING, legend, line
from ..widgets.panels import Claim
from ..widgets.stepper import Stepper
from .dialogs import Menu, Notice, PolicyPrompt, Prompt
from .help import EDITING, trace_help
from .progress import attempt
from .saving import ask_to_save

_ROOMY_HEIGHT = 32


class Browser(Screen[None]):
    AUTO_FOCUS = "Stepper"
    VERTICAL_BREAKPOINTS = [(0, "-short"), (_ROOMY_HEIGHT, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[Bindings] = [
        hotkey("g", "ask_slot"),
        hotkey("e", "menu", "what if"),
        hotkey("a", "add"),
        hotkey("t", "tick"),
        hotkey("c", "change"),
        hotkey("x,delete", "remove"),
        hotkey("f", "flip"),
        hotkey("w", "watch"),
        hotkey("p", "policy"),
        hotkey("u,ctrl+z", "undo"),
        hotkey("s", "save", "save"),
        hotkey("n", "app.ask", "question"),
        hotkey("escape", "app.show_answer"),
        hotkey("d", "app.toggle_dark"),
        hotkey("question_mark,f1", "help", "help"),
        hotkey("q", "app.quit", "quit"),
    ]

    def __init__(self, opened: OpenTrace) -> None:
        super().__init__()
        self._opened = opened
        self._history: list[tuple[OpenTrace, int]] = []
        self._saved = {opened}
        self._stepper = Stepper(IndexedTrace(opened.trace))
        self._claim, self._status = Claim(), Static(legend(), id="legend")

    @property
    def unsaved(self) -> bool:
        return self._opened not in self._saved

    def compose(self) -> ComposeResult:
        self._show_claim()
        yield from (self._claim, self._stepper, self._status, Footer(compact=True))

    def on_stepper_moved(self, event: Stepper.Moved) -> None:
        self._say(event.remark)

    def on_screen_suspend(self) -> None:
        self._stepper.pause()

    def action_help(self) -> None:
        self.app.push_screen(Notice("Help", trace_help(self._opened)))

    def action_menu(self) -> None:
        self.app.push_screen(Menu("What if", EDITING))

    def action_ask_slot(self) -> None:
        indexed = self._stepper.indexed
        parse = partial(edits.parse_number, what="The slot", most=indexed.slots)

        def go(slot: int) -> None:
            self._stepper.go(indexed.first_of(slot))

        self.app.push_screen(Prompt("Go to a slot", f"Which of the {indexed.slots:,}?", parse, go))

    def action_add(self) -> None:
        self._ask_packet(
            "Add an arrival", edits.add_arrival, Packet(1, min(self._opened.trace.values))
        )

    def action_change(self) -> None:
        try:
            edits.require_arrival(self._stepper.indexed, self._stepper.moment)
        except InputError as error:
            self._say(str(error))
        else:
            packet = self._opened.trace.packet(self._stepper.moment)
            self._ask_packet("Change this arrival", edits.change_arrival, packet)

    def action_tick(self) -> None:
        self._edit(edits.add_tick)

    def action_remove(self) -> None:
        self._edit(edits.remove_event)

    def action_flip(self) -> None:
        self._edit(edits.flip_opt)

    def action_watch(self) -> None:
        self._edit(edits.flip_choice)

    def action_policy(self) -> None:
        lane = self._stepper.lane
        current, known = self._opened.trace.lanes[lane], self._opened.definitions.policies[lane]
        if current.is_opt:
            self._say("This trace has no policy to switch.")
            return

        def switch(reference: str, policy: Policy) -> None:
            self._edit(lambda _, at: edits.Splice(at, switch=(lane, Referenced(reference, policy))))

        def load(typed: str) -> None:
            attempt(self.app, "What if", lambda _: find(Policy, typed), partial(switch, typed))

        first = policy_reference(current.name, known) or "lpo"
        question = f"Which one should take the place of {current.name}?"
        self.app.push_screen(PolicyPrompt("Switch policy", question, str.strip, load, first))

    def action_undo(self) -> None:
        if self._history:
            self._show(*self._history.pop())
        else:
            self._say("There is nothing to undo.")

    def action_save(self) -> None:
        opened = self._opened

        def done(path: str, can_reopen: bool) -> None:
            if can_reopen:
                self._saved.add(opened)
            self._show_claim()
            self._say(f"Saved {path}.")

        check, write = partial(saving.checked_path, opened), partial(saving.save, opened)
        ask_to_save(self.app, saving.FORMATS, saving.suggested_name(opened), check, write, done)

    def _ask_packet(
        self, heading: str, edit: Callable[[IndexedTrace, int, Packet], edits.Splice], usual: Packet
    ) -> None:
        trace = self._opened.trace
        is_bounded = bool(trace.property_name) or self._opened.from_loop
        self.app.push_screen(
            Prompt(
                heading,
                edits.packet_question(trace, is_bounded),
                lambda text: edits.parse_packet(text, trace, is_bounded, usual),
                lambda packet: self._edit(lambda indexed, moment: edit(indexed, moment, packet)),
            )
        )

    def _edit(self, make: Callable[[IndexedTrace, int], edits.Splice]) -> None:
        opened, moment = self._opened, self._stepper.moment
        try:
            edit = make(self._stepper.indexed, moment)
        except InputError as error:
            self._say(str(error))
            return

        def adopt(edited: OpenTrace) -> None:
            self._history.append((opened, moment))
            self._show(edited, edit.moment)

        attempt(self.app, "What if", partial(apply, opened, edit), adopt)

    def _show(self, opened: OpenTrace, moment: int) -> None:
        self._opened = opened
        self._stepper.load(IndexedTrace(opened.trace), moment)
        self._show_claim()
        self._say("")

    def _show_claim(self) -> None:
        self._claim.show(self._opened, self._stepper.indexed, self.unsaved)

    def _say(self, remark: str) -> None:
        """Show a remark in the legend's place until the next step."""
        self._status.update(line(remark, f"bold {WARNING}") if remark else legend())

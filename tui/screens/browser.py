"""The stepper, with the keys that edit and save its trace."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.widgets import Static

from fifocheck.formats.indexed import START
from fifocheck.model.event import TICK, Event, Packet
from fifocheck.model.policy import Policy
from fifocheck.usercode.catalog import find

from ..state.definitions import OpenTrace, Referenced
from ..state.parsing import packet_question, parse_packet
from ..state.whatif import Splice, apply
from ..widgets.controls import Bindings, Chooser, hotkey
from ..widgets.panels import claim
from .dialogs import Menu, Notice, Prompt
from .help import EDITING, trace_help
from .progress import attempt
from .saving import save_run
from .stepper import Stepper

_NO_ARRIVAL = "This works on an arrival. Step to one with ↑ or ↓."


class Browser(Stepper):
    BINDINGS: ClassVar[Bindings] = [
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
        super().__init__(opened)
        self._history: list[tuple[OpenTrace, int]] = []
        self._saved = {opened}
        self._claim = Static(claim(opened, unsaved=False), id="claim")

    @property
    def unsaved(self) -> bool:
        return self.opened not in self._saved

    def compose(self) -> ComposeResult:
        yield from (self._claim, *super().compose())

    def action_help(self) -> None:
        self.app.push_screen(Notice("Help", trace_help(self.opened)))

    def action_menu(self) -> None:
        self.app.push_screen(Menu("What if", EDITING))

    def action_add(self) -> None:
        def add(packet: Packet) -> None:
            at = self.moment if self.indexed.is_tick(self.moment) else self.moment + 1
            self._edit(Splice(at, inserted=(Event.of(packet),)))

        self._ask_packet("Add an arrival", Packet(1, min(self.opened.trace.values)), add)

    def action_change(self) -> None:
        def change(packet: Packet) -> None:
            event = self.opened.event(self.moment)._replace(**packet._asdict())
            self._edit(Splice(self.moment, 1, (event,)))

        if self.indexed.is_arrival(self.moment):
            self._ask_packet("Change this arrival", self.opened.trace.packet(self.moment), change)
        else:
            self.say(_NO_ARRIVAL)

    def action_tick(self) -> None:
        self._edit(Splice(self.moment + 1, inserted=(Event(TICK),)))

    def action_remove(self) -> None:
        if self.moment == START:
            self.say("Step to the event that you want to remove.")
        else:
            self._edit(Splice(self.moment, removed=1))

    def action_flip(self) -> None:
        indexed, moment = self.indexed, self.moment
        if indexed.opt is None:
            self.say("This trace has no OPT, so there is no choice to flip.")
        elif not indexed.is_arrival(moment):
            self.say(_NO_ARRIVAL)
        elif (move := indexed.move(indexed.opt, moment)).after.full and not move.accepted:
            self.say("OPT is full here, so it has no choice. Make it reject an earlier packet.")
        else:
            event = self.opened.event(moment)._replace(opt_accepts=not move.accepted)
            self._edit(Splice(moment, 1, (event,), overrules_opt=True))

    def action_watch(self) -> None:
        if not self.opened.trace.property_name:
            self.say("This trace has no property, so nothing is watched.")
        elif self.moment == START:
            self.say("Step to the event at which the property should choose otherwise.")
        else:
            event = self.opened.event(self.moment)
            self._edit(Splice(self.moment, 1, (event._replace(choice=not event.choice),)))

    def action_policy(self) -> None:
        def switch(reference: str, policy: Policy) -> None:
            self._edit(Splice(self.moment, switch=(self.lane, Referenced(reference, policy))))

        def load(typed: str) -> None:
            attempt(self.app, "What if", lambda _: find(Policy, typed), partial(switch, typed))

        current = self.opened.trace.lanes[self.lane]
        if current.is_opt:
            self.say("This trace has no policy to switch.")
        else:
            chooser = Chooser("policy", self.opened.policy_reference(self.lane) or "lpo")
            question = f"Which one should take the place of {current.name}?"
            self.app.push_screen(Prompt("Switch policy", question, str.strip, load, chooser))

    def action_undo(self) -> None:
        if self._history:
            self._show(*self._history.pop())
        else:
            self.say("There is nothing to undo.")

    def action_save(self) -> None:
        opened = self.opened

        def done(path: str, can_reopen: bool) -> None:
            if can_reopen:
                self._saved.add(opened)
            self._show(self.opened, self.moment)
            self.say(f"Saved {path}.")

        save_run(self.app, opened, done)

    def _ask_packet(self, heading: str, usual: Packet, then: Callable[[Packet], None]) -> None:
        trace = self.opened.trace
        is_bounded = bool(trace.property_name) or self.opened.from_loop
        parse = partial(parse_packet, trace=trace, is_bounded=is_bounded, usual=usual)
        self.app.push_screen(Prompt(heading, packet_question(trace, is_bounded), parse, then))

    def _edit(self, edit: Splice) -> None:
        before = self.opened, self.moment

        def adopt(edited: OpenTrace) -> None:
            self._history.append(before)
            self._show(edited, edit.moment)

        attempt(self.app, "What if", partial(apply, self.opened, edit), adopt)

    def _show(self, opened: OpenTrace, moment: int) -> None:
        self.opened = opened
        self._claim.update(claim(opened, self.unsaved))
        self.action_go(moment)
        self.refresh_bindings()

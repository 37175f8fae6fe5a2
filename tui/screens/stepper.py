"""The screen that shows a trace, with the keys that move through it."""

from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.screen import Screen
from textual.timer import Timer
from textual.widgets import Footer, Static

from fifocheck.formats.indexed import START, IndexedTrace

from ..state.definitions import OpenTrace
from ..state.parsing import parse_number
from ..widgets.buffers import Buffers
from ..widgets.controls import Bindings, hotkey
from ..widgets.ink import REMARK, legend, line
from ..widgets.panels import Narration, Phases
from ..widgets.timeline import Timeline
from .dialogs import Prompt

SECONDS_PER_EVENT = 0.7


class Stepper(Screen[None]):
    AUTO_FOCUS = "#panels"
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[Bindings] = [
        hotkey("down", "event(1)", "event", "↑↓"),
        hotkey("right", "slot(1)", "slot", "←→"),
        hotkey("j", "event(1)"),
        hotkey("up,k", "event(-1)"),
        hotkey("l", "slot(1)"),
        hotkey("left,h", "slot(-1)"),
        hotkey("home", f"go({START})"),
        hotkey("end", "end"),
        hotkey("g", "ask_slot"),
        hotkey("v", "violation", "violation"),
        hotkey("v", "loop", "loop"),
        hotkey("space", "play", "play", "␣"),
        hotkey("tab", "next_lane"),
    ]

    def __init__(self, opened: OpenTrace) -> None:
        super().__init__()
        self.opened, self.moment, self.lane = opened, START, opened.indexed.policies[0]
        self._status = Static(legend(), id="legend")
        self._panels = [Phases(), Buffers(), Narration(), Timeline()]
        self._player: Timer | None = None

    @property
    def indexed(self) -> IndexedTrace:
        return self.opened.indexed

    def compose(self) -> ComposeResult:
        self._stand_at(START)
        yield VerticalScroll(*self._panels, id="panels")
        yield from (self._status, Footer(compact=True))

    def on_screen_suspend(self) -> None:
        self._pause()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("violation", "loop"):
            return (action == "loop") == (self.opened.trace.loop is not None)
        return True

    def say(self, remark: str) -> None:
        """Show a remark in the legend's place until the next step."""
        self._status.update(line(remark, REMARK) if remark else legend())

    def action_go(self, moment: int) -> None:
        self._pause()
        self._stand_at(moment)
        self.say("")

    def action_event(self, step: int) -> None:
        self.action_go(self.moment + step)

    def action_slot(self, step: int) -> None:
        """To the nearest end of a slot in that direction."""
        indexed = self.indexed
        slot = indexed.slot(self.moment + 1) if step > 0 else indexed.slot(self.moment) - 1
        self.action_go(indexed.last_of(slot))

    def action_end(self) -> None:
        self.action_go(self.indexed.last)

    def action_ask_slot(self) -> None:
        def go(slot: int) -> None:
            self.action_go(self.indexed.first_of(slot))

        slots = self.indexed.slots
        parse = partial(parse_number, what="The slot", most=slots)
        self.app.push_screen(Prompt("Go to a slot", f"Which of the {slots:,}?", parse, go))

    def action_violation(self) -> None:
        if self.opened.trace.violation is None:
            self.say("Nothing is violated in this run.")
        else:
            self.action_go(self.opened.trace.violation)

    def action_loop(self) -> None:
        self.action_go(self.opened.trace.loop or 0)

    def action_next_lane(self) -> None:
        lanes = self.indexed.policies
        self.lane = lanes[(lanes.index(self.lane) + 1) % len(lanes)]
        self._stand_at(self.moment)

    def action_play(self) -> None:
        if self._player:
            self.action_go(self.moment)
        else:
            self.action_go(START if self.moment == self.indexed.last else self.moment)
            self._player = self.set_interval(SECONDS_PER_EVENT, self._advance)

    def _advance(self) -> None:
        """Go round a loop for ever. Otherwise stop at the violation, and at the end."""
        trace, last = self.opened.trace, self.indexed.last
        moment = trace.loop if self.moment == last and trace.loop is not None else self.moment + 1
        if moment == trace.violation or (moment >= last and trace.loop is None):
            self._pause()
        self._stand_at(moment)

    def _pause(self) -> None:
        if self._player:
            self._player.stop()
            self._player = None

    def _stand_at(self, moment: int) -> None:
        self.moment = max(START, min(moment, self.indexed.last))
        for panel in self._panels:
            panel.show(self.indexed, self.moment, self.lane)

"""The panels of a trace, and the keys that move through it."""

from dataclasses import dataclass
from typing import ClassVar

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.message import Message
from textual.timer import Timer

from fifocheck.formats.indexed import START, IndexedTrace

from .buffers import Buffers
from .controls import Bindings, hotkey
from .panels import MomentView, Narration, Phases
from .timeline import EventColumns

SECONDS_PER_EVENT = 0.7


class Stepper(VerticalScroll, inherit_bindings=False):
    BINDINGS: ClassVar[Bindings] = [
        hotkey("down", "event(1)", "event", "↑↓"),
        hotkey("right", "slot(1)", "slot", "←→"),
        hotkey("j", "event(1)"),
        hotkey("up,k", "event(-1)"),
        hotkey("l", "slot(1)"),
        hotkey("left,h", "slot(-1)"),
        hotkey("home", "start"),
        hotkey("end", "end"),
        hotkey("v", "violation", "violation"),
        hotkey("v", "loop", "loop"),
        hotkey("space", "play", "play", "␣"),
        hotkey("tab", "next_lane"),
        hotkey("pagedown", "page_down"),
        hotkey("pageup", "page_up"),
    ]

    @dataclass
    class Moved(Message):
        """The moment changed, or could not. `remark` is for the user."""

        remark: str = ""

    def __init__(self, indexed: IndexedTrace) -> None:
        super().__init__()
        self.indexed, self.moment, self.lane = indexed, START, indexed.policies[0]
        self._panels: list[MomentView] = [Phases(), Buffers(), Narration(), EventColumns()]
        self._player: Timer | None = None

    def compose(self) -> ComposeResult:
        self._draw()
        yield from self._panels

    def load(self, indexed: IndexedTrace, moment: int) -> None:
        self.indexed = indexed
        self.pause()
        self._stand_at(moment)
        self.refresh_bindings()

    def pause(self) -> None:
        if self._player:
            self._player.stop()
            self._player = None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("violation", "loop"):
            return (action == "loop") == (self.indexed.trace.loop is not None)
        return True

    def action_event(self, step: int) -> None:
        self.go(self.moment + step)

    def action_slot(self, step: int) -> None:
        """To the nearest end of a slot in that direction."""
        slot = (
            self.indexed.slot(self.moment + 1) if step > 0 else self.indexed.slot(self.moment) - 1
        )
        self.go(self.indexed.last_of(slot))

    def action_start(self) -> None:
        self.go(START)

    def action_end(self) -> None:
        self.go(self.indexed.last)

    def action_violation(self) -> None:
        if self.indexed.trace.violation is None:
            self.post_message(self.Moved("Nothing is violated in this run."))
        else:
            self.go(self.indexed.trace.violation)

    def action_loop(self) -> None:
        self.go(self.indexed.trace.loop or 0)

    def action_next_lane(self) -> None:
        lanes = self.indexed.policies
        self.lane = lanes[(lanes.index(self.lane) + 1) % len(lanes)]
        self._draw()

    def action_play(self) -> None:
        if self._player:
            self.go(self.moment)
            return
        if self.moment == self.indexed.last:
            self._stand_at(START)
        self._player = self.set_interval(SECONDS_PER_EVENT, self._advance)
        self.post_message(self.Moved())

    def _advance(self) -> None:
        """Go round a loop for ever. Otherwise stop at the violation, and at the end."""
        trace, last = self.indexed.trace, self.indexed.last
        moment = trace.loop if self.moment == last and trace.loop is not None else self.moment + 1
        if moment == trace.violation or (moment >= last and trace.loop is None):
            self.pause()
        self._stand_at(moment)

    def go(self, moment: int) -> None:
        self.pause()
        self._stand_at(moment)
        self.post_message(self.Moved())

    def _stand_at(self, moment: int) -> None:
        self.moment = max(START, min(moment, self.indexed.last))
        self._draw()

    def _draw(self) -> None:
        for panel in self._panels:
            panel.show(self.indexed, self.moment, self.lane)

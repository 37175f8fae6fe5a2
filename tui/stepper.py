"""The panels of a trace, and the keys that move through it."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.message import Message
from textual.timer import Timer

from .buffers import Buffers
from .course import START, Course
from .dialogs import Bindings, Prompt, hotkey
from .edits import parse_number
from .panels import Narration, Panel, Phases
from .timeline import Timeline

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
        hotkey("g", "ask_slot"),
        hotkey("v", "violation", "violation"),
        hotkey("v", "loop", "loop"),
        hotkey("space", "play", "play", "␣"),
        hotkey("tab", "next_lane"),
        hotkey("pagedown", "page_down"),
        hotkey("pageup", "page_up"),
    ]

    class Moved(Message):
        """The moment changed, or could not. `remark` is for the user."""

        def __init__(self, remark: str = "") -> None:
            super().__init__()
            self.remark = remark

    def __init__(self, course: Course) -> None:
        super().__init__()
        self.course, self.moment, self.lane = course, START, course.policies[0]
        self._panels: list[Panel] = [Phases(), Buffers(), Narration(), Timeline()]
        self._player: Timer | None = None

    def compose(self) -> ComposeResult:
        self._draw()
        yield from self._panels

    def load(self, course: Course, moment: int) -> None:
        self.course = course
        self.pause()
        self._stand_at(moment)
        self.refresh_bindings()

    def pause(self) -> None:
        if self._player:
            self._player.stop()
            self._player = None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("violation", "loop"):
            return (action == "loop") == (self.course.trace.loop is not None)
        return True

    def action_event(self, step: int) -> None:
        self._go(self.moment + step)

    def action_slot(self, step: int) -> None:
        """To the nearest end of a slot in that direction."""
        course = self.course
        self._go(
            course.last_of(course.slot(self.moment + 1 if step > 0 else self.moment) - (step < 0))
        )

    def action_start(self) -> None:
        self._go(START)

    def action_end(self) -> None:
        self._go(self.course.last)

    def action_ask_slot(self) -> None:
        course = self.course
        self.pause()
        self.app.push_screen(
            Prompt(
                "Go to a slot",
                f"Which of the {course.slots:,}?",
                lambda text: parse_number(text, "The slot", course.slots),
                lambda slot: self._go(course.first_of(slot)),
            )
        )

    def action_violation(self) -> None:
        if self.course.trace.violation is None:
            self.post_message(self.Moved("Nothing is violated in this run."))
        else:
            self._go(self.course.trace.violation)

    def action_loop(self) -> None:
        self._go(self.course.trace.loop or 0)

    def action_next_lane(self) -> None:
        lanes = self.course.policies
        self.lane = lanes[(lanes.index(self.lane) + 1) % len(lanes)]
        self._draw()

    def action_play(self) -> None:
        if self._player:
            self._go(self.moment)
            return
        if self.moment == self.course.last:
            self._stand_at(START)
        self._player = self.set_interval(SECONDS_PER_EVENT, self._advance)
        self.post_message(self.Moved())

    def _advance(self) -> None:
        """Go round a loop for ever. Otherwise stop at the violation, and at the end."""
        trace, last = self.course.trace, self.course.last
        moment = trace.loop if self.moment == last and trace.loop is not None else self.moment + 1
        if moment == trace.violation or (moment >= last and trace.loop is None):
            self.pause()
        self._stand_at(moment)

    def _go(self, moment: int) -> None:
        self.pause()
        self._stand_at(moment)
        self.post_message(self.Moved())

    def _stand_at(self, moment: int) -> None:
        self.moment = max(START, min(moment, self.course.last))
        self._draw()

    def _draw(self) -> None:
        for panel in self._panels:
            panel.show(self.course, self.moment, self.lane)

"""Traces to look at, and a user who presses keys and reads the screen."""

import asyncio
import re
from contextlib import asynccontextmanager

from textual.events import Paste

from fifocheck import Policy, models
from fifocheck.answers.trace import record
from fifocheck.model.event import Event
from fifocheck.model.question import Question
from fifocheck.model.setting import Setting
from fifocheck.tui.app import FifocheckApp
from fifocheck.tui.screens.progress import Waiting

TICK = Event(0)
LITERAL = [*[Event(1)] * 4, Event(2, True, True), TICK, Event(2), TICK]


def run_of(events=LITERAL, prop=models.lemma2_literal, policy=models.lpo, B=4, k=6, **more):
    return record(Question(prop, policy, Setting(B, k, **more)), events)


def renamed_lpo(name):
    return Policy(name, models.lpo.arrive, tick=models.lpo.tick, lazy=True)


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def lines(self):
        """The screen, or the dialog in front of it."""
        screen = self.app.screen
        x, y, right, bottom = next(iter(screen.query(".dialog")), screen).region.corners
        return [strip.crop(x, right).text for strip in screen._compositor.render_strips()[y:bottom]]

    @property
    def text(self):
        """All that is on the screen, as one line without a dialog's frame."""
        return " ".join(" ".join(line.strip(" │") for line in self.lines).split())

    def row(self, label):
        """The words that follow a label at the start of a line."""
        found = next(line.strip() for line in self.lines if line.strip().startswith(label))
        return found.removeprefix(label).split()

    def packets(self, lane):
        """The labels in a lane's boxes."""
        top = next(at for at, line in enumerate(self.lines) if re.match(f" *{lane} .*[╭╔]", line))
        return re.findall(r"[│║╎] *([^ │║╎]+) *[│║╎]", self.lines[top + 1])

    async def press(self, *keys):
        """Press each key, and wait for any work that it starts."""
        for key in keys:
            await self.pilot.press(key)
            while isinstance(self.app.screen, Waiting):
                await asyncio.sleep(0.05)
        await self.pilot.pause()

    async def enter(self, text):
        """Paste over the selected text of a field, and press Enter."""
        await self.paste(text)
        await self.press("enter")

    async def paste(self, text):
        self.app.post_message(Paste(str(text)))
        await self.pilot.pause()

    async def sees(self, words):
        async with asyncio.timeout(30):
            while words not in self.text:
                await asyncio.sleep(0.05)


@asynccontextmanager
async def opened(trace, subjects=(), answer=None, size=(80, 24)):
    app = FifocheckApp(trace, subjects, answer)
    async with app.run_test(size=size) as pilot:
        await pilot.pause()
        yield User(pilot)

"""Writes a trace of 100,000 slots, or opens it in the TUI and quits at the first screen."""

import random
import sys
from importlib import import_module

from textual.pilot import Pilot

import fifocheck
from fifocheck.formats.exports.traces import load_trace, save_trace

PATH = "long.itf.json"


async def leave(pilot: Pilot[object]) -> None:
    await pilot.pause()
    pilot.app.exit()


if sys.argv[1] == "write":
    dice = random.Random(0)
    slots = [[dice.randint(1, 6) for _ in range(dice.randint(0, 4))] for _ in range(100_000)]
    save_trace(fifocheck.replay(slots, ["lpo", "po"], B=4), PATH)
else:
    trace = load_trace(PATH)
    import_module("fifocheck.tui.app").FifocheckApp(trace, ()).run(headless=True, auto_pilot=leave)
